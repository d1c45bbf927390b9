// Puts the readings of one process in order of time, and finds where it restarted.
import { type Mark, momentOf, type ProcessAndTime, processOf, runOf } from '../captures/moments'
import { isFromFile } from '../captures/order'
import { plural } from '../text/numbers'
import type { Metrics } from '../incident/metrics'
import { merged, RestartWatch } from './restart'

/** Files written within this of each other were copied together, and their times say nothing. */
const COPY_MS = 1000

export interface Read extends ProcessAndTime {
  id: string
  origin: string
  kind?: string
  metrics: Metrics
}

export type Dated = Read & { moment: number }

export const byMoment = (a: Dated, b: Dated): number => a.moment - b.moment

const isGuessed = (item: Read): boolean => isFromFile(item) && !item.metrics.isDated

export function inOrder(captures: Read[]): { dated: Dated[]; warnings: string[] } {
  const all = captures.filter(
    ({ metrics: { inUse, goroutines, cores, memStats } }) => inUse || goroutines || memStats || cores !== undefined,
  )
  const timed = all
    .flatMap((item) => (momentOf(item) === null ? [] : { ...item, moment: momentOf(item) ?? 0 }))
    .sort(byMoment)
  const guessed = timed.filter(isGuessed)
  const isCopied = (item: Dated, i: number): boolean =>
    [guessed[i - 1], guessed[i + 1]].some(
      (other?: Dated) =>
        other &&
        Boolean(other.metrics.goroutines) === Boolean(item.metrics.goroutines) &&
        Math.abs(other.moment - item.moment) < COPY_MS,
    )
  const copied = new Set(guessed.filter(isCopied))
  const dated = timed.filter((item) => !copied.has(item))
  const warnings = [
    dated.length < all.length &&
      `Left out ${plural(all.length - dated.length, 'capture')} whose time is not known. Put it in the file's name, as in dump-2024-05-04T10-30-00Z.txt.`,
    guessed.length > copied.size &&
      'Text has no time inside, so it is placed by the time in its path, or else by when its file was written.',
  ]
  return { dated, warnings: warnings.filter((warning) => warning !== false) }
}

/** Those that `marks` does not have yet, each at the first capture of the new process. */
export function restartsIn(process: string, dated: Dated[], marks: Mark[]): Mark[] {
  const found: Mark[] = []
  // A guessed time may be seconds off, and against a true one a running total would seem to fall.
  for (const clock of [dated.filter((item) => !isGuessed(item)), dated.filter(isGuessed)]) {
    const moments = new Map<number, Metrics[]>()
    for (const { moment, metrics } of clock) moments.set(moment, [...(moments.get(moment) ?? []), metrics])
    const known = [...marks, ...found].filter((mark) => mark.kind === 'restart' && mark.process === process)
    let [watch, previous, lastTelling] = [new RestartWatch(), -Infinity, -Infinity]
    for (const [moment, allMetrics] of moments) {
      const isKnown = known.some(({ start }) => start > previous && start <= moment)
      const hasRestarted = watch.hasRestartedBy(allMetrics)
      if (hasRestarted && !isKnown) {
        const start = likelyStart(clock, lastTelling, moment, merged(allMetrics).buildId)
        found.push({ kind: 'restart', process, start, end: start, text: '' })
      }
      if (hasRestarted || allMetrics.some(({ allocated, memStats }) => allocated ?? memStats)) lastTelling = moment
      if (isKnown && !hasRestarted) watch = new RestartWatch()
      previous = moment
    }
  }
  return found
}

/**
 * Of a process that was the old one at `before` and is the new one at `after`. Goroutine profiles show no restart. The nearest to
 * either end is taken to be of that life, and the restart to be where their number changes most in between.
 */
function likelyStart(clock: Dated[], before: number, after: number, buildId: string | undefined): number {
  const counted = clock.filter(({ metrics }) => metrics.goroutines)
  const nearestTo = (time: number): number => {
    const distances = counted.map(({ moment }) => Math.abs(moment - time))
    return distances.indexOf(distances.reduce((least, distance) => Math.min(least, distance), Infinity))
  }
  const sizeAt = (i: number): number => Math.log1p(counted[i].metrics.goroutines?.total ?? 0)
  let [start, largest] = [after, -1]
  if (before === -Infinity) return start
  for (let i = nearestTo(before) + 1, last = nearestTo(after); i <= last; i++) {
    const { moment, metrics } = counted[i]
    const change = Math.abs(sizeAt(i) - sizeAt(i - 1))
    const isOldBuild = buildId && metrics.buildId && metrics.buildId !== buildId
    if (change >= largest && !isOldBuild) [start, largest] = [Math.min(moment, after), change]
  }
  return start
}

/** How often a process had restarted by a capture, counting what its files show as well as `marks`. */
export function restartCounter(process: string, captures: Read[], marks: Mark[]): (capture: ProcessAndTime) => number {
  const { dated } = inOrder(captures.filter((each) => processOf(each) === process))
  const all = [...marks, ...restartsIn(process, dated, marks)]
  return (capture) => runOf(capture, all)
}
