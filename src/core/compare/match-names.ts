// Gives the functions of one build the names, files and lines that they have in another, so that their rows match.
import { replaceTypeArguments } from '../go/names'
import { NONE, type Profile, StackReader } from '../profile/model'
import { baseName } from '../text/strings'

/** Matches the suffixes that the compiler numbers in source order: `.func1`, `.func2.1`, `.gowrap1`, `-range1`. */
const NUMBERED = /(?:\.(?:func|gowrap|deferwrap)?\d+|-range\d+)+$/

/** Matching is quadratic. More closures than this in one function are generated code, and keep their numbers. */
const LARGEST_FAMILY = 100

/** Shortens type arguments to `[...]`, as text profiles and old Go print them. Binary profiles spell them out. */
export function withPlainGenerics(profile: Profile): Profile {
  const isGo = (i: number): boolean => !/\.(?!go$)\w+$/.test(profile.strings[profile.functions.file[i]])
  return renamed(profile, (name, i) => (name.includes('[') && isGo(i) ? replaceTypeArguments(name, '[...]') : name))
}

function renamed(profile: Profile, rename: (name: string, index: number) => string): Profile {
  const strings = [...profile.strings]
  const name = profile.functions.name.map((current, i) => {
    const next = rename(strings[current], i)
    return next === strings[current] ? current : strings.push(next) - 1
  })
  return strings.length === profile.strings.length
    ? profile
    : { ...profile, strings, functions: { ...profile.functions, name } }
}

/**
 * Returns a function that aligns a profile with `reference`. Closures get the numbers that they have there, and
 * functions get its file paths and line numbers.
 */
export function alignerTo(reference: Profile): (profile: Profile) => Profile {
  let families: ClosuresByParent | undefined
  return (profile) => {
    const rivals = (families ??= closuresByParent(reference))
    const own = closuresOf(profile, (family) => rivals.has(family))
    observe(profile, own)
    return shiftLines(renamed(profile, matchClosures(own, rivals)), reference)
  }
}

interface Closure {
  name: string
  /**
   * A key that stays the same under renumbering and inlining: the file, the enclosing function, and the suffix without
   * its digits. Only closures of one family can match.
   */
  family: string
  startLine: number
  /** The functions that it calls, and its sampled lines as offsets from its first line. */
  callees: Set<string>
  offsets: Set<number>
}

type ClosuresByParent = Map<string, Closure[]>

/** Groups a profile's closures by family, and drops the families that are too large to match. */
function closuresByParent(profile: Profile): ClosuresByParent {
  const families: ClosuresByParent = new Map()
  for (const closure of closuresOf(profile, () => true))
    if (!families.get(closure.family)?.push(closure)) families.set(closure.family, [closure])
  for (const [family, { length }] of families) if (length > LARGEST_FAMILY) families.delete(family)
  observe(profile, [...families.values()].flat())
  return families
}

/** Lists the closures of the wanted families in numeric order. `observe` fills in their callees and offsets. */
function closuresOf({ strings, functions }: Profile, wants: (family: string) => boolean): Closure[] {
  const closures: Closure[] = []
  const seen = new Set<string>()
  functions.name.forEach((index, i) => {
    const name = strings[index]
    const suffix = /\d$/.test(name) ? NUMBERED.exec(name.slice(-200))?.[0] : undefined
    if (!suffix || seen.has(name)) return
    seen.add(name)
    const stem = name.slice(0, -suffix.length)
    const owner = stem.slice(stem.lastIndexOf('.') + 1)
    const family = `${baseName(strings[functions.file[i]])} ${owner}${suffix.replace(/\d+/g, '')}`
    if (wants(family))
      closures.push({ name, family, startLine: functions.startLine[i], callees: new Set(), offsets: new Set() })
  })
  return closures.sort((a, b) => a.name.length - b.name.length || (a.name < b.name ? -1 : 1))
}

