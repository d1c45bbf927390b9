import { type BuildLayout, type Origin, originOf } from '../go/layout'
import type { Place } from '../profile/model'
import type { FunctionInfo } from '../reports/describe'
import { searchMatcher } from '../text/regexp'
import { hash } from '../text/strings'
import type { Dump, GoroutineGroup } from './model'
import { groupKey } from './read-dump'

export interface GroupReport extends GoroutineGroup {
  /** The same for the same stack in any dump. */
  key: string
  frames: FunctionInfo[]
  createdBy: FunctionInfo | null
  /** The frame that the group is named after and opens at. Null if it has no stack. */
  place: FunctionInfo | null
}

export interface DumpReport {
  total: number
  /** Largest first, over the whole dump. */
  states: { state: string; count: number }[]
  /** Those that the search finds. */
  groups: GroupReport[]
}

const MOST_TELLING_FIRST: Origin[] = ['own', 'dependency']

export function dumpReport(dump: Dump, layout: BuildLayout, search: string): DumpReport {
  const states = new Map<string, number>()
  for (const group of dump.groups) {
    for (const [state, count] of Object.entries(group.states)) states.set(state, (states.get(state) ?? 0) + count)
  }
  const matches = searchMatcher(search)
  const found = dump.groups.filter((group) =>
    [...groupKey(group).split(/[\n\t]/), ...Object.keys(group.states)].some(matches),
  )
  return {
    total: dump.total,
    states: [...states].map(([state, count]) => ({ state, count })).sort((a, b) => b.count - a.count),
    groups: found.map((group) => groupReport(group, layout)),
  }
}

function groupReport(group: GoroutineGroup, layout: BuildLayout): GroupReport {
  const describe = (place: Place): FunctionInfo => ({ ...place, origin: originOf(layout, place) })
  const frames = group.frames.map(describe)
  const createdBy = group.createdBy && describe(group.createdBy)
  // With only Go's own frames, the outermost says what the goroutine is for; the innermost is always a wait.
  const place =
    MOST_TELLING_FIRST.map((wanted) => frames.find(({ origin }) => origin === wanted)).find(Boolean) ??
    frames.findLast(({ function: name }) => name !== 'runtime.goexit' && !/\.gowrap\d+$/.test(name)) ??
    createdBy
  return { ...group, key: hash(groupKey(group)).toString(36), frames, createdBy, place }
}
