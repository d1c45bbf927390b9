import { Column } from '../../kernels/layout'
import { unprovenWarning } from '../binary/names'
import { trimmedWarning } from '../fleet/profile'
import { holdersWarnings, isHolders } from '../heap/holders'
import { memoize } from '../memo'
import { longestRun } from '../profile/column'
import { ASSUMED_CHANGE, assumedReading } from '../profile/heap-reading'
import { NONE, type Profile, sampleTypeIndex } from '../profile/model'
import { absoluteSum } from '../profile/total'
import { walk } from '../profile/walk'
import { percent, plural } from '../text/units'
import { isOfTrace, waitsWarning } from '../trace/waits'

/** Returns the warnings that a reader needs before trusting a report of this profile. */
export const profileWarnings = memoize((profile: Profile): string[] => {
  // Its stacks are not calls, so what can be wrong with those does not apply.
  if (isHolders(profile)) return holdersWarnings(profile)
  return [
    switchedOff(profile),
    missingSymbols(profile),
    mangledNames(profile),
    inexactValues(profile),
    cutStacksWarning(profile),
    trimmedWarning(profile),
    waitsWarning(profile),
    assumedReading(profile) ? ASSUMED_CHANGE : null,
    unprovenWarning(profile),
  ].filter((text) => text !== null)
})

/** An empty contention profile does not say whether it is a block or a mutex profile, so we name both switches. */
function switchedOff(profile: Profile): string | null {
  const { samples, sampleTypes } = profile
  if (samples.count > 0 || !sampleTypes.some(({ type }) => type === 'delay') || isOfTrace(profile)) return null
  return 'The profile is empty. A block profile needs runtime.SetBlockProfileRate, and a mutex profile needs runtime.SetMutexProfileFraction.'
}

function namelessIn({ frames }: Profile): number {
  let count = 0
  for (let frame = 0; frame < frames.function.length; frame++) if (frames.function[frame] === NONE) count++
  return count
}

/** Whether most locations have no name. A few are normal: the vDSO and C libraries have none in a Go profile. */
export const lacksNames = (profile: Profile): boolean => namelessIn(profile) * 2 > profile.locations.address.length

function missingSymbols(profile: Profile): string | null {
  if (!lacksNames(profile)) return null
  return `${namelessIn(profile)} of ${plural(profile.locations.address.length, 'location')} have an address but no function name. To add the names, open the program's binary with it.`
}

const MANGLED = /^_?_(Z[A-Z\d]|R[A-Z])\w/

function mangledNames({ functions, strings }: Profile): string | null {
  if (!functions.name.some((name) => strings[name][0] === '_' && MANGLED.test(strings[name]))) return null
  return 'C++ or Rust names are shown mangled, so overloads that pprof would join are shown in separate rows.'
}

const isSumExact = memoize((column: Float64Array): boolean => absoluteSum(column) <= Number.MAX_SAFE_INTEGER)

export function inexactValues({ samples }: Profile): string | null {
  const isExact = samples.values.every((column) => isSumExact(column))
  return isExact ? null : 'Values add up to more than 2^53, so digits past the fifteenth may be off.'
}

/** Combines the warnings of a comparison's two sides. A warning that only one side has names that side. */
export function sideWarnings(base: string[], next: string[]): string[] {
  const only = (side: string, own: string[], other: string[]): string[] =>
    own.filter((text) => !other.some((each) => shapeOf(each) === shapeOf(text))).map((text) => `${side}: ${text}`)
  const both = next.filter((text) => base.some((each) => shapeOf(each) === shapeOf(text)))
  return [
    ...both.map((text) => (base.includes(text) ? text : `On both sides (figures are from the new side): ${text}`)),
    ...only('In the base', base, next),
    ...only('On the new side', next, base),
  ]
}

/** Blanks the figures in a warning. Digits within a word or before a colon stay, because they may be a file's name. */
const shapeOf = (warning: string): string => warning.replace(/(?<!\S)\d[\d.,]*%?(?!\S)/g, '0')

/** Combines the warnings of profiles that are read together. Warnings that differ only in their figures become one. */
export function jointWarnings(ofEach: (readonly string[])[]): string[] {
  const kinds = new Map<string, { texts: Set<string>; profiles: Set<number> }>()
  ofEach.forEach((warnings, profile) => {
    for (const text of warnings) {
      const shape = shapeOf(text)
      const kind = kinds.get(shape) ?? { texts: new Set(), profiles: new Set() }
      kinds.set(shape, { texts: kind.texts.add(text), profiles: kind.profiles.add(profile) })
    }
  })
  return [...kinds.values()].flatMap(({ texts, profiles }) => {
    const [first] = texts
    const some = `In ${profiles.size} of the ${ofEach.length} profiles`
    if (profiles.size > 1 && texts.size > 1) return [`${some} (figures are from the first): ${first}`]
    return [...texts].map((text) => (profiles.size === ofEach.length ? text : `${some}: ${text}`))
  })
}

/** Go records up to 64 frames in a CPU profile. In other profiles it records 32 before Go 1.23, and 128 since. */
const LIMITS = [32, 64, 128]
/** A heap profile drops the allocator's frames after truncating, so a truncated stack can be this much shorter. */
const SLACK = 6
const WORTH_A_WARNING = 0.005

/**
 * Warns about truncated stacks, which Go does not mark. We take a stack as truncated if it is about as deep as a limit
 * that no stack exceeds, and its outermost function is called elsewhere, and so is not a goroutine's entry.
 */
export function cutStacksWarning(profile: Profile): string | null {
  const { samples, functions, strings } = profile
  const deepest = longestRun(samples.stackStart, samples.stackEnd)
  const limit = LIMITS.find((candidate) => deepest <= candidate + 1)
  if (!limit || deepest < limit / 4 || !functions.file.some((file) => strings[file].endsWith('.go'))) return null

  const values = samples.values[sampleTypeIndex(profile)]
  const total = absoluteSum(values)
  const cut = weightOfCut(profile, values, limit - SLACK)
  if (cut <= total * WORTH_A_WARNING) return null
  const remedy = limit === 64 ? '' : ' From Go 1.23, GODEBUG=profstackdepth=N raises it.'
  return `Stacks with ${percent(cut, total)} of the total appear to be truncated at Go's limit of ${limit} frames. Flat is right, but their outer callers are missing from cum.${remedy}`
}

/** Adds up the stacks that have at least `depth` frames, and whose outermost function is called in some stack. */
function weightOfCut(profile: Profile, weights: Float64Array, depth: number): number {
  const { frames, functions, strings } = profile
  const byRoot = walk('Roots', { profile, marks: frames.function, weights }, functions.name.length, depth)
  // threadcreate pads its stacks with nameless frames.
  return byRoot
    .floats(Column.RootWeight)
    .reduce((sum, weight, root) => (weight !== 0 && strings[functions.name[root]] !== '' ? sum + weight : sum), 0)
}
