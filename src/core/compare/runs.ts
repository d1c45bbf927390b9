import { contentionKind } from '../captures/summary'
import { fail } from '../problem'
import { makeCompatible } from '../profile/compatible'
import type { Profile } from '../profile/model'
import { viewOf } from '../query/view'
import { tally } from '../reports/tally'
import { alignerTo, withPlainGenerics } from './match-names'
import { isOfFleet } from '../fleet/profile'

/** The profiles of both sides, with the same sample types and the same names for the same functions. */
export interface Runs {
  /** The base's first. */
  all: Profile[]
  baseRuns: number
  /** False if the binaries are known to differ, or a function has moved. */
  isSameBuild: boolean
}

export function alignRuns(base: Profile[], next: Profile[]): Runs {
  const kinds = new Set([...base, ...next].map(contentionKind))
  if (kinds.has('block') && kinds.has('mutex')) {
    fail(
      'A block profile cannot be compared with a mutex profile: one blames who waits, the other who holds the lock.',
      'Use profiles of one kind.',
    )
  }
  // The newer side decides the order of types, and so the default.
  const compatible = makeCompatible([...next, ...base]).map(withPlainGenerics)
  const reference = compatible[0]
  const plain = [...compatible.slice(next.length), ...compatible.slice(0, next.length)]
  const buildOf = ({ mappings }: Profile): string => mappings.at(0)?.buildId ?? ''
  const isKnownSame = (profile: Profile): boolean =>
    profile === reference || (buildOf(profile) !== '' && buildOf(profile) === buildOf(reference))
  const align = alignerTo(reference)
  const all = plain.map((profile) => (isKnownSame(profile) ? profile : align(profile)))
  const isSameBuild = all.every(
    (profile, i) =>
      profile.frames === plain[i].frames && (isKnownSame(profile) || !buildOf(profile) || !buildOf(reference)),
  )
  return { all, baseRuns: base.length, isSameBuild }
}

/** Whether a type counts from the start of the process, and these profiles are no deltas. */
export function isRunningTotal({ all }: Runs, type: string): boolean {
  return /^(alloc_|contentions$|delay$)/.test(type) && all.some(({ durationNanos }) => durationNanos === 0)
}

/** A type that tells what is there at one moment tells, in a profile of a period, how much more there is than before. */
export function areGrowth({ all }: Runs, type: string): boolean {
  return /^(inuse_|goroutine$)/.test(type) && all.every(({ durationNanos }) => durationNanos > 0)
}

/** A running total never falls, in any function. An address that has been restarted or redeployed fails this. */
export function hasOnlyGrown({ all: [earlier, later], isSameBuild }: Runs, sampleType: number): boolean {
  const [before, after] = [earlier, later].map((profile) => {
    const view = viewOf(profile)
    const { cum } = tally(view, sampleType)
    return new Map(view.nodes.names.map((name, node) => [name, cum[node]]))
  })
  return isSameBuild && [...before].every(([name, value]) => (after.get(name) ?? 0) >= value)
}

/** Profiles with the same sample types that still do not measure the same thing. */
export function mismatchWarnings({ all }: Runs, type: string, hidesRuntime: boolean): string[] {
  const differIn = (test: (profile: Profile) => boolean): boolean => all.some(test) && !all.every(test)
  const isSnapshotType = /^(inuse_|alloc_|contentions$|delay$|goroutine$)/.test(type)
  return [
    isSnapshotType &&
      differIn(({ durationNanos }) => durationNanos > 0) &&
      'One side is the change over a period (?seconds=N) and the other a snapshot, so the difference means nothing. Compare two of a kind.',
    all.some((profile) => isOfFleet(profile) && profile.durationNanos > 0) &&
      'A side from Pyroscope is a sum over its processes. If they differ in number or in traffic, compare by share.',
    type === 'goroutine' &&
      !hidesRuntime &&
      differIn(({ strings }) => strings.includes('runtime.gopark')) &&
      "Only one side has the runtime's own frames, which text dumps leave out, so flat figures differ where nothing changed. Go by cum.",
  ].filter((warning) => warning !== false)
}
