import { Ellipsis, Search } from 'lucide-react'
import { type ReactNode, useRef } from 'react'
import type { Summary } from '../../core/captures/summary'
import { shellWord } from '../../core/text/strings'
import { formatValue } from '../../core/units'
import type { Capture } from '../../main/incidents/incident'
import { copy } from '../actions/clipboard'
import { COMMANDS, runCommand, useCommand } from '../actions/commands'
import { IconButton } from '../shared/Button'
import { KINDS } from '../shared/kinds'
import { ButtonMenu } from '../shared/Menu'
import { SearchField } from '../shared/SearchField'
import { fullTime } from '../shared/time'
import { adjust, currentQuery, useViewQuery } from '../state/query'
import type { Measure } from './measures'

interface CaptureHeaderProps {
  capture: Capture
  summary: Summary
  active: Measure
  /** The switches for the sample type. */
  children: ReactNode
}

export function CaptureHeader({ capture, summary, active, children }: CaptureHeaderProps): ReactNode {
  const search = useViewQuery((query) => query.search ?? '')
  const field = useRef<HTMLInputElement>(null)
  useCommand('search', () => field.current?.select())
  useCommand('copy-command', () => copy(equalCommand(capture, active), 'the command'))

  const facts = [
    KINDS[capture.kind].name,
    capture.process ?? summary.binary,
    capture.time !== null && fullTime(capture.time),
    summary.durationNanos > 0 && formatValue(summary.durationNanos, 'nanoseconds'),
  ]
  const description = facts.filter(Boolean).join(' · ')
  const entries = (['copy-command', 'save', 'close'] as const).map((id) => ({
    label: COMMANDS[id].title,
    run: () => runCommand(id),
  }))
  return (
    <header className="capture-header">
      <div className="capture-title">
        <h1 className="clip" title={capture.path}>
          {capture.name}
        </h1>
        <p className="clip" title={description}>
          {description}
        </p>
      </div>
      {children}
      <SearchField
        ref={field}
        icon={Search}
        label="Search"
        shortcut="/"
        value={search}
        onChange={(text) => adjust({ search: text })}
      />
      <ButtonMenu entries={entries}>
        <IconButton icon={Ellipsis} label="More" />
      </ButtonMenu>
    </header>
  )
}

/** The command line that prints the table on screen. */
function equalCommand({ path }: Capture, { key }: Measure): string {
  const order = currentQuery().sort?.by === 'cum' ? ['-cum'] : []
  return ['profdesk', '-top', `-sample_index=${key}`, ...order, '-nodefraction=0', path].map(shellWord).join(' ')
}
