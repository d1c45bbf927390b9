import { useMutation, useQuery } from '@tanstack/react-query'
import { type ReactNode, useEffect, useRef, useState } from 'react'
import { LOOSE_FILES } from '../../core/captures/moments'
import { type Choices, type ExportFormat, USUAL_CHOICES } from '../../core/handover/model'
import { toProblem } from '../../core/problem'
import { shellWord } from '../../core/text/strings'
import { formatValue, plural } from '../../core/text/units'
import type { Review } from '../../main/sharing/review'
import { saveBlob } from '../actions/captures'
import { Button, Check } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { Segmented } from '../shared/Segmented'
import { FormProblem, LoadingState, Notice, Spinner } from '../shared/States'
import { askForSourceFolder } from '../source/SourceFolders'
import { incidentApi, json } from '../state/api'
import { closeDialog } from '../state/dialogs'
import { saveNotes } from '../state/notes'
import { useWorkspace } from '../state/workspace'
import './incident.css'

const FORMATS = {
  zip: {
    label: 'Bundle',
    detail:
      'A zip of every capture. It opens in profdesk with no network or checkout, and its profiles in go tool pprof.',
  },
  html: {
    label: 'HTML report',
    detail: 'One page for any browser: summary, flame graphs, tables, goroutine groups and hot lines.',
  },
  md: { label: 'Markdown', detail: 'For a ticket: summary, tables, goroutine groups and hot lines.' },
}

export function ShareDialog(): ReactNode {
  const { id, name } = useWorkspace().incident
  const [format, setFormat] = useState<ExportFormat>('zip')
  const [choices, setChoices] = useState(USUAL_CHOICES)
  const review = useQuery({
    queryKey: ['review', id],
    gcTime: 0,
    queryFn: () => saveNotes().then(() => json(incidentApi.review.$post({ param: { id } }))),
  })
  const request = useRef<AbortController>(null)
  useEffect(() => () => request.current?.abort(), [])
  const save = useMutation({
    networkMode: 'always',
    async mutationFn() {
      const { signal } = (request.current = new AbortController())
      const response = await incidentApi.export.$post(
        { param: { id }, json: { format, choices } },
        { init: { signal } },
      )
      const stem =
        name
          .toLowerCase()
          .replace(/[^\p{L}\p{N}]+/gu, '-')
          .replace(/^-|-$/g, '')
          .slice(0, 60) || 'incident'
      saveBlob(await response.blob(), `${stem}.${format}`)
    },
    onSuccess: closeDialog,
  })
  const error = review.error ?? save.error
  return (
    <Dialog title="Share this incident">
      <div>
        <Segmented
          label="Format"
          value={format}
          options={Object.entries(FORMATS).map(([value, { label }]) => ({ value: value as ExportFormat, label }))}
          onChange={setFormat}
        />
      </div>
      <p className="muted">{FORMATS[format].detail}</p>
      {review.data ? (
        <WhatLeaves review={review.data} isBundle={format === 'zip'} choices={choices} onChange={setChoices} />
      ) : (
        !review.error && <LoadingState label="Looking through the captures…" />
      )}
      {error && <FormProblem problem={toProblem(error)} />}
      <div className="dialog-actions">
        <Button className="large" onClick={closeDialog}>
          Cancel
        </Button>
        <Button
          className="large"
          look="primary"
          disabled={!review.data?.captures || save.isPending}
          onClick={() => save.mutate()}
        >
          {save.isPending && <Spinner />} Save…
        </Button>
      </div>
    </Dialog>
  )
}

interface WhatLeavesProps {
  review: Review
  isBundle: boolean
  choices: Choices
  onChange: (choices: Choices) => void
}

function WhatLeaves({ review, isBundle, choices, onChange }: WhatLeavesProps): ReactNode {
  const { captures, bytes, processes, source, notes, labels, logs, commandLines, leftOut } = review
  const own = source.filter(({ isOwn }) => isOwn)
  const stale = source.filter(({ isStale }) => isStale).length
  const part = (key: keyof Choices, title: string, summary: string, lines: string[]): ReactNode =>
    lines.length > 0 && (
      <li>
        <Check checked={choices[key]} onChange={(checked) => onChange({ ...choices, [key]: checked })}>
          <strong>{title}</strong>
        </Check>
        <p className="muted">{summary}</p>
        <pre tabIndex={0} aria-label={title} data-chosen={choices[key]}>
          {lines.join('\n')}
        </pre>
      </li>
    )
  const services = processes.filter((name) => name !== LOOSE_FILES)
  const files = `${plural(own.length, 'file')} of yours, and ${source.length - own.length} of Go and dependencies${stale > 0 ? `. ${stale} of them may not match the build` : ''}`
  return (
    <ul className="leaving" aria-label="What will be shared">
      <li>
        <Check checked disabled onChange={() => {}}>
          <strong>{isBundle ? plural(captures, 'capture') : 'Figures'}</strong>
        </Check>
        <p className="muted">
          {isBundle && `${formatValue(bytes, 'bytes')} before compression. `}They contain function names and the paths
          of source files.
          {services.length > 0 &&
            ` They also name ${services.slice(0, 4).join(', ')}${services.length > 4 ? ` and ${services.length - 4} more` : ''}.`}{' '}
          Your credentials are never included.
        </p>
      </li>
      {own.length === 0 && (
        <li className="leaving-warning">
          <Notice tone="warning" action={<Button onClick={askForSourceFolder}>Locate source</Button>}>
            <strong>None of your own source was found,</strong> so whoever opens this will see none.
          </Notice>
        </li>
      )}
      {part(
        'source',
        'Source',
        isBundle ? files : 'A few lines around each hot line, from these files',
        (isBundle ? source : own).map(({ path }) => path),
      )}
      {part('notes', 'Notes', '', notes.trim() ? [notes.trim()] : [])}
      {part(
        'labels',
        'Label values',
        'They may name users or tenants',
        labels.map(({ key, values, hasMore }) => `${key}: ${values.join(', ')}${hasMore ? ', …' : ''}`),
      )}
      {part(
        'logs',
        'Log lines around dumps',
        'Without them, only the goroutines and a crash’s first line are shared',
        logs,
      )}
      {part(
        'commandLines',
        'Command lines',
        'They may hold secrets',
        commandLines.map(({ commandLine }) => commandLine.map(shellWord).join(' ')),
      )}
      {leftOut.length > 0 && (
        <li>
          <FormProblem
            problem={{
              message: `${plural(leftOut.length, 'capture')} cannot be read, and will be left out.`,
              hint: leftOut.slice(0, 5).join('\n'),
            }}
          />
        </li>
      )}
    </ul>
  )
}
