import { type Dump, spellPlace } from './model'

/** Each processor takes ids in batches of 16, so a new goroutine's can be somewhat below the highest. */
const ID_SLACK = 256
const ENOUGH_STRANGERS = 20

/** The creator of each goroutine by id, but for the runtime's own, which only some forms list. */
function creatorsOf({ groups }: Dump): Map<number, string> {
  const creators = new Map<number, string>()
  for (const { createdBy, goroutines } of groups) {
    if (!createdBy || createdBy.function.startsWith('runtime.')) continue
    const creator = spellPlace(createdBy)
    for (const { id } of goroutines) creators.set(id, creator)
  }
  return creators
}

/**
 * The dumps of one process in order, a list for each time that it ran. `run` counts the restarts that something else saw, for
 * the dumps that it could place. A restart in the middle of a round can be counted one dump early or late. The ids then say where it was.
 */
export function splitAtRestarts<Item extends { dump: Dump; run: number | undefined }>(items: Item[]): Item[][] {
  const runs = [items.slice(0, 1)]
  let past: Past | undefined
  let lastKnown = items.at(0)?.run
  let countedBefore = 0
  for (let i = 1; i < items.length; i++) {
    const run = runs[runs.length - 1]
    const [item, next] = [items[i], items.at(i + 1)]
    past = extended(run.length > 1 ? past : undefined, items[i - 1].dump)
    const counted = restartsBetween(lastKnown, item.run)
    const isCountedLate = runs.length > 1 && run.length === 1 && countedBefore === 0
    const isMiscounted =
      counted === 1 &&
      (isCountedLate ||
        (next && restartsBetween(item.run, next.run) === 0 && hasRestarted(extended(past, item.dump), next.dump)))
    const isNew = hasRestarted(past, item.dump) || (counted > 0 && !isMiscounted)
    if (isNew) runs.push([item])
    else run.push(item)
    lastKnown = isNew ? item.run : (item.run ?? lastKnown)
    countedBefore = counted
  }
  return runs
}

const restartsBetween = (before: number | undefined, after: number | undefined): number =>
  before === undefined || after === undefined ? 0 : Math.abs(after - before)

/** All that matters of a run's dumps so far. */
interface Past {
  last: Dump
  lastWithIds: Dump | undefined
}

const extended = (past: Past | undefined, last: Dump): Past => ({
  last,
  lastWithIds: last.form === 'dump' ? last : past?.lastWithIds,
})

/** Whether a dump cannot be of the process that the earlier ones are of. Ids only rise, and are never used twice. */
function hasRestarted({ last: { crash, writer }, lastWithIds: previous }: Past, next: Dump): boolean {
  if (crash && crash.kind !== 'recovered') return true
  // Another process id, pod or host.
  if (writer && next.writer && writer !== next.writer) return true
  if (!previous || next.form !== 'dump') return false

  const [before, after] = [creatorsOf(previous), creatorsOf(next)]
  let highestBefore = 0
  for (const id of before.keys()) highestBefore = Math.max(highestBefore, id)
  let highest = 0
  /** Too old to have started since, and yet not there before. */
  let strangers = 0
  for (const [id, creator] of after) {
    if ((before.get(id) ?? creator) !== creator) return true
    highest = Math.max(highest, id)
    if (!before.has(id) && id + ID_SLACK < highestBefore) strangers++
  }
  if (previous.scope !== 'all') return false
  // A processor that has been idle hands out a batch of old ids, so a few strangers prove nothing by themselves.
  return (
    (strangers >= ENOUGH_STRANGERS && strangers * 10 >= after.size) ||
    (strangers > 0 && highest * 2 < highestBefore && after.size > 1)
  )
}
