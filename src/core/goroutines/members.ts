import { memoize } from '../memo'
import { bucketsOf } from './buckets'
import type { Goroutine } from './model'
import type { GoroutineQuery } from './query'
import type { Series } from './series'

/** One goroutine, or a record of a profile. */
export interface Member extends Omit<Goroutine, 'address'> {
  process: string
  /** It was not in this group in the dump before. Null if there is none to tell by. */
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
