// These rules look at how a group changes between the dumps of one process, and how it differs between replicas.
import { memoize } from '../../memo'
import { withCommas } from '../../text/units'
import { countOf, type Dump, type Goroutine, type Stack } from '../model'
import type { SeriesDump } from '../series'
import { Counter } from '../totals'
import { isHiddenFrame, type WaitKind } from '../waits'
import type { Reason } from './verdict'

/** How many goroutines of a group stayed, left and arrived between two dumps, going by their ids. */
export interface Turnover {
  stayed: number
  left: number
  new: number
}

export type MembersAt = (moment: SeriesDump) => Goroutine[]

/** The facts about a group that decide how large a rise is ordinary. `isUsual` means it has a `knownPurpose`. */
export interface WaitProfile {
  kind: WaitKind
  isUsual: boolean
}

/** In a leak, nearly all of the earlier goroutines are still there in the next dump. Under load, few are. */
const STAYING_SHARE = 0.7
const SAME_WAIT_DUMPS = 3
const COUNTS_SHOWN = 6
const LEAST_SLOW_GROWTH = 20

/**
 * Returns the dumps of a run whose counts can be compared: the whole dumps if there are at least two, and otherwise the
 * lists of leaks.
 */
export const comparable = memoize((run: SeriesDump[]): SeriesDump[] => {
  const whole = run.filter(({ dump }) => dump.scope === 'all')
  return whole.length > 1 ? whole : run.filter(({ dump }) => dump.scope === 'leaked')
})

function turnoverBetween(before: Goroutine[], after: Goroutine[]): Turnover {
  const ids = new Set(before.map(({ id }) => id))
  const stayed = after.reduce((count, { id }) => count + Number(ids.has(id)), 0)
  return { stayed, left: before.length - stayed, new: after.length - stayed }
}

/** Returns the turnover between each consecutive pair of dumps that have goroutine ids. */
export function turnovers(moments: SeriesDump[], membersAt: MembersAt): Turnover[] {
  const withIds = moments.filter(({ dump }) => dump.form === 'dump').map(membersAt)
  return withIds.slice(1).map((after, i) => turnoverBetween(withIds[i], after))
}

/** Whether every goroutine of a group has the same stack in each of some dumps. */
export const staysIn = (dumps: SeriesDump[], { key, goroutines }: { key: string; goroutines: Goroutine[] }): boolean =>
  dumps.every(({ groups }) => {
    const ids = new Set(groups.get(key)?.goroutines.map(({ id }) => id))
    return goroutines.every(({ id }) => id > 0 && ids.has(id))
  })

/** Whether most earlier goroutines are still there. Null if the dumps have no ids, or there were no earlier ones. */
function doEarlierStay(steps: Turnover[]): boolean | null {
  const [before, stayed] = [sum(steps.map((step) => step.stayed + step.left)), sum(steps.map((step) => step.stayed))]
  return before === 0 ? null : stayed >= before * STAYING_SHARE
}

const underLoad = (path: string): Reason => ({
  verdict: 'ok',
  text: `The count rose (${path}), but most of the earlier goroutines have ended, as they do under load.`,
})

