import { type CaptureKind, isOf } from './kinds'

interface Orderable {
  name: string
  /** Milliseconds since 1970. For a file with no time inside, when it was written. */
  time: number | null
  origin: string
  highestId?: number | undefined
}

/**
 * Whether a capture came from a file, so that its process and time are inferred. Those of a fetched capture are known.
 */
export const isFromFile = ({ origin }: Pick<Orderable, 'origin'>): boolean => origin === 'file' || origin === 'upload'

/**
 * Whether a capture is a file that no recording took. A recording's captures keep their rounds, and its marks say where
 * the process restarted.
 */
export const isUnrecordedFile = (capture: { origin: string; round?: number | undefined }): boolean =>
  isFromFile(capture) && capture.round === undefined

/** Files written within this of each other were copied together, and their times say nothing. */
export const COPY_MS = 1000

/** Sorts by time where times can be trusted, or else by goroutine ids, which only rise, or else by name. */
export function oldestFirst<Item extends Orderable>(captures: Item[]): Item[] {
  const byTime = captures.toSorted((a, b) => (a.time ?? 0) - (b.time ?? 0))
  const written = byTime.filter(isFromFile).map(({ time }) => time ?? 0)
  const areApart =
    captures.every(({ time }) => time !== null) && written.slice(1).every((time, i) => time - written[i] > COPY_MS)
  const hasIds = captures.every(({ highestId }) => highestId)
  const names = new Intl.Collator('en', { numeric: true })
  return areApart
    ? byTime
    : captures.toSorted(
        (a, b) => (hasIds ? (a.highestId ?? 0) - (b.highestId ?? 0) : 0) || names.compare(a.name, b.name),
      )
}

const EARLIER = /(^|[^a-z])(old|base(line)?|before|main|master|prev(ious)?)([^a-z]|$)/i

/** Returns the query that opens several files of benchmark results as one table, or null for any other captures. */
export function resultsQuery(
  captures: (Orderable & { id: string; kind: string })[],
): { capture: string; base: string[] } | null {
  if (captures.length < 2 || !captures.every(({ kind }) => kind === 'benchmark')) return null
  // By name alone, new.txt would come before old.txt.
  const ids = oldestFirst(captures)
    .toSorted((a, b) => Number(EARLIER.test(b.name)) - Number(EARLIER.test(a.name)))
    .map(({ id }) => id)
  return { capture: ids[ids.length - 1], base: ids.slice(0, -1) }
}

/** Returns the query that opens several captures of goroutines as one series, or null for any other captures. */
export function seriesQuery(
  captures: (Orderable & { id: string; kind: CaptureKind })[],
): { capture: string; dumps: string[]; view: 'groups' } | null {
  if (captures.length < 2 || !captures.every(isOf('goroutines'))) return null
  const ids = oldestFirst(captures).map(({ id }) => id)
  return { capture: ids[ids.length - 1], dumps: ids.slice(0, -1), view: 'groups' }
}
