import { Share, Trash2 } from 'lucide-react'
import { type ComponentProps, type ReactNode, useEffect, useEffectEvent, useState } from 'react'
import { FIELD_LABELS } from '../../core/handover/model'
import { containerText } from '../../core/incident/containers'
import { thinnedText } from '../../core/incident/omissions'
import { shellWord } from '../../core/text/strings'
import { plural } from '../../core/text/units'
import type { Fields } from '../../main/incidents/format'
import { copy } from '../actions/clipboard'
import { runCommand } from '../actions/commands'
import { deleteIncident, editIncident, setIncidentField } from '../actions/incidents'
import { Button } from '../shared/Controls'
import { Path } from '../shared/Names'
import { FormProblem } from '../shared/States'
import { editNotes, loadNotes, useNotes } from '../state/notes'
import { fullTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import './incident.css'

const CONTAINER_NOTES_SHOWN = 20

const EXAMPLES: Fields = {
  build: 'A name or a version',
  revision: 'A commit or a tag',
  goVersion: 'The output of go version',
  traffic: 'Requests per second',
  mainModule: 'Inferred unless you give its path',
}

export function IncidentPage(): ReactNode {
  const { incident, captures } = useWorkspace()
  const { id, name, fields, folder, processes, containers } = incident

  return (
    <div className="page incident-page">
      <header>
        <div className="grow">
          <h1>
            <Editable
              aria-label="Name"
              placeholder="Name this incident"
              maxLength={200}
              value={name}
              isRequired
              onDone={(text) => editIncident(id, { name: text })}
            />
          </h1>
          <p className="muted">
            {[`${plural(captures.length, 'capture')}.`, ...incident.thinned.map(thinnedText)].join(' ')}
            {!name &&
              ' This is the scratch incident. Give it a name, and the next files that you open start a new one.'}
          </p>
        </div>
        <Button
          className="large"
          look="primary"
          icon={Share}
          disabled={captures.length === 0}
          onClick={() => runCommand('share')}
        >
          Share…
        </Button>
      </header>
      <div className="incident-fields">
        {(Object.keys(FIELD_LABELS) as (keyof Fields)[]).map((key) => (
          <label key={key}>
            <span className="heading">{FIELD_LABELS[key]}</span>
            <span className="field large">
              <Editable
                placeholder={EXAMPLES[key]}
                value={fields[key] ?? ''}
                onDone={(text) => setIncidentField(key, text)}
              />
            </span>
          </label>
        ))}
      </div>
      <Notes id={id} />
      {containers.slice(0, CONTAINER_NOTES_SHOWN).map((note, i) => (
        <section key={i}>
          <h2 className="heading">
            Container of {note.process}, seen from {fullTime(note.time)}
          </h2>
          <p>{containerText(note)}</p>
        </section>
      ))}
      {processes
        .filter(({ commandLine }) => commandLine.length > 0)
        .map(({ process, commandLine, time }, i) => (
          <section key={i}>
            <h2 className="heading">
              Command line of {process}
              {time !== undefined && `, seen from ${fullTime(time)}`}
            </h2>
            <code className="command-line">{commandLine.map(shellWord).join(' ')}</code>
          </section>
        ))}
      <footer>
        <button className="grow muted" title="Copy the path" onClick={() => copy(folder, 'the path')}>
          <Path path={folder} />
        </button>
        <Button look="quiet" icon={Trash2} onClick={() => deleteIncident(incident)}>
          Delete incident
        </Button>
      </footer>
    </div>
  )
}

interface EditableProps extends ComponentProps<'input'> {
  value: string
  isRequired?: boolean
  onDone: (text: string) => void
}

/** Saves on Enter and on leaving, whether that is the field, the page or the window. */
function Editable({ value, isRequired, onDone, ...rest }: EditableProps): ReactNode {
  const [draft, setDraft] = useState<{ text: string; of: string } | null>(null)
  const text = draft?.of === value ? draft.text : value
  const finish = (): void => {
    if (isRequired && !text.trim()) setDraft(null)
    else if (text.trim() !== value) onDone(text.trim())
  }
  const finishLatest = useEffectEvent(finish)
  useEffect(() => {
    const leave = (): void => finishLatest()
    addEventListener('pagehide', leave)
    return () => (removeEventListener('pagehide', leave), leave())
  }, [])
  return (
    <input
      {...rest}
      spellCheck={false}
      value={text}
      onChange={({ target }) => setDraft({ text: target.value, of: value })}
      onBlur={finish}
      onKeyDown={({ key, currentTarget }) => key === 'Enter' && currentTarget.blur()}
    />
  )
}

function Notes({ id }: { id: string }): ReactNode {
  const notes = useNotes((all) => all[id])
  useEffect(() => {
    const load = (): void => void loadNotes(id)
    load()
    // They are a plain file, which an editor may have changed.
    addEventListener('focus', load)
    return () => removeEventListener('focus', load)
  }, [id])
  return (
    <section className="notes">
      <div>
        <h2 className="heading grow">Notes</h2>
        <span className="muted" role="status">
          {!notes?.text && !notes?.saved
            ? 'Markdown'
            : notes.text === notes.saved
              ? 'Saved'
              : notes.problem
                ? 'Not saved'
                : 'Saving…'}
        </span>
      </div>
      <textarea
        className="field"
        aria-label="Notes"
        placeholder="What happened, what was tried, and what the next person should know."
        disabled={!notes || notes.saved === null}
        value={notes?.text ?? ''}
        onChange={({ target }) => editNotes(id, target.value)}
      />
      {notes?.problem && <FormProblem problem={notes.problem} />}
    </section>
  )
}
