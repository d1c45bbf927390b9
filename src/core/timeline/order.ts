// Puts the readings of one process in order of time, and finds where it restarted.
import { type Mark, momentOf, type Placed, processOf, runOf } from '../captures/moments'
import { isFromFile } from '../captures/order'
import { plural } from '../text/numbers'
import type { Reading } from './reading'
import { RestartWatch } from './restart'

/** Files written within this of each other were copied together, and their times say nothing. */
const COPY_MS = 1000

export interface Read extends Placed {
  id: string
  origin: string
  kind?: string
  reading: Reading
}

export type Dated = Read & { moment: number }

export const byMoment = (a: Dated, b: Dated): number => a.moment - b.moment

const isGuessed = (item: Read): boolean => isFromFile(item) && !item.reading.isDated

export function inOrder(captures: Read[]): { dated: Dated[]; warnings: string[] } {
  const all = captures.filter(
    ({ reading: { inUse, goroutines, cores, memStats } }) => inUse || goroutines || memStats || cores !== undefined,
  )
  const timed = all
    .flatMap((item) => (momentOf(item) === null ? [] : { ...item, moment: momentOf(item) ?? 0 }))
    .sort(byMoment)
  const guessed = timed.filter(isGuessed)
  const isCopied = (item: Dated, i: number): boolean =>
    [guessed[i - 1], guessed[i + 1]].some(
      (other?: Dated) =>
        other &&
        Boolean(other.reading.goroutines) === Boolean(item.reading.goroutines) &&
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
    const moments = new Map<number, Reading[]>()
    for (const { moment, reading } of clock) moments.set(moment, [...(moments.get(moment) ?? []), reading])
    const known = [...marks, ...found].filter((mark) => mark.kind === 'restart' && mark.process === process)
    let [watch, previous] = [new RestartWatch(), -Infinity]
    for (const [moment, readings] of moments) {
      const isKnown = known.some(({ start }) => start > previous && start <= moment)
      const hasRestarted = watch.hasRestartedBy(readings)
      if (hasRestarted && !isKnown) found.push({ kind: 'restart', process, start: moment, end: moment, text: '' })
      if (isKnown && !hasRestarted) watch = new RestartWatch()
      previous = moment
    }
  }
  return found
}

/**
 * How often a process had restarted by a capture, counting what its files show as well as `marks`. A goroutine profile shows no
 * restart, so it goes with the nearest capture that can.
 */
export function restartCounter(process: string, captures: Read[], marks: Mark[]): (capture: Placed) => number {
  const { dated } = inOrder(captures.filter((each) => processOf(each) === process))
  const found = restartsIn(process, dated, marks)
  const telling = found.length > 0 ? dated.filter(({ reading }) => reading.allocated ?? reading.memStats) : []
  return (capture) => {
    const distance = (other: Dated): number => Math.abs(other.moment - (momentOf(capture) ?? 0))
    return runOf(telling.toSorted((a, b) => distance(a) - distance(b)).at(0) ?? capture, [...marks, ...found])
  }
}
