import { File, FlaskConical, Folder, FolderOpen, Gauge, Hammer, Plug, Undo2 } from 'lucide-react'
import type { ReactNode } from 'react'
import iconUrl from '../../../assets/icon.svg'
import { baseName } from '../../core/text/strings'
import type { Capture } from '../../main/incidents/format'
import type { Recent } from '../../main/storage/settings'
import { reopen } from '../actions/captures'
import { chordLabel, runCommand } from '../actions/commands'
import { open, openSample, pickAndOpen } from '../actions/open'
import { IncidentList } from '../incident/IncidentList'
import { Button } from '../shared/Controls'
import { Path } from '../shared/Names'
import { api } from '../state/api'
import { fullTime } from '../state/time'
import { reportError } from '../state/toasts'
import { refreshWorkspace, useWorkspace } from '../state/workspace'
import { AttachForm } from '../target/AttachForm'
import './start.css'

const RECENTS_SHOWN = 6
const CLOSED_SHOWN = 2000
const RECENT_ICONS = { file: File, folder: Folder, target: Plug }

export function StartScreen(): ReactNode {
  const { recents, closed, version } = useWorkspace()
  return (
    <div className="page start">
      <header>
        <img src={iconUrl} alt="" />
        <div>
          <h1>profdesk</h1>
          <p className="muted">Go profiles and goroutine dumps, beside their source.</p>
        </div>
      </header>

      <section>
        <h2 className="heading">A running service</h2>
        <AttachForm />
      </section>

      <section>
        <h2 className="heading">Saved files</h2>
        <div className="start-drop">
          <p className="muted">
            Drop profiles, benchmark results or a folder anywhere in this window, or paste a goroutine dump.
          </p>
          <div>
            <Button className="large" icon={FolderOpen} onClick={() => pickAndOpen('files')}>
              Open files…
            </Button>
            <Button className="large" icon={Folder} onClick={() => pickAndOpen('folder')}>
              Open a folder…
            </Button>
            <Button
              className="large"
              icon={FlaskConical}
              title="An orders service with five faults, before and after their fix"
              onClick={openSample}
            >
              Open the sample
            </Button>
          </div>
        </div>
      </section>

      <IncidentList />

      {recents.length > 0 && <Recents recents={recents.slice(0, RECENTS_SHOWN)} />}

      {closed.length > 0 && <Closed captures={closed} />}

      <footer className="muted">
        <kbd>{chordLabel('k')}</kbd> commands <kbd>?</kbd> keys <span className="grow" />
        <Button look="quiet" icon={Gauge} onClick={() => runCommand('benchmark')}>
          Run benchmark…
        </Button>
        <Button look="quiet" icon={Hammer} onClick={() => runCommand('browse')}>
          Compiler decisions…
        </Button>{' '}
        {version}
      </footer>
    </div>
  )
}

function Recents({ recents }: { recents: Recent[] }): ReactNode {
  return (
    <section className="recents" aria-label="Recent">
      <div>
        <h2 className="heading grow">Recent</h2>
        <Button look="quiet" onClick={() => void api.recents.$delete().then(refreshWorkspace, reportError)}>
          Clear
        </Button>
      </div>
      {recents.map(({ kind, source }) => {
        const Icon = RECENT_ICONS[kind]
        return (
          <button key={source} className="row" onClick={() => open([source])}>
            <Icon />
            <strong className="clip">{kind === 'target' ? new URL(source).host : baseName(source)}</strong>
            <Path path={source} />
          </button>
        )
      })}
    </section>
  )
}

/** Captures that were fetched or uploaded exist nowhere else, so they can be had back for a week. */
function Closed({ captures }: { captures: Capture[] }): ReactNode {
  return (
    <section className="recents closed" aria-label="Recently closed">
      <h2 className="heading">Recently closed</h2>
      {captures.slice(0, CLOSED_SHOWN).map(({ id, name, group, time }) => (
        <button key={id} className="row" onClick={() => reopen([id], { capture: id })}>
          <Undo2 />
          <strong className="clip">{name}</strong>
          <span className="clip">{[group, time !== null && fullTime(time)].filter(Boolean).join(' · ')}</span>
        </button>
      ))}
    </section>
  )
}