/** Fills in what the samples show of some of a profile's closures. */
function observe(profile: Profile, closures: Closure[]): void {
  const { strings, functions, frames, samples } = profile
  const byName = new Map(closures.map((closure) => [closure.name, closure]))
  const ofFunction = Array.from(functions.name, (index) => byName.get(strings[index]))
  const unnumbered = new Array<string | undefined>(functions.name.length)
  const reader = new StackReader(profile)
  for (let sample = 0; sample < samples.count && byName.size > 0; sample++) {
    for (let level = 0, depth = reader.read(sample); level < depth; level++) {
      const frame = reader.frames[level]
      const closure = ofFunction[frames.function[frame]]
      if (!closure) continue
      if (closure.startLine > 0) closure.offsets.add(frames.line[frame] - closure.startLine)
      const callee = level + 1 < depth ? frames.function[reader.frames[level + 1]] : NONE
      if (callee !== NONE)
        closure.callees.add((unnumbered[callee] ??= strings[functions.name[callee]].replace(/\d+/g, '')))
    }
  }
}

function overlap<Item>(a: Set<Item>, b: Set<Item>): number {
  const shared = [...a].filter((item) => b.has(item)).length
  return shared === 0 ? 0 : shared / (a.size + b.size - shared)
}

/** Scores how likely two closures of one family are to be the same. A score of 0 means that they cannot be. */
function likeness(a: Closure, b: Closure): number {
  const callees = overlap(a.callees, b.callees)
  const isSameName = a.name === b.name
  const isContradicted = callees === 0 && a.callees.size > 0 && b.callees.size > 0
  if (isContradicted && !isSameName) return 0
  const stem = (name: string): string => name.slice(0, -200) + name.slice(-200).replace(NUMBERED, '')
  // `(*A).Run.func1` is not `(*B).Run.func1`, but `F.G.func1` may be `G.func1` inlined into F.
  const [shorter, longer] = [stem(a.name), stem(b.name)]
    .map((name) => name.slice(name.lastIndexOf('/') + 1).replace(/^[^.]*/, ''))
    .sort((x, y) => x.length - y.length)
  if (!longer.endsWith(shorter)) return 0
  const isUnmoved = isSameName && a.startLine > 0 && a.startLine === b.startLine && !isContradicted
  return 0.01 + 2 * callees + overlap(a.offsets, b.offsets) + (isUnmoved ? 4 : isSameName ? 0.4 : 0)
}

/** Pairs closures, best score first and ties in numeric order. Returns a function from old name to new name. */
function matchClosures(own: Closure[], rivals: ClosuresByParent): (name: string) => string {
  const pairs = own.flatMap((a) => (rivals.get(a.family) ?? []).map((b) => ({ a, b, score: likeness(a, b) })))
  const names = new Map<string, string>()
  const taken = new Set<string>()
  for (const { a, b, score } of pairs.sort((x, y) => y.score - x.score)) {
    if (score === 0 || names.has(a.name) || taken.has(b.name)) continue
    names.set(a.name, b.name)
    taken.add(b.name)
  }
  // An unmatched closure whose name was given to another one is marked as old.
  return (name) => names.get(name) ?? (taken.has(name) ? `${name} (old)` : name)
}

/**
 * Moves each function to the path and start line that it has in `reference`. All its lines shift by the same amount,
 * which is exact if the function moved without being edited.
 */
function shiftLines(profile: Profile, reference: Profile): Profile {
  const { functions, frames } = profile
  const byName = new Map(Array.from(reference.functions.name, (name, i) => [reference.strings[name], i]))
  const strings = [...profile.strings]
  const [file, startLine] = [functions.file.slice(), functions.startLine.slice()]
  let hasMoved = false
  functions.name.forEach((name, i) => {
    const match = byName.get(strings[name])
    if (match === undefined) return
    const [path, start] = [reference.strings[reference.functions.file[match]], reference.functions.startLine[match]]
    const isSameFile = path === strings[file[i]] || baseName(path) === baseName(strings[file[i]])
    if (isSameFile && start > 0 && startLine[i] > 0) startLine[i] = start
    if (isSameFile && path !== strings[file[i]]) file[i] = strings.push(path) - 1
    hasMoved ||= startLine[i] !== functions.startLine[i] || file[i] !== functions.file[i]
  })
  if (!hasMoved) return profile
  const line = frames.line.map((number, frame) => {
    const index = frames.function[frame]
    return index === NONE || number === 0 ? number : number + startLine[index] - functions.startLine[index]
  })
  return { ...profile, strings, functions: { ...functions, file, startLine }, frames: { ...frames, line } }
}
