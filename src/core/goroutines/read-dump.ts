import { ProfileBuilder } from '../profile/builder'
import type { Place, Profile } from '../profile/model'
import { forEachLine } from '../text/decode'
import type { Dump, Goroutine, GoroutineGroup } from './model'
import { DumpParser } from './parser'

const IDS_KEPT = 8
/** net/http/pprof stops writing at this size, in mid-line and with status 200. */
const RUNTIME_DUMP_LIMIT = 64 << 20

/** Groups the goroutines in a text by stack and creator. Null if it has none. */
export function readDump(bytes: Uint8Array): Dump | null {
  const groups = new Map<string, GoroutineGroup>()
  let total = 0
  const parser = new DumpParser((goroutine) => {
    total++
    const key = groupKey(goroutine)
    let group = groups.get(key)
    if (!group) groups.set(key, (group = emptyGroup(goroutine)))
    join(group, goroutine)
  })
  forEachLine(bytes, (line) => parser.line(line))
  const warnings = parser.finish()
  if (total === 0) return null
  if (bytes.length === RUNTIME_DUMP_LIMIT) {
    warnings.unshift('Go cut this dump at its 64 MB limit. The binary goroutine profile has the full counts.')
  }
  return { total, groups: [...groups.values()].sort((a, b) => b.count - a.count), warnings }
}

export function groupKey({ frames, createdBy }: Pick<Goroutine, 'frames' | 'createdBy'>): string {
  const spell = (place: Place | null): string => (place ? `${place.function}\t${place.file}:${place.line}` : '')
  return [...frames, createdBy].map(spell).join('\n')
}

function emptyGroup({ frames, elidedAt, createdBy }: Goroutine): GoroutineGroup {
  // States come from the file, so one may be called `__proto__`.
  const states = Object.create(null) as Record<string, number>
  return { frames, elidedAt, createdBy, count: 0, states, waitMinutes: null, ids: [] }
}

function join(group: GoroutineGroup, { id, state, waitMinutes }: Goroutine): void {
  const minutes = waitMinutes ?? 0
  if (minutes > 0 || group.waitMinutes) {
    const { min, max } = group.waitMinutes ?? { min: group.count > 0 ? 0 : minutes, max: 0 }
    group.waitMinutes = { min: Math.min(min, minutes), max: Math.max(max, minutes) }
  }
  group.count++
  group.states[state] = (group.states[state] ?? 0) + 1
  if (group.ids.length < IDS_KEPT) group.ids.push(id)
}

/** A dump as a goroutine profile, so that every report works on it. */
export function dumpProfile({ groups }: Dump): Profile {
  const builder = new ProfileBuilder([{ type: 'goroutine', unit: 'count' }])
  for (const { frames, count } of groups)
    builder.addSample(
      frames.map((frame) => builder.locationOf(frame)),
      [count],
    )
  return builder.finish()
}
