// Puts the goroutines of a series into the groups that a query asks for.
import { groupBy } from '../group'
import { memoize } from '../memo'
import { type JudgedStack, judgeSeries } from './judge/judge'
import { severity } from './judge/verdict'
import { countOf, type Goroutine, spellPlace } from './model'
import { goroutineFilter, type GoroutineQuery, labelTexts } from './query'
import { type Series, type SeriesDump, shortKeys } from './series'

export interface Bucket {
  key: string
  /** What the bucket's goroutines share. It is shown only when the grouping is by state or by label. */
  name: string
  /** Its goroutines in each dump of the series. */
  members: Map<SeriesDump, Goroutine[]>
  /** Its stacks, worst first, each with its count in the last dumps. */
  stacks: Map<JudgedStack, number>
  count: number
  /** Its depth when the grouping is `tree`, and 0 otherwise. */
  depth: number
}

/**
 * Filters and groups the goroutines of a series as the query asks, and returns the groups worst first. With the `tree`
 * grouping, each group comes after the one that started it.
 */
export const bucketsOf = memoize((series: Series, query: GoroutineQuery): Bucket[] => {
  const judged = judgeSeries(series).stacks
  const filter = goroutineFilter(query)
  const tests = new Map([...judged.values()].map((stack) => [stack, filter(stack)]))
  const longWaiters = longWaitersOf(series, query.minWait)
  const shorten = shortKeys()
  const buckets = new Map<string, Bucket>()

  const add = (name: string, moment: SeriesDump, stack: JudgedStack, goroutines: Goroutine[]): void => {
    const key = name === stack.key ? name : shorten(name)
    const bucket: Bucket = buckets.get(name) ?? { key, name, members: new Map(), stacks: new Map(), count: 0, depth: 0 }
    buckets.set(name, bucket)
    const known = bucket.members.get(moment)
    if (known) for (const goroutine of goroutines) known.push(goroutine)
    else bucket.members.set(moment, goroutines.slice())
    const count = series.latest.includes(moment) ? countOf(goroutines) : 0
    bucket.stacks.set(stack, (bucket.stacks.get(stack) ?? 0) + count)
    bucket.count += count
  }

  for (const moment of series.moments) {
    const namer = namerOf(query, moment)
    const waiters = longWaiters.get(moment)
    for (const [key, group] of moment.groups) {
      const stack = judged.get(key) as JudgedStack
      const test = tests.get(stack)
      const members =
        test === true
          ? group.goroutines
          : test
            ? group.goroutines.filter((each) =>
                test(waiters?.get(each.id) === key ? { ...each, waitMinutes: Infinity } : each),
              )
            : []
      const name = namer(stack)
      if (typeof name !== 'string') for (const [each, part] of groupBy(members, name)) add(each, moment, stack, part)
      else if (members.length > 0) add(name, moment, stack, members)
    }
  }
  for (const bucket of buckets.values())
    bucket.stacks = new Map([...bucket.stacks].sort(([a, m], [b, n]) => worseFirst(a, b) || n - m))
  // The end of a hang ranks with the worst of the groups that wait behind it. A doubt ranks above what is plainly ok.
  const rankOf = ({ hang, links, verdict, reasons }: JudgedStack): number =>
    hang?.isRoot
      ? 0.5 +
        Math.max(
          severity(verdict),
          ...links.map(({ role, key }) => (role === 'waiter' ? severity(judged.get(key)?.verdict ?? 'ok') : 0)),
        )
      : severity(verdict) + (reasons.some(({ isDoubt }) => isDoubt) ? 0.25 : 0)
  const ranks = new Map([...judged.values()].map((stack) => [stack, Number(stack.hasCrashed) * 100 + rankOf(stack)]))
  const sorted = [...buckets.values()].sort((a, b) => {
    const [first, second] = [a, b].map(worstStackOf)
    return (ranks.get(second) ?? 0) - (ranks.get(first) ?? 0) || worseFirst(first, second) || b.count - a.count
  })
  return query.groupBy === 'tree' ? inTreeOrder(sorted) : sorted
}, 4)

/**
 * Maps each dump to the goroutines that have waited `minWait` minutes by the end of its run, as id to stack key. In
 * earlier dumps they had not waited so long yet, and filtering them out there would make them look new.
 */
function longWaitersOf({ runs }: Series, minWait = 0): Map<SeriesDump, Map<number, string>> {
  return new Map(
    (minWait > 0 ? runs : []).flatMap((run) => {
      const keys = new Map<number, string>()
      for (const [key, { goroutines }] of run[run.length - 1].groups)
        for (const { id, waitMinutes } of goroutines) if (waitMinutes >= minWait) keys.set(id, key)
      return run.map((moment) => [moment, keys] as const)
    }),
  )
}

export const worstStackOf = ({ stacks }: Bucket): JudgedStack => stacks.keys().next().value as JudgedStack

const isHolder = ({ links }: JudgedStack): boolean => links.some(({ role }) => role === 'waiter')

/** Being an outlier is weak evidence by itself, because a cluster's leader has pools that its followers lack. */
const isOnlyOutlier = ({ outlier, reasons }: JudgedStack): boolean =>
  outlier !== null && reasons.filter(({ verdict }) => verdict !== 'ok').length === 1

/**
 * Sorts by verdict, with a crashed goroutine first. Well-known groups, such as connections that grow along with a leak,
 * come after the leak. Among groups that are ok, a lock's holder comes first.
 */
