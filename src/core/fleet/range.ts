// What is asked of a Pyroscope server.
import { fail } from '../problem'
import { parseSeconds } from '../text/units'

/** Times are milliseconds since 1970. */
export interface FleetRange {
  /** `name:sampleType:unit:periodType:periodUnit` */
  type: string
  /** `{service_name="orders"}` */
  selector: string
  start: number
  end: number
}

export const SERVICE_LABEL = 'service_name'

const RFC_3339 = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/i
const DAYS = { d: 1, w: 7 }

/** `now`, `now-1h30m`, `now-2d`, or RFC 3339. */
export function parseTime(text: string, now: number): number {
  const [, ago] = /^now(?:-(.+))?$/.exec(text) ?? []
  if (text === 'now') return now
  const inHours = ago?.replace(
    /^(\d{1,6})([dw])/,
    (_, count: string, unit: 'd' | 'w') => `${Number(count) * DAYS[unit] * 24}h`,
  )
  const time = ago ? now - parseSeconds(inHours, 'now-') * 1000 : RFC_3339.test(text) ? Date.parse(text) : NaN
  return time > 0
    ? Math.round(time)
    : fail(`"${text}" is not a time.`, 'Write now, now-1h, now-2d, or 2026-03-01T10:15:00Z.')
}

export function spanBetween(from: string, to: string, now: number): Pick<FleetRange, 'start' | 'end'> {
  const [start, end] = [parseTime(from, now), parseTime(to, now)]
  return start < end ? { start, end } : fail(`The range ends (${to}) no later than it starts (${from}).`, 'Swap them.')
}

export const selectorOf = (labels: [name: string, value: string][]): string =>
  `{${labels.map(([name, value]) => `${/^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name)}=${JSON.stringify(value)}`).join(',')}}`

export function partsOfType(type: string): { name: string; sampleType: string; unit: string } {
  const [name, sampleType = '', unit = ''] = type.split(':')
  return { name, sampleType, unit }
}

/** Its sample type, after its name where that alone would not tell. */
export function shortType(type: string, all: string[] = []): string {
  const { name, sampleType } = partsOfType(type)
  const isShared =
    /^(contentions|delay)$/.test(sampleType) ||
    all.some((other) => other !== type && partsOfType(other).sampleType === sampleType)
  return isShared ? `${name}:${sampleType}` : sampleType
}

/** Each profile of such a type is a picture of one moment, so their sum is no amount of anything. */
export const isSnapshotType = (type: string): boolean =>
  /^(inuse_|goroutine|live|threadcreate)/.test(partsOfType(type).sampleType)
