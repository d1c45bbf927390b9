import { fail } from '../problem'
import { tryRegexp } from '../text/regexp'
import { mergeProfiles, type Subtraction, subtractProfile } from './merge'
import { type LocationIndex, NONE, placeOfFrame, type Profile } from './model'
import { cutStacks, findFrames, keepFrames } from './rewrite'

/**
 * Does what pprof does between reading its sources and reporting on them, in the same order: it merges them, subtracts
 * the base, simplifies names and applies `drop_frames`.
 */
export function prepareProfile(
  sources: Profile[],
  names: NameSimplification,
  base?: Subtraction & { profiles: Profile[] },
): Profile {
  const merged = mergeProfiles(sources)
  return dropFrames(simplifyNames(base ? subtractProfile(merged, mergeProfiles(base.profiles), base) : merged, names))
}

/** Subtracts the first snapshot of a process from the last, which gives the profile that `?seconds=N` would have. */
export function periodBetween(snapshots: Profile[]): Profile {
  const ordered = snapshots.toSorted((a, b) => Number(a.timeNanos - b.timeNanos))
  const [first, last] = [ordered[0], ordered[ordered.length - 1]]
  if (
    first.timeNanos === 0n ||
    first.timeNanos === last.timeNanos ||
    ordered.some(({ durationNanos }) => durationNanos > 0)
  )
    fail('A period needs two snapshots taken at different times.', 'Choose a longer range on the timeline.')
  const change = subtractProfile(last, first, { keepsBase: false, normalize: false })
  return { ...change, timeNanos: last.timeNanos, durationNanos: Number(last.timeNanos - first.timeNanos) }
}

/** Go collects at least every two minutes. */
const SEVERAL_COLLECTIONS_NANOS = 600e9

export function periodCaveats({ periodType, durationNanos }: Profile): string[] {
  return periodType.type === 'space' && durationNanos < SEVERAL_COLLECTIONS_NANOS
    ? [
        'A heap profile shows the state at the last garbage collection, so the total is approximate for a range that spans only a few collections.',
      ]
    : []
}

/**
 * Says which function names lose their parameter lists and template arguments. Unless it is given `-symbolize=none`,
 * pprof strips all names that look like C++, which damages some Go generics.
 */
export type NameSimplification = 'all' | 'except-go' | 'none'

function simplifyNames(profile: Profile, scope: NameSimplification): Profile {
  if (scope === 'none') return profile
  const { functions } = profile
  const strings = [...profile.strings]
  const name = functions.name.map((current, i) => {
    const systemName = strings[functions.systemName[i]]
    const isAlreadyReadable = strings[current] !== '' && strings[current] !== systemName
    if (isAlreadyReadable) return current
    const isSpared = scope === 'except-go' && strings[functions.file[i]].endsWith('.go')
    if (isSpared || !looksLikeCpp(systemName)) return functions.systemName[i]
    return strings.push(withoutGroups(withoutGroups(systemName, '(', ')'), '<', '>')) - 1
  })
  return { ...profile, strings, functions: { ...functions, name } }
}

function looksLikeCpp(name: string): boolean {
  // Java's `Class.<init>` and Go's `(*T[int]).Method` are exempt.
  return /[<>[\]]|::/.test(name) && !name.includes('.<') && !name.includes(']).')
}

/** Removes balanced groups, up to the first bracket that has no partner. */
function withoutGroups(name: string, open: string, close: string): string {
  let result = ''
  let copied = 0
  for (let i = 0, depth = 0, groupStart = 0; i < name.length && depth >= 0; i++) {
    if (name[i] === open && depth++ === 0) groupStart = i
    if (name[i] === close && --depth === 0) {
      result += name.slice(copied, groupStart)
      copied = i + 1
    }
  }
  return result + name.slice(copied)
}

/**
 * Applies the profile's own `drop_frames`, which removes each matching frame and all that it called. Go does not set
 * it, but C++ and Java profilers use it to hide their allocators.
 */
function dropFrames(profile: Profile): Profile {
  const drop = profile.dropFrames && tryRegexp(`^(${profile.dropFrames})$`)
  const keep = profile.keepFrames ? tryRegexp(`^(${profile.keepFrames})$`) : () => false
  // pprof, too, shows the whole stacks when a pattern does not compile.
  if (!drop || !keep) return profile

  const match = findFrames(profile, 'outermost', (frame) => {
    const name = placeOfFrame(profile, frame).function
    return name !== '' && drop(withoutParameters(name)) && !keep(withoutParameters(name))
  })
  const goesWhole = (location: LocationIndex): boolean =>
    match[location] === profile.locations.frameStart[location + 1] - 1
  const trimmed = keepFrames(profile, (frame, location) => goesWhole(location) || frame > match[location])
  const { stack, stackStart, stackEnd } = profile.samples
  return cutStacks(trimmed, {
    stackStart: stackStart.map((leaf, sample) => {
      let at = stackEnd[sample] - 1
      // Matches at the root are kept, because otherwise the whole stack would be removed.
      while (at >= leaf && match[stack[at]] !== NONE) at--
      while (at >= leaf && match[stack[at]] === NONE) at--
      return at < leaf || goesWhole(stack[at]) ? at + 1 : at
    }),
  })
}

/** Cuts a name at its parameter list, which for `p.(*T).M` leaves `p.`, as in pprof. */
export function withoutParameters(name: string): string {
  const bare = name.replace(/^\./, '')
  const opening = [...bare.matchAll(/\(anonymous namespace\)|operator\(\)|\(/g)].find(([text]) => text === '(')
  return bare.slice(0, opening?.index)
}
