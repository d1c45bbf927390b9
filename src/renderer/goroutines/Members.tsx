import { useQuery } from '@tanstack/react-query'
import { type ReactNode, useState } from 'react'
import { labelTexts } from '../../core/goroutines/query'
import type { Member } from '../../core/goroutines/members'
import type { GroupReport } from '../../core/goroutines/report'
import { withCommas } from '../../core/text/numbers'
import { PagedList } from '../shared/PagedList'
import { ErrorState, LoadingState } from '../shared/States'
import { PAGE_ROWS } from '../shared/use-pages'
import { api, json } from '../state/api'
import type { AnsweredDumpQuestion } from './question'

const ROW_HEIGHT = 24

/** The goroutines of a group one by one, and the text of the selected one. */
export function Members({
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
