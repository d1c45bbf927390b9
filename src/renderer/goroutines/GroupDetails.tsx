import { Copy } from 'lucide-react'
import { Tabs } from 'radix-ui'
import { type ReactNode, useState } from 'react'
import type { DumpReport, GroupReport } from '../../core/goroutines/report'
import { groupFacts } from '../../core/print/goroutines'
import type { Place } from '../../core/profile/model'
import { withCommas } from '../../core/text/numbers'
import { useCommand } from '../actions/commands'
import { Button } from '../shared/Button'
import { change } from '../state/query'
import { copyGroup } from './GroupList'
import { GroupStack } from './GroupStack'
import { Members } from './Members'
import { type AnsweredDumpQuestion, NO_GOROUTINE_FILTERS } from './question'

const ROLES = { holder: 'Likely holder', waiter: 'Waiting for it', 'same-address': 'Same address' }

export function GroupDetails({
  asked,
  group,
  place,
}: {
  asked: AnsweredDumpQuestion
  group: GroupReport
  place: Place | undefined
}): ReactNode {
  const [chosen, setTab] = useState('stack')
  const hasMembers = group.ids.length > 0
  const tab = hasMembers ? chosen : 'stack'
  useCommand('next-view', hasMembers ? () => setTab(tab === 'stack' ? 'members' : 'stack') : null)
  return (
    <Tabs.Root asChild value={tab} onValueChange={setTab}>
      <section className="column" aria-label="Stack">
        <div className="bar">
          <Tabs.List className="tabs grow" aria-label="Details">
            <Tabs.Trigger value="stack">Verdict and stack</Tabs.Trigger>
            {hasMembers && (
              <Tabs.Trigger value="members">
                Goroutines <span className="muted">{withCommas(group.count)}</span>
              </Tabs.Trigger>
            )}
          </Tabs.List>
          <Button look="quiet" icon={Copy} onClick={() => copyGroup(group, asked.report)}>
            Copy as Markdown
          </Button>
        </div>
        <Tabs.Content key={group.key} value="stack" className="fill group-details" tabIndex={-1}>
          <Reasons group={group} report={asked.report} />
          <GroupStack group={group} selected={place} />
        </Tabs.Content>
        <Tabs.Content value="members" className="fill" tabIndex={-1}>
          <Members key={group.key} asked={asked} group={group} />
        </Tabs.Content>
      </section>
    </Tabs.Root>
  )
}

function Reasons({ group, report }: { group: GroupReport; report: DumpReport }): ReactNode {
  const [first, ...others] = group.reasons
  const show = (key: string): void =>
    change({ ...NO_GOROUTINE_FILTERS, groupBy: undefined, labelKey: undefined, group: key, selection: undefined })
  const facts = groupFacts(group, report.dumps)
  return (
    <div className={`reasons ${group.crashed ? 'crashed' : group.verdict}`}>
      <p className="reasons-lead">{first}</p>
      {others.map((reason) => (
        <p key={reason}>{reason}</p>
      ))}
      {facts.length + group.links.length > 0 && (
        <dl>
          {group.links.map(({ role, key, name, goroutine, count }) => (
            <div key={`${role} ${key} ${goroutine}`}>
              <dt>{ROLES[role]}</dt>
              <dd>
                <button className="link" onClick={() => show(key)}>
                  {goroutine ? `goroutine ${goroutine}:` : withCommas(count)} {name}
                </button>
              </dd>
            </div>
          ))}
          {facts.map(([name, text]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{text}</dd>
            </div>
          ))}
        </dl>
      )}
    </div>
  )
}
