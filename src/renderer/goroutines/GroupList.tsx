import { Clock, CornerDownRight } from 'lucide-react'
import { type CSSProperties, type ReactNode, useMemo } from 'react'
import { signed } from '../../core/compare/report'
import { shortName } from '../../core/go/names'
import { waitText } from '../../core/goroutines/naming'
import type { DumpReport, GroupReport } from '../../core/goroutines/report'
import { countsText, groupMarkdown, isHolder, isPartly, statesText, verdictWord } from '../../core/print/goroutines'
import { plural, withCommas } from '../../core/text/units'
import { copy } from '../actions/clipboard'
import { chordLabel, isChord } from '../actions/commands'
import { RightClickMenu } from '../shared/Menu'
import { PagedList } from '../shared/PagedList'
import { adjust } from '../state/query'
import { type AnsweredDumpQuestion, fetchGroups } from './question'

const ROW_HEIGHT = 46

const WAIT_CAVEAT = 'Go counts whole minutes, from about the first garbage collection that found the goroutine waiting.'

export const copyGroup = (group: GroupReport, { dumps }: DumpReport): void =>
  copy(groupMarkdown(group, dumps), 'the group as Markdown')

export function GroupList({
  asked,
  row,
  selected,
}: {
  asked: AnsweredDumpQuestion
  row: number
  selected: GroupReport
}): ReactNode {
  const { question, report } = asked
  const list = useMemo(
    () => ({
      key: ['groups', question],
      first: report.groups,
      fetch: async (offset: number, limit: number) => (await fetchGroups(question, offset, limit)).groups,
    }),
    [question, report],
  )
  const copySelected = (): void => copyGroup(selected, report)
  return (
    <section
      className="column"
      aria-label="Goroutine groups"
      style={{ '--count-length': withCommas(report.total).length } as CSSProperties}
    >
      <RightClickMenu entries={[{ label: 'Copy as Markdown', shortcut: chordLabel('c'), run: copySelected }]}>
        <PagedList
          aria-label={plural(report.groupCount, 'group')}
          list={list}
          rowCount={report.groupCount}
          rowHeight={ROW_HEIGHT}
          rowClass="group"
          selected={row}
          onPick={({ key }) => adjust({ group: key, selection: undefined })}
          onKeyDown={(event) => isChord(event) && event.key === 'c' && copySelected()}
        >
          {(group) => <GroupRow group={group} report={report} />}
        </PagedList>
      </RightClickMenu>
    </section>
  )
}

function VerdictBadge({ group }: { group: GroupReport }): ReactNode {
  const word = verdictWord(group)
  const isPart = isPartly(group)
  return (
    <span className={`verdict ${word}`} title={isPart ? `${withCommas(group.verdictCount)} of them` : undefined}>
      {isPart && 'part '}
      {word}
    </span>
  )
}

function GroupRow({ group, report: { total, dumps } }: { group: GroupReport; report: DumpReport }): ReactNode {
  const { count, name, place, waitMinutes, depth } = group
  const detail = verdictWord(group) === 'ok' && !isHolder(group) ? originText(group) : group.reasons[0]
  return (
    <>
      <strong className="group-count figure share-bar" style={{ '--share': count / (total || 1) } as CSSProperties}>
        {withCommas(count)}
      </strong>
      <VerdictBadge group={group} />
      {depth > 0 && <CornerDownRight className="group-branch" style={{ marginLeft: Math.min(depth - 1, 6) * 14 }} />}
      <div className="grow">
        <p className="group-title clip" title={[name, place?.function, statesText(group.states)].join('\n')}>
          <GroupName name={name} emphasis={place ? shortName(place.function) : ''} />
        </p>
        <p className="group-detail clip" title={detail}>
          {detail}
        </p>
      </div>
      {waitMinutes && (
        <p className="group-wait" title={WAIT_CAVEAT}>
          <Clock /> {waitText(waitMinutes)}
        </p>
      )}
      {dumps.length > 1 && <Trend group={group} dumps={dumps} />}
    </>
  )
}

function GroupName({ name, emphasis }: { name: string; emphasis: string }): ReactNode {
  const at = emphasis ? name.indexOf(emphasis) : -1
  if (at < 0) return <b>{name}</b>
  return (
    <>
      {name.slice(0, at)}
      <b>{emphasis}</b>
      <span className="muted">{name.slice(at + emphasis.length)}</span>
    </>
  )
}

function originText({ createdBy, ids, stackCount, reasons, count }: GroupReport): string {
  if (stackCount > 1) return plural(stackCount, 'stack')
  if (createdBy && count > 0) return `created by ${shortName(createdBy.function)}`
  return ids[0] === 1 ? 'the main goroutine' : reasons[0]
}

const [WIDTH, HEIGHT] = [44, 18]
const MOST_BARS = 12

/**
 * A bar for each dump. Over time, the change since the process started or the series did; across replicas, the range.
 */
function Trend({ group, dumps }: { group: GroupReport; dumps: DumpReport['dumps'] }): ReactNode {
  const lasts = new Map(dumps.map(({ process }, i) => [process, group.counts[i]]))
  const areReplicas = lasts.size > 1
  const counts = (areReplicas ? [...lasts.values()] : group.counts).slice(-MOST_BARS)
  const highest = Math.max(1, ...counts)
  const step = Math.min(8, WIDTH / counts.length)

  const sinceStart = [...dumps.keys()].slice(
    Math.max(
      0,
      dumps.findLastIndex(({ restarted }) => restarted),
    ),
  )
  const alike = sinceStart.filter((i) => dumps[i].scope === dumps.at(-1)?.scope && dumps[i].scope !== 'some')
  const change = alike.length > 1 ? group.count - group.counts[alike[0]] : null
  const [low, high] = [Math.min(...lasts.values()), Math.max(...lasts.values())].map(withCommas)
  const text = areReplicas
    ? low === high
      ? `${low} each`
      : `${low}–${high}`
    : change === null
      ? ''
      : change === 0
        ? '±0'
        : signed(change, withCommas)
  const isAlarming = areReplicas ? group.outlier !== null : group.verdict !== 'ok' && (change ?? 0) > 0
  return (
    <p className={`trend ${isAlarming ? 'alarming' : ''}`} title={countsText(group, dumps)}>
      <svg width={step * counts.length} height={HEIGHT} aria-hidden>
        {counts.map((count, i) => {
          const height = Math.max(1, (count / highest) * HEIGHT)
          return <rect key={i} x={i * step} y={HEIGHT - height} width={step - 1.5} height={height} rx={1} />
        })}
      </svg>
      <span>{text}</span>
    </p>
  )
}
