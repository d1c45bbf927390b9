import type { ReactNode } from 'react'
import { signed } from '../../core/compare/wording'
import type { DumpReport, GroupReport } from '../../core/goroutines/report'
import { countsText } from '../../core/print/goroutines'
import { withCommas } from '../../core/text/numbers'

const [WIDTH, HEIGHT] = [44, 18]
const MOST_BARS = 12

/** A bar for each dump. Over time, the change since the process started or the series did; across replicas, the range. */
export function Trend({ group, dumps }: { group: GroupReport; dumps: DumpReport['dumps'] }): ReactNode {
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
