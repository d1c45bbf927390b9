// runtime.MemStats, as /debug/vars gives it and as the end of heap?debug=1 does.
import { groupBy } from '../group'
import { decodeText } from '../text/decode'
import { parseJson } from '../text/strings'

const FIELDS = [
  'TotalAlloc',
  'Sys',
  'HeapAlloc',
  'HeapIdle',
  'HeapInuse',
  'HeapReleased',
  'StackSys',
  'NextGC',
  'LastGC',
  'NumGC',
] as const
const MEMSTATS_HEADING = '# runtime.MemStats'
/** The length of the `PauseNs` and `PauseEnd` ring buffers. */
export const PAUSES_KEPT = 256

/**
 * Sizes are bytes. Times are nanoseconds, and so exact only to a quarter of a microsecond. `runtime.MemStats` has all of
 * `FIELDS` and the pauses. A scrape of metrics has whichever figures the service exports.
 */
export interface MemStats extends Partial<Record<(typeof FIELDS)[number], number>> {
  /** Collection n is at `(n - 1) % 256`. */
  PauseNs?: number[]
  PauseEnd?: number[]
  /** The peak of resident memory. Only the text has it, and only on some systems. */
  MaxRSS?: number | null
  NumForcedGC?: number
  /** Only metrics have the rest. `StartTime` is in seconds since 1970. */
  Resident?: number
  MemoryLimit?: number
  Goroutines?: number
  StartTime?: number
}

type WithStats = { round?: number | undefined; metrics: { memStats?: MemStats } }

/** A round may take both the statistics and the metrics. This keeps one capture for each round, with the figures of both. */
export const withJoinedStats = <Item extends WithStats>(captures: Item[]): Item[] =>
  [...groupBy(captures, (each) => each.round ?? each).values()].map((own) => {
    const [first, ...rest] = own.toSorted(
      (a, b) => Number(!a.metrics.memStats?.PauseNs) - Number(!b.metrics.memStats?.PauseNs),
    )
    const memStats = rest.reduce((all, { metrics }) => ({ ...metrics.memStats, ...all }), first.metrics.memStats)
    return { ...first, metrics: { ...first.metrics, memStats } }
  })

/** Tells from the start of a text whether it may be memory statistics and nothing else. */
export function mayBeMemStats(head: Uint8Array): boolean {
  const text = decodeText(head.subarray(0, 1 << 16)).trimStart()
  if (text.startsWith(MEMSTATS_HEADING)) return !/^goroutine /m.test(text)
  // A log has one JSON object after another, and may have the same keys.
  return text.startsWith('{') && /"(memstats|cmdline|TotalAlloc)"\s*:/.test(text) && !/\}\r?\n\{/.test(text)
}

/** Reads the statistics from JSON or from text. It returns null unless every field is there. */
export function readMemStats(text: string): MemStats | null {
  const fields = text.trimStart().startsWith('{') ? jsonFields(text) : textFields(text)
  const isCount = (value: unknown): boolean => typeof value === 'number' && Number.isFinite(value) && value >= 0
  const isRing = (value: unknown): boolean =>
    Array.isArray(value) && value.length === PAUSES_KEPT && value.every(isCount)
  if (!FIELDS.every((name) => isCount(fields[name])) || !isRing(fields.PauseNs) || !isRing(fields.PauseEnd)) return null
  const wanted = [...FIELDS, 'PauseNs', 'PauseEnd', ...(isCount(fields.NumForcedGC) ? ['NumForcedGC'] : [])].map(
    (name) => [name, fields[name]],
  )
  return { ...Object.fromEntries(wanted), MaxRSS: isCount(fields.MaxRSS) ? fields.MaxRSS : null } as MemStats
}

/**
 * Cuts the statistics out of a response, unchanged. The rest of /debug/vars may be secret, and the rest of the heap's
 * text is large.
 */
export function memStatsPart(text: string): string | null {
  const part = text.trimStart().startsWith('{')
    ? `{"memstats": ${/^"memstats": (\{.*\}),?$/m.exec(text)?.[1] ?? JSON.stringify(jsonFields(text))}}\n`
    : text.slice(Math.max(0, text.lastIndexOf(MEMSTATS_HEADING)))
  return readMemStats(part) ? part : null
}

function jsonFields(text: string): Record<string, unknown> {
  const json = parseJson(text) as { memstats?: unknown } | null
  return Object(json?.memstats ?? json) as Record<string, unknown>
}

function textFields(text: string): Record<string, unknown> {
  const at = text.lastIndexOf(MEMSTATS_HEADING)
  const fields: Record<string, unknown> = {}
  for (const [, name, value] of text
    .slice(at < 0 ? text.length : at)
    .matchAll(/^[^\S\r\n\u2028\u2029]*#\s+(\w+)\s+=\s+(\S.*)$/gm)) {
    const numbers = (value.match(/\d+/g) ?? []).map(Number)
    // `Stack = inuse / sys`
    if (name === 'Stack') fields.StackSys = numbers[1]
    else fields[name] = value.startsWith('[') ? numbers : numbers[0]
  }
  return fields
}

/** The pauses of the collections after the first `count`, as far as the ring still has them. */
export function pausesSince({ NumGC = 0, PauseNs = [] }: MemStats, count: number): number[] {
  const length = Math.min(NumGC - count, PauseNs.length)
  return Array.from({ length }, (_, i) => PauseNs[(NumGC - 1 - i) % PAUSES_KEPT])
}
