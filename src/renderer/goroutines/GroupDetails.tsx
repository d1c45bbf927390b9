import { useQuery } from '@tanstack/react-query'
import { ChevronsUpDown, Copy } from 'lucide-react'
import { Tabs } from 'radix-ui'
import { Fragment, type KeyboardEvent, type ReactNode, useId, useState } from 'react'
import type { Member } from '../../core/goroutines/buckets'
import { foldText, frameRuns } from '../../core/goroutines/naming'
import { labelTexts } from '../../core/goroutines/query'
import type { DumpReport, GroupReport } from '../../core/goroutines/report'
import { groupFacts } from '../../core/print/goroutines'
import type { Place } from '../../core/profile/model'
import type { FunctionInfo } from '../../core/reports/describe'
import { withCommas } from '../../core/text/units'
import { useCommand } from '../actions/commands'
import { functionEntries } from '../query/filters'
import { Button } from '../shared/Controls'
import { rowAfterKey } from '../shared/hooks'
import { RightClickMenu } from '../shared/Menu'
import { FileAndLine, FunctionName, OriginMark } from '../shared/Names'
import { PagedList } from '../shared/PagedList'
import { ErrorState, LoadingState } from '../shared/States'
import { PAGE_ROWS } from '../shared/use-pages'
import { api, json } from '../state/api'
import { adjust, change, select } from '../state/query'
import { copyGroup } from './GroupList'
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
              <dt>{role === 'holder' && group.holders.some(({ sure }) => sure) ? 'Holder' : ROLES[role]}</dt>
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
              <b>{row.id > 0 ? row.id : `${withCommas(row.count)}×`}</b>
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
          (member?.id
            ? 'Its text was not kept: this file has over 256 MB of stacks.'
            : 'A goroutine profile has no raw text.')}
      </pre>
    </div>
  )
}

/** A frame, or a fold that opens into some. `note` stands above it. */
type Row = { id: string; note?: string } & (
  { place: FunctionInfo; fold?: undefined } | { place?: undefined; fold: string }
)

function rowsOf({ frames, place, elidedAt, createdBy, ancestry }: GroupReport, opened: string[]): Row[] {
  const ELIDED = 'Go left frames out here'
  const folded = (list: FunctionInfo[], name: string, gap: number | null): Row[] =>
    frameRuns(list, place).flatMap((run): Row[] => {
      const id = `${name}${run.start}`
      if (run.isFolded && !opened.includes(id)) {
        const hasGap = gap !== null && gap >= run.start && gap < run.end
        return [{ id, fold: foldText(list, run) + (hasGap ? ', and more that Go left out' : '') }]
      }
      return list.slice(run.start, run.end).map((frame, i) => ({
        id: `${name}${run.start + i}`,
        place: frame,
        note: run.start + i === gap ? ELIDED : undefined,
      }))
    })
  const creatorNote = elidedAt === frames.length ? `${ELIDED}. Created by` : 'created by'
  return [
    ...folded(frames, 'frame', elidedAt),
    ...(createdBy ? [{ id: 'creator', place: createdBy, note: creatorNote }] : []),
    ...folded(ancestry, 'ancestor', null).map((row, i) => (i === 0 ? { ...row, note: 'started from' } : row)),
  ]
}

/** The frames of a group, innermost first, then the `go` statement that made it. Go prints at most a hundred. */
function GroupStack({ group, selected }: { group: GroupReport; selected: Place | undefined }): ReactNode {
  const id = useId()
  const [opened, setOpened] = useState<string[]>([])
  // Under recursion one line is many frames, and the keys must still get past them, and onto a fold.
  const [cursor, setCursor] = useState<string | null>(null)
  const rows = rowsOf(group, opened)
  const isSelected = ({ place }: Row): boolean =>
    place !== undefined &&
    place.function === selected?.function &&
    place.file === selected.file &&
    place.line === selected.line
  const atCursor = rows.findIndex((row) => row.id === cursor && (row.fold !== undefined || isSelected(row)))
  const current = atCursor >= 0 ? atCursor : rows.findIndex(isSelected)

  const moveTo = (row: Row): void => {
    setCursor(row.id)
    if (!row.place) return
    adjust({ group: group.key })
    select(row.place)
  }
  const open = (row: Row | undefined): void => void (row?.fold && setOpened([...opened, row.id]))
  const onKeyDown = (event: KeyboardEvent): void => {
    const next = rowAfterKey(event, current, rows.length)
    if (event.key === 'Enter' || event.key === 'ArrowRight') open(rows[current])
    if (next === null) return
    moveTo(rows[next])
    document.getElementById(`${id}-${rows[next].id}`)?.scrollIntoView({ block: 'nearest' })
  }
  const place = current >= 0 ? rows[current].place : undefined
  if (rows.length === 0) return <p className="stack-note">Go printed no stack.</p>
  return (
    <RightClickMenu entries={place ? functionEntries(place) : []}>
      <div
        className="rows stack"
        role="listbox"
        aria-label="Frames"
        aria-activedescendant={current >= 0 ? `${id}-${rows[current].id}` : undefined}
        tabIndex={0}
        onKeyDown={onKeyDown}
      >
        {rows.map((row, i) => (
          <Fragment key={row.id}>
            {row.note && <p className="stack-note">{row.note}</p>}
            <div
              id={`${id}-${row.id}`}
              className={`row ${row.fold ? 'fold' : ''}`}
              role="option"
              aria-selected={i === current}
              onMouseDown={() => (row.fold ? open(row) : moveTo(row))}
            >
              {row.place ? (
                <>
                  <OriginMark origin={row.place.origin} />
                  <FunctionName name={row.place.function} />
                  <FileAndLine place={row.place} />
                </>
              ) : (
                <>
                  <ChevronsUpDown /> {row.fold}
                </>
              )}
            </div>
          </Fragment>
        ))}
      </div>
    </RightClickMenu>
  )
}