function worseFirst(a: JudgedStack, b: JudgedStack): number {
  return (
    Number(b.hasCrashed) - Number(a.hasCrashed) ||
    severity(b.verdict) - severity(a.verdict) ||
    (a.verdict === 'ok'
      ? Number(isHolder(b)) - Number(isHolder(a))
      : Number(a.isUsual) - Number(b.isUsual) || Number(isOnlyOutlier(a)) - Number(isOnlyOutlier(b)))
  )
}

/**
 * Returns a function that names a stack's bucket. Where the goroutines of one stack can fall in different buckets, that
 * function returns another, which names the bucket of each goroutine.
 */
function namerOf(
  { groupBy = 'stack', labelKey }: GoroutineQuery,
  moment: SeriesDump,
): (stack: JudgedStack) => string | ((goroutine: Goroutine) => string) {
  switch (groupBy) {
    case 'stack':
      return ({ key }) => key
    case 'line':
      return ({ place }) => (place ? spellPlace(place) : '')
    case 'creator':
      return ({ createdBy }) => (createdBy ? spellPlace(createdBy) : '')
    case 'state':
      return () =>
        ({ state }) =>
          state
    case 'label':
      return () => (goroutine) =>
        labelTexts(goroutine)
          .filter((text) => !labelKey || text.startsWith(`${labelKey}=`))
          .sort()
          .join(', ')
    case 'tree': {
      const pathOf = parentGroupFinder(moment)
      return ({ key }) =>
        (goroutine) =>
          pathOf(key, goroutine)
    }
  }
}

/**
 * Orders buckets depth first. A bucket's name is its path of stack keys. If a filter removed its parent, it goes under
 * the nearest ancestor that is left.
 */
function inTreeOrder(sorted: Bucket[]): Bucket[] {
  const byName = new Map(sorted.map((bucket) => [bucket.name, bucket]))
  const children = new Map<Bucket | undefined, Set<Bucket>>()
  const parentOf = ({ name }: Bucket): Bucket | undefined => {
    const steps = name.split('/')
    while (steps.pop() && steps.length > 0) if (byName.has(steps.join('/'))) return byName.get(steps.join('/'))
    return undefined
  }
  // Each subtree is ranked by its worst bucket.
  for (const bucket of sorted) {
    for (let at: Bucket | undefined = bucket; at; at = parentOf(at))
      children.set(parentOf(at), (children.get(parentOf(at)) ?? new Set<Bucket>()).add(at))
  }
  const below = (parent: Bucket | undefined, depth: number): Bucket[] =>
    [...(children.get(parent) ?? [])].flatMap((bucket) => [{ ...bucket, depth }, ...below(bucket, depth + 1)])
  return below(undefined, 0)
}

const MAX_DEPTH = 12

/**
 * Returns a function that gives a goroutine's path: the stack keys of its living ancestors and then its own, joined by
 * `/`. Before Go 1.21 there are no parent ids, so we take as parent the goroutine that is inside the creating function,
 * if there is exactly one.
 */
function parentGroupFinder({ groups }: SeriesDump): (key: string, goroutine: Goroutine) => string {
  type Member = { key: string; goroutine: Goroutine }
  const byId = new Map<number, Member>()
  const inside = new Map<string, Member | null>()
  for (const [key, { goroutines, frames }] of groups) {
    for (const goroutine of goroutines) byId.set(goroutine.id, { key, goroutine })
    for (const name of new Set(frames.map((frame) => frame.function)))
      inside.set(name, inside.has(name) || goroutines.length > 1 ? null : { key, goroutine: goroutines[0] })
  }
  const parentOf = ({ key, goroutine }: Member): Member | null | undefined =>
    goroutine.parent ? byId.get(goroutine.parent) : inside.get(groups.get(key)?.createdBy?.function ?? '')

  return (key, goroutine) => {
    const path = [key]
    // A stack appears once in a path, even if its goroutines start more of their own kind.
    for (let at = parentOf({ key, goroutine }), steps = 0; at && steps < MAX_DEPTH; at = parentOf(at), steps++)
      if (!path.includes(at.key)) path.unshift(at.key)
    return path.join('/')
  }
}

/** One goroutine, or a record of a profile. */
export interface Member extends Omit<Goroutine, 'address'> {
  process: string
  /** Whether it was absent from this group in the previous dump. Null if there is no earlier dump with ids. */
  isNew: boolean | null
}

/** The goroutines of a group in each process's last dump, longest wait first. */
export const membersOf = memoize((series: Series, query: GoroutineQuery, key: string): Member[] => {
  const members = bucketsOf(series, query).find((bucket) => bucket.key === key)?.members
  return series.latest
    .flatMap((moment) => {
      const run = series.runs.find((each) => each.includes(moment)) ?? []
      const previous =
        moment.dump.form === 'dump'
          ? run.slice(0, -1).findLast(({ dump }) => dump.form === 'dump' && dump.scope === 'all')
          : undefined
      const ids = previous && new Set(members?.get(previous)?.map(({ id }) => id))
      return (members?.get(moment) ?? []).map(({ id, count, parent, state, waitMinutes, labels, text }): Member => {
        return {
          id,
          count,
          parent,
          state,
          waitMinutes,
          labels,
          text,
          process: moment.process,
          isNew: ids ? !ids.has(id) : null,
        }
      })
    })
    .sort((a, b) => b.waitMinutes - a.waitMinutes || b.count - a.count || a.id - b.id)
}, 2)
