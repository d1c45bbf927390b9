// Puts the captures of one process in order of time, as far as their times can be trusted.
import { type CaptureKind, KINDS } from '../captures/kinds'
import { momentOf, type ProcessAndTime } from '../captures/moments'
import { COPY_MS, isUnrecordedFile, oldestFirst } from '../captures/order'
import { groupBy } from '../group'
import type { Metrics } from './info'

/** What the model needs of a capture. Without `metrics`, it is placed by its time and the incident's marks alone. */
export interface IncidentCapture extends ProcessAndTime {
  id: string
  name: string
  kind: CaptureKind
  origin: string
  highestId?: number | undefined
  metrics?: Metrics
}

/** A capture whose place in time is known. `moment` is in milliseconds since 1970. */
export type Dated<Capture = IncidentCapture> = Capture & { moment: number }

export const byMoment = (a: Dated, b: Dated): number => a.moment - b.moment

export const onePerMoment = <Item extends Dated>(items: Item[]): Item[] => [
  ...new Map(items.map((item) => [item.moment, item])).values(),
]

/** Whether a capture's time comes from its path or its file, as it does for a text, which has no time inside. */
export const hasGuessedTime = (capture: IncidentCapture): boolean =>
  isUnrecordedFile(capture) && capture.metrics?.isDated === false

/** Sorts oldest first. Captures with a time inside keep its order, even among texts that can only be sorted by name. */
export function inOrder<Capture extends IncidentCapture>(captures: Capture[]): Capture[] {
  const keys = captures.map((capture) => ({ ...capture, capture, ...(capture.metrics?.isDated && { origin: '' }) }))
  const dated = captures.filter(({ metrics }) => metrics?.isDated).sort((a, b) => (a.time ?? 0) - (b.time ?? 0))
  let next = 0
  return oldestFirst(keys).map(({ capture }) => (capture.metrics?.isDated ? dated[next++] : capture))
}

/** The captures that have a place in time, in order. Texts that were copied together have none. */
export function datedAmong<Capture extends IncidentCapture>(captures: Capture[]): Dated<Capture>[] {
  const timed = captures
    .flatMap((capture) => (momentOf(capture) === null ? [] : { ...capture, moment: momentOf(capture) ?? 0 }))
    .sort(byMoment)
  const resourceOf = ({ kind }: IncidentCapture): string => KINDS[kind].resource ?? kind
  const copied = [...groupBy(timed.filter(hasGuessedTime), resourceOf).values()].flatMap((alike) =>
    alike.filter(({ moment }, i) =>
      [alike[i - 1], alike[i + 1]].some((other?: Dated) => other && Math.abs(other.moment - moment) < COPY_MS),
    ),
  )
  const isCopied = new Set(copied)
  return timed.filter((capture) => !isCopied.has(capture))
}
