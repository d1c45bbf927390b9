import { Ellipsis, Search } from 'lucide-react'
import { type ReactNode, useRef } from 'react'
import { KINDS } from '../../core/captures/kinds'
import type { Summary } from '../../core/captures/summary'
import { formatValue } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { copy } from '../actions/clipboard'
import { COMMANDS, runCommand, useCommand } from '../actions/commands'
import type { Analysis } from '../analysis/analysis'
import { goroutinesCommand } from '../goroutines/question'
import { IconButton } from '../shared/Button'
import { ButtonMenu } from '../shared/Menu'
import { PageHeader } from '../shared/PageHeader'
import { SearchField } from '../shared/SearchField'
import { adjust, useViewQuery } from '../state/query'
import { fullTime } from '../state/time'
import { equalCommand, exportEntries } from './export'

interface CaptureHeaderProps {
  capture: Capture
  summary: Summary
  /** Absent while the query cannot be answered. */
  analysis: Analysis | undefined
  showsGroups: boolean
  /** The switches for the sample type. */
  children: ReactNode
}

export function CaptureHeader({ capture, summary, analysis, showsGroups, children }: CaptureHeaderProps): ReactNode {
  const { search = '' } = useViewQuery()
  const field = useRef<HTMLInputElement>(null)
  useCommand('search', () => field.current?.select())
  const command = showsGroups ? goroutinesCommand(capture) : analysis && equalCommand(analysis)
  useCommand('copy-command', command ? () => copy(command, 'the command') : null)

  const facts = [
    KINDS[capture.kind].name,
    capture.process ?? summary.binary,
    capture.time !== null && fullTime(capture.time),
    summary.durationNanos > 0 && formatValue(summary.durationNanos, 'nanoseconds'),
  ]
  const entries = (['save-view', 'copy-command', 'save', 'close'] as const)
    .filter((id) => command || id !== 'copy-command')
    .map((id) => ({
      label: COMMANDS[id].title,
      run: () => runCommand(id),
    }))
  return (
    <PageHeader title={capture.name} fullTitle={capture.path} facts={facts}>
      {children}
      <SearchField
        ref={field}
        icon={Search}
        label="Search"
        shortcut="/"
        value={search}
        onChange={(text) => adjust({ search: text })}
      />
      <ButtonMenu entries={analysis && !showsGroups ? [...entries, 'separator', ...exportEntries(analysis)] : entries}>
        <IconButton icon={Ellipsis} label="More" />
      </ButtonMenu>
    </PageHeader>
  )
}
