import { useQuery } from '@tanstack/react-query'
import { Copy } from 'lucide-react'
import { Tabs } from 'radix-ui'
import { type ReactNode, useState } from 'react'
import type { Member } from '../../core/goroutines/buckets'
import { labelTexts } from '../../core/goroutines/query'
import type { DumpReport, GroupReport } from '../../core/goroutines/report'
import { groupFacts } from '../../core/print/goroutines'
import type { Place } from '../../core/profile/model'
import { withCommas } from '../../core/text/numbers'
import { useCommand } from '../actions/commands'
import { Button } from '../shared/Button'
import { PagedList } from '../shared/PagedList'
import { ErrorState, LoadingState } from '../shared/States'
import { PAGE_ROWS } from '../shared/use-pages'
import { api, json } from '../state/api'
import { change } from '../state/query'
import { copyGroup } from './GroupList'
import { GroupStack } from './GroupStack'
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

const ROW_HEIGHT = 24

/** The goroutines of a group one by one, and the text of the selected one. */
function Members({
  asked: { question, report },
  group: { key },
}: {
  asked: AnsweredDumpQuestion
  group: GroupReport
}): ReactNode {
  const fetchMembers = (offset: number, limit: number): Promise<{ rowCount: number; rows: Member[] }> =>
    json(api.reports['goroutine-members'].$post({ json: { ...question, key, offset, limit } }))
  const { data, error } = useQuery({ queryKey: ['members', question, key], queryFn: () => fetchMembers(0, PAGE_ROWS) })
  const [picked, setPicked] = useState<{ of: unknown; index: number; member: Member } | null>(null)
  if (error) return <ErrorState error={error} />
  if (!data) return <LoadingState label="Listing goroutines…" />

  const { index, member } = picked?.of === data ? picked : { index: 0, member: data.rows.at(0) }
  const list = {
    key: ['members', question, key],
    first: data.rows,
    fetch: async (offset: number, limit: number) => (await fetchMembers(offset, limit)).rows,
  }
  const hasReplicas = report.dumps.some(({ process }) => process !== report.dumps[0].process)
  return (
    <div className="members">
      <PagedList
        aria-label="Goroutines"
        list={list}
        rowCount={data.rowCount}
        rowHeight={ROW_HEIGHT}
        rowClass="member"
        selected={index}
        onPick={(row, at) => setPicked({ of: data, index: at, member: row })}
      >
        {(row) => {
          const facts = [hasReplicas && row.process, ...labelTexts(row)].filter(Boolean).join(' ') || row.state
          return (
            <>
              <b>{row.id || `${withCommas(row.count)}×`}</b>
              <span className="muted clip grow" title={facts}>
                {facts}
              </span>
              {row.isNew && <span className="member-new">new</span>}
              {row.waitMinutes > 0 && <span>{withCommas(row.waitMinutes)} min</span>}
            </>
          )
        }}
      </PagedList>
      <pre tabIndex={0} aria-label="Raw text">
        {member?.text ??
          (member?.id ? 'Its text was not kept: this file has over 256 MB of stacks.' : 'A profile keeps no text.')}
      </pre>
    </div>
  )
}
