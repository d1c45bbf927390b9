import { Tabs as Radix } from 'radix-ui'
import type { ReactNode } from 'react'
import { TABS } from '../../core/query/url'
import { useCommand } from '../actions/commands'
import { canSayWhy, type Analysis } from '../analysis/analysis'
import { change, useViewQuery } from '../state/query'

const LABELS = { flame: 'Flame', callers: 'Callers', graph: 'Graph', why: 'Why it allocates' }

export interface PaneProps {
  analysis: Analysis
  /** The name of the row that is selected everywhere. */
  selected: string | undefined
}

/** The strip above the upper pane: its tabs, then the pane's own controls. */
export function Tabs({ analysis, children }: { analysis: Analysis; children?: ReactNode }): ReactNode {
  const tabs = TABS.filter((name) => name !== 'why' || canSayWhy(analysis))
  const tab = useViewQuery((query) => tabs.find((name) => name === query.tab) ?? 'flame')
  const show = (next: string): void => change({ tab: TABS.find((name) => name === next) })
  useCommand('next-view', () => show(tabs[(tabs.indexOf(tab) + 1) % tabs.length]))
  return (
    <div className="bar">
      <Radix.Root value={tab} onValueChange={show} activationMode="manual">
        <Radix.List className="tabs" aria-label="View">
          {tabs.map((name) => (
            <Radix.Trigger key={name} value={name} aria-controls={undefined}>
              {LABELS[name]}
            </Radix.Trigger>
          ))}
        </Radix.List>
      </Radix.Root>
      {children}
    </div>
  )
}