export function growth(run: SeriesDump[], stack: Stack, membersAt: MembersAt, waitProfile: WaitProfile): Reason | null {
  const all = comparable(run)
  // In a long series, most stacks are gone by the last dump, so we skip them early.
  if (all.length === 0 || membersAt(all[all.length - 1]).length === 0) return null
  const allCounts = all.map((moment) => countOf(membersAt(moment)))
  const start = startOfRise(allCounts)
  const [moments, counts] = [all.slice(start), allCounts.slice(start)]
  if (!isRising(counts)) return null
  const steps = turnovers(moments, membersAt)
  const [first, last] = [counts[0], counts[counts.length - 1]]
  const path = pathOf(allCounts)
  const isAccumulating = doEarlierStay(steps)
  if (last - first < leastRise(counts, isAccumulating === true, waitProfile)) return null
  if (isAccumulating === false) return underLoad(path)
  // Where goroutines come and go, the number that a dump catches varies by about the square root of those that went.
  const left = sum(steps.map((step) => step.left)) / (steps.length || 1)
  if (last - first < 3 * Math.sqrt(2 * left)) return null

  if (started(moments, stack, membersAt) * 2 < last - first)
    return {
      verdict: 'ok',
      text: haveIds(moments)
        ? `The count rose (${path}), but only because existing goroutines moved here from other lines.`
        : `The count rose (${path}), but about as many goroutines that began in the same function left other lines. A profile has no goroutine ids; debug=2 dumps would tell whether they are the same goroutines.`,
    }

  const step = steps.at(-1)
  if (step && step.left >= Math.max(step.new, last / 10))
    return {
      verdict: 'ok',
      text: `The count rose (${path}), but between the last two dumps as many goroutines ended as started.`,
    }
  const evidence =
    step && isAccumulating
      ? `Between the last two dumps ${withCommas(step.stayed)} stayed, ${withCommas(step.left)} left and ${withCommas(step.new)} ${step.new === 1 ? 'is' : 'are'} new.`
      : step
        ? `All ${withCommas(step.new)} are new. A third dump would show whether they stay.`
        : 'A profile has no goroutine ids, so more load would look the same; debug=2 dumps would tell.'
  const remedy =
    step && waitProfile.kind === 'io' && 'More open connections look the same, so compare it with the load.'
  return { verdict: 'growing', text: `It grows: ${path}. ${evidence}`, ...(remedy && { remedy }) }
}

const idsOf = memoize(({ groups }: Dump) => new Set(groups.flatMap(({ goroutines }) => goroutines.map(({ id }) => id))))

export const entryOf = ({ frames }: Stack): string => frames.findLast((frame) => !isHiddenFrame(frame))?.function ?? ''

export const countsByEntry = memoize(({ groups }: Dump) => {
  const counts = new Counter()
  for (const group of groups) counts.add(entryOf(group), group.count)
  return counts
})

const haveIds = (moments: SeriesDump[]): boolean =>
  [moments[0], moments[moments.length - 1]].every(({ dump }) => dump.form === 'dump')

/**
 * Counts the group's goroutines in the last dump that the process did not have in the first. Without ids, we estimate
 * that as the larger of two gains: the process's total, and the goroutines with the same entry function as this group,
 * since no others can have moved to this stack.
 */
function started(moments: SeriesDump[], stack: Stack, membersAt: MembersAt): number {
  const [first, last] = [moments[0], moments[moments.length - 1]]
  if (haveIds(moments)) return membersAt(last).filter(({ id }) => !idsOf(first.dump).has(id)).length
  const [before, after] = [first, last].map(({ dump }) => countsByEntry(dump).get(entryOf(stack)) ?? 0)
  return Math.max(last.dump.total - first.dump.total, after - before)
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0)

function pathOf(counts: number[]): string {
  const shown = counts.map(withCommas)
  return (shown.length > COUNTS_SHOWN ? [...shown.slice(0, 2), '…', ...shown.slice(-3)] : shown).join(' → ')
}

const lastFall = (counts: number[]): number =>
  counts.findLastIndex((count, i) => i > 0 && count < 0.9 * counts[i - 1] - 2)

/**
 * Returns the index from which to measure growth. A leak may begin after the load has dipped, so we start at the last
 * fall if the count has since risen at least twice and reached double the earlier peak. Otherwise we start at 0.
 */
function startOfRise(counts: number[]): number {
  const fall = lastFall(counts)
  const last = counts[counts.length - 1]
  const rises = counts.filter((count, i) => i > fall && count > counts[i - 1]).length
  return fall > 0 && rises > 1 && counts.slice(0, fall).every((count) => count * 2 <= last) ? fall : 0
}

/** A pool that fills and then stays full is not rising, nor is a group that falls on the way. */
const isRising = (counts: number[]): boolean => lastFall(counts) < 0 && risesToTheEnd(counts)

function risesToTheEnd(counts: number[]): boolean {
  const [first, middle, last] = [counts[0], counts[Math.floor((counts.length - 1) / 2)], counts[counts.length - 1]]
  return last > first && last - middle >= (last - first) / 10
}

/**
 * Reports a rise that is too small for `growth`. An old leak adds little to its size between dumps, so such a rise does
 * not prove a leak, but does not show that a large group is healthy either.
 */
