// The ways between a line that allocates and the holders of its memory.
import { Anchor } from 'lucide-react'
import type { ReactNode } from 'react'
import { holdersFor, isOf } from '../../core/captures/kinds'
import { DUMP_COST, DUMP_ENDPOINT, GOREF_WAY } from '../../core/heap/files'
import type { Holder } from '../../core/heap/holders'
import type { Place } from '../../core/profile/model'
import { baseName } from '../../core/text/strings'
import { displayValue } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { copy } from '../actions/clipboard'
import { pickAndOpen } from '../actions/open'
import { Button } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { FunctionName } from '../shared/Names'
import { api, json } from '../state/api'
import { closeDialog, openDialog } from '../state/dialogs'
import { navigate, select } from '../state/query'
import { reportError, showToast } from '../state/toasts'
import { useWorkspace } from '../state/workspace'

const LINES_SHOWN = 4

export function WhoHoldsButton({ capture, place }: { capture: Capture; place: Place }): ReactNode {
  const holders = holdersFor(capture, useWorkspace().captures)
  if (!isOf('heap')(capture) || place.line === 0) return null
  const ask = async (): Promise<void> => {
    if (!holders) return openDialog({ name: 'heap-dump' })
    const held = await json(api.holders.lines.$post({ json: { capture: capture.id, holders: holders.id, place } }))
    if (held.holders.length > 0) return navigate({ capture: holders.id, focus: held.focus })
    showToast({
      kind: 'result',
      message: `No sampled object in “${holders.name}” comes from this line. It may have been freed, or the dump may be of another build.`,
      action: { label: 'Show all holders', run: () => navigate({ capture: holders.id }) },
    })
  }
  return (
    <Button
      look="quiet"
      icon={Anchor}
      aria-label="Who holds this?"
      title="Who holds what this line allocated?"
      onClick={() => void ask().catch(reportError)}
    >
      <span className="roomy">Who holds this?</span>
    </Button>
  )
}

export function AllocatedAt({ lines }: { lines: Holder['allocatedAt'] }): ReactNode {
  return (
    <nav className="allocated-at" aria-label="Lines that allocated it">
      <h3>Allocated at</h3>
      {lines.slice(0, LINES_SHOWN).map(({ bytes, ...place }) => (
        <button key={`${place.file}:${place.line}`} onClick={() => select(place)}>
          <span className="figure">{displayValue(bytes, 'bytes')}</span>
          <FunctionName name={place.function} />
          <span className="link">
            {baseName(place.file)}:{place.line}
          </span>
        </button>
      ))}
    </nav>
  )
}

export function HeapDumpDialog(): ReactNode {
  return (
    <Dialog title="Find who holds this memory">
      <div className="heap-dump-help">
        <p>
          A heap profile shows who allocated memory. Only a heap dump shows who holds it. Add this to the service, call
          it, and open the file together with the service’s binary.
        </p>
        <pre>{DUMP_ENDPOINT}</pre>
        <p>{DUMP_COST} profdesk keeps only names and sizes from it.</p>
        <p className="muted">{GOREF_WAY}</p>
        <div className="dialog-actions">
          <Button className="large" onClick={() => copy(DUMP_ENDPOINT, 'the code')}>
            Copy the code
          </Button>
          <Button look="primary" className="large" onClick={() => (closeDialog(), pickAndOpen('files'))}>
            Open a dump…
          </Button>
        </div>
      </div>
    </Dialog>
  )
}
