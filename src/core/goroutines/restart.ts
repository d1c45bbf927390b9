// Uses goroutine ids to tell whether two dumps come from the same run of a process. Within a run, ids only rise and are
// never reused.
import { hash } from '../text/strings'
import { isFatal, spellPlace, type Dump } from './model'

/** Each processor takes ids in batches of 16, so a new goroutine's can be somewhat below the highest. */
const ID_SLACK = 256
const ENOUGH_UNSEEN = 20

/** The part of a dump that is needed to tell whether the next dump comes from the same run. */
export interface DumpIds {
  writer: string
  /** Whether the process crashed or was killed when it wrote this dump. */
  isFatal: boolean
  /** Null where the dump has no ids. */
  ids: {
    /**
     * Maps each goroutine id to the hash of its `go` statement. The runtime's own goroutines are left out, because only
     * some forms of dump list them.
     */
    creators: Map<number, number>
    count: number
    highest: number
    /** Every goroutine with an id up to this is among `creators`. It is 0 for a dump that lists only some. */
    completeUpTo: number
  } | null
}

/** With a `limit`, only that many of the lowest ids are kept. That can miss a restart, but cannot invent one. */
export function dumpIdsOf({ groups, form, scope, crash, writer }: Dump, limit = Infinity): DumpIds {
  const facts = { writer, isFatal: isFatal(crash) }
  if (form !== 'dump' || scope === 'leaked' || groups.some(({ goroutines }) => goroutines[0].id <= 0))
    return { ...facts, ids: null }
  let creators = new Map<number, number>()
  let highest = 0
  for (const { createdBy, goroutines } of groups) {
    if (!createdBy || createdBy.function.startsWith('runtime.')) continue
    const creator = hash(spellPlace(createdBy))
    for (const { id } of goroutines) {
      creators.set(id, creator)
      highest = Math.max(highest, id)
    }
  }
  const count = creators.size
  const kept = count > limit ? Float64Array.from(creators.keys()).sort()[limit - 1] : highest
  if (kept < highest) creators = new Map([...creators].filter(([id]) => id <= kept))
  return { ...facts, ids: { creators, count, highest, completeUpTo: scope === 'all' ? kept : 0 } }
}

/** Whether there is proof that `next` comes from a different run than `last`. */
export function hasRestarted(last: DumpIds, next: DumpIds): boolean {
  // The writer is a process id, a pod or a host.
  if (last.isFatal || (last.writer && next.writer && last.writer !== next.writer)) return true
  const [before, after] = [last.ids, next.ids]
  if (!before || !after) return false

  // Counts the goroutines whose ids are too low to have started since the last dump, yet were not in it.
  let unseen = 0
  for (const [id, creator] of after.creators) {
    if ((before.creators.get(id) ?? creator) !== creator) return true
    if (!before.creators.has(id) && id <= before.completeUpTo && id + ID_SLACK < before.highest) unseen++
  }
  // A processor that has been idle hands out a batch of old ids, so a few prove nothing by themselves.
  return (
    (unseen >= ENOUGH_UNSEEN && unseen * 10 >= after.count) ||
    (unseen > 0 && after.highest * 2 < before.highest && after.count > 1)
  )
}

/** Whether half of one dump's goroutines are in a later one, with the same ids and creators, and nothing shows a restart. */
export function isSameRun(last: DumpIds, next: DumpIds): boolean {
  const kept = [...(last.ids?.creators ?? [])].filter(([id, creator]) => next.ids?.creators.get(id) === creator)
  return kept.length > 0 && kept.length * 2 >= (last.ids?.creators.size ?? 0) && !hasRestarted(last, next)
}

/**
 * Splits the dumps of one process, given oldest first, into runs. `restarts` is how many restarts the incident model
 * counted before each dump, if it could tell. When a restart falls in the middle of a round of captures, that count may
 * change one dump early or late, and the goroutine ids then decide where the restart was.
 */
export function splitAtRestarts<Item extends { dump: Dump; restarts: number | undefined }>(items: Item[]): Item[][] {
  const runs = [items.slice(0, 1)]
  if (items.length < 2) return runs
  // A profile has no ids, so we carry forward the last ids that were seen in the run.
  const followedBy = (past: DumpIds, next: DumpIds): DumpIds => ({ ...next, ids: next.ids ?? past.ids })
  let past = dumpIdsOf(items[0].dump)
  let lastKnown = items[0].restarts
  let countedBefore = 0
  for (let i = 1; i < items.length; i++) {
    const run = runs[runs.length - 1]
    const [item, next] = [items[i], items.at(i + 1)]
    const own = dumpIdsOf(item.dump)
    const counted = restartsBetween(lastKnown, item.restarts)
    const isCountedLate = runs.length > 1 && run.length === 1 && countedBefore === 0
    const isCountedEarly = (): boolean =>
      next !== undefined &&
      restartsBetween(item.restarts, next.restarts) === 0 &&
      hasRestarted(followedBy(past, own), dumpIdsOf(next.dump))
    const isMiscounted = counted === 1 && (isCountedLate || isCountedEarly())
    const isNew = hasRestarted(past, own) || (counted > 0 && !isMiscounted)
    if (isNew) runs.push([item])
    else run.push(item)
    past = isNew ? own : followedBy(past, own)
    lastKnown = isNew ? item.restarts : (item.restarts ?? lastKnown)
    countedBefore = counted
  }
  return runs
}

const restartsBetween = (before: number | undefined, after: number | undefined): number =>
  before === undefined || after === undefined ? 0 : Math.abs(after - before)