export function slowRise(run: SeriesDump[], membersAt: MembersAt): Reason | null {
  const counts = comparable(run).map((moment) => countOf(membersAt(moment)))
  const last = counts.at(-1) ?? 0
  const hasGrownSlowly =
    risesToTheEnd(counts) && last - counts[0] >= LEAST_SLOW_GROWTH && counts.every((count) => count <= last)
  if (!hasGrownSlowly) return null
  if (doEarlierStay(turnovers(comparable(run), membersAt)) === false) return underLoad(pathOf(counts))
  return {
    verdict: 'suspect',
    text: `The count has risen (${pathOf(counts)}), though too little or too unevenly to prove a leak.`,
  }
}

/**
 * Reports goroutines that wait for a lock in each of the last dumps of a run. Go shows no minutes for a wait until a collection
 * has seen it, and a hung program seldom collects.
 */
export function sameLockWaiters(run: SeriesDump[], membersAt: MembersAt): Reason | null {
  const dumps = comparable(run).filter(({ dump }) => dump.form === 'dump')
  const waits = dumps.map((moment) => new Set(membersAt(moment).map(({ id, address }) => `${id} ${address}`)))
  const [earlier, last] = [waits.at(-SAME_WAIT_DUMPS) ?? [], waits.at(-1) ?? new Set<string>()]
  // A lock that one waiter has got past is being released, and the others may be later requests of the same connections.
  const lockOf = (wait: string): string => wait.split(' ')[1]
  const released = new Set([...earlier].filter((wait) => !last.has(wait)).map(lockOf))
  const staying = [...last].filter(
    (wait) => !released.has(lockOf(wait)) && waits.slice(-SAME_WAIT_DUMPS).every((each) => each.has(wait)),
  )
  if (dumps.length < SAME_WAIT_DUMPS || staying.length === 0) return null
  return {
    verdict: 'suspect',
    count: staying.length,
    text: `The same ${staying.length === 1 ? 'goroutine waits' : `${withCommas(staying.length)} goroutines wait`} for this lock in each of the last ${SAME_WAIT_DUMPS} dumps. It is never released, or is busy all the time.`,
  }
}

/** Whether a good part of a queue has left it. A few that left say little, since a lock is in use until it is lost. */
export const hasMovedOn = (turnover?: Turnover | null): boolean =>
  !!turnover && turnover.left > 0 && turnover.left * 4 >= turnover.stayed + turnover.new

/** A goroutine leaves the queue of a lock only by getting the lock. */
export function handedOver(run: SeriesDump[], membersAt: MembersAt): Reason[] {
  return hasMovedOn(turnovers(comparable(run), membersAt).at(-1))
    ? [
        {
          verdict: 'ok',
          text: 'Waiters of the dump before have since got the lock, so it is more likely busy than lost.',
        },
      ]
    : []
}

function leastRise(counts: number[], isAccumulating: boolean, { kind, isUsual }: WaitProfile): number {
  const isLong = counts.length > 2
  // Connections and running work come and go with load.
  if (isUsual || kind === 'io' || kind === 'active')
    return isLong ? Math.max(20, counts[0] / 2) : Math.max(100, counts[0])
  if (isAccumulating) return isLong ? 4 : Math.max(10, counts[0] / 100)
  return Math.max(isLong ? 10 : 20, counts[0] / 10)
}

/** Reports the replica that has far more goroutines in a group than the others have, if there is one. */
export function outlier(
  latest: SeriesDump[],
  membersAt: MembersAt,
  { kind, isUsual }: WaitProfile,
): (Reason & { process: string }) | null {
  const whole = latest.filter(({ dump }) => dump.scope === 'all')
  if (whole.length < 2) return null
  const [most, ...others] = whole
    .map((moment) => ({ process: moment.process, count: countOf(membersAt(moment)) }))
    .sort((a, b) => b.count - a.count)
  const usual = others[Math.floor((others.length - 1) / 2)].count
  if (most.count < Math.max(usual + 20, usual * 3)) return null
  const [low, high] = [others[others.length - 1].count, others[0].count].map(withCommas)
  const rest = `${others.length === 1 ? 'the other has' : 'the others have'} ${low === high ? low : `${low} to ${high}`}`
  return {
    verdict: isUsual || kind === 'io' || kind === 'active' ? 'ok' : 'suspect',
    text: `${most.process} is the outlier: it has ${withCommas(most.count)}, where ${rest}.`,
    process: most.process,
  }
}
