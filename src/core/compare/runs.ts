import { contentionKind } from '../captures/summary'
import { isOfFleet } from '../fleet/profile'
import { hasFallen, runningTotalsOf } from '../incident/running-totals'
import { memoize } from '../memo'
import { fail } from '../problem'
import { makeCompatible } from '../profile/compatible'
import { isAgentHeap } from '../profile/heap-reading'
import { isLevel, type Profile } from '../profile/model'
import type { SourceDiff } from '../query/resolve'
import { matchLines } from './match-lines'
import { alignerTo, withPlainGenerics } from './match-names'

/** The profiles of both sides, with the same sample types and the same names for the same functions. */
export interface ComparedProfiles {
  /** The base's profiles come first, and `baseCount` is how many they are. */
  all: Profile[]
  baseCount: number
  /** False if the binaries are known to differ, or a function has moved. */
  isSameBuild: boolean
  /** The functions that have lines which are gone or could not be matched. Those lines now have the number 0. */
  unmatched: Set<string>
}

export function alignProfiles(base: Profile[], next: Profile[], sourceDiffs: SourceDiff[] = []): ComparedProfiles {
  const kinds = new Set([...base, ...next].map(contentionKind))
  if (kinds.has('block') && kinds.has('mutex')) {
    fail(
      'A block profile cannot be compared with a mutex profile: one charges the goroutine that waits, and the other the goroutine that holds the lock.',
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
  const named = plain.map((profile) => (isKnownSame(profile) ? profile : align(profile)))
  const { all, unmatched } = plain.slice(0, base.length).every(isKnownSame)
    ? { all: named, unmatched: new Set<string>() }
    : matchLines(named, plain.slice(0, base.length), sourceDiffs)
  const isSameBuild = all.every(
    (profile, i) =>
      profile.frames === plain[i].frames && (isKnownSame(profile) || !buildOf(profile) || !buildOf(reference)),
  )
  return { all, baseCount: base.length, isSameBuild, unmatched }
}

export const RUNNING_TYPE = /^(alloc_|contentions$|delay$)/

/** Whether a sample type counts from the start of the process, and at least one of the profiles is not a delta. */
export function isRunningTotal({ all }: ComparedProfiles, type: string): boolean {
  return RUNNING_TYPE.test(type) && all.some((profile) => profile.durationNanos === 0 && !isAgentHeap(profile))
}

export function areGrowth({ all }: ComparedProfiles, type: string): boolean {
  return isLevel(type) && all.every(({ durationNanos }) => durationNanos > 0)
}

/** Whether `later` can be a later snapshot from the same run of a process as `earlier`. */
function mayFollow(earlier: Profile, later: Profile): boolean {
  const [before, after] = [runningTotalsOf(earlier), runningTotalsOf(later)]
  return before !== null && after !== null && !hasFallen(before, after)
}

/**
 * Whether the second profile of a pair can be a later snapshot of the same run as the first. It is false if the process
 * at that address was restarted or redeployed in between.
 */
export const hasOnlyGrown = ({ all: [earlier, later], isSameBuild }: ComparedProfiles): boolean =>
  isSameBuild && mayFollow(earlier, later)

/** Sorts snapshots oldest first. A text profile has no time, but the later snapshot has the higher running total. */
export const snapshotsInOrder = (profiles: Profile[]): Profile[] =>
  profiles.toSorted(
    (a, b) => Number(a.timeNanos - b.timeNanos) || (runningTotalsOf(a)?.total ?? 0) - (runningTotalsOf(b)?.total ?? 0),
  )

/** Groups the heap snapshots that may come from one process, oldest first. We infer it because files do not say. */
function groupByProcess(profiles: Profile[]): Profile[][] {
  const groups: Profile[][] = []
  for (const profile of snapshotsInOrder(profiles.filter((each) => runningTotalsOf(each)?.total))) {
    const own = groups.find((group) => mayFollow(group[group.length - 1], profile))
    if (!own?.push(profile)) groups.push([profile])
  }
  return groups
}

/**
 * Counts, for each profile, the snapshots of the same process on its side, itself included. They contain the same
 * sampled objects, so their mean is no more exact than one of them. If the process is on both sides, the shared samples
 * cancel, and the count is 1.
 */
export const snapshotsPerProcess = memoize(({ all, baseCount }: ComparedProfiles): number[] => {
  if (all.length < 3 || !all[0].sampleTypes.some(({ type }) => type === 'alloc_space')) return all.map(() => 1)
  const sides = [all.slice(0, baseCount), all.slice(baseCount)].map(groupByProcess)
  const leadsTo = (earlier: Profile[], [first]: Profile[]): boolean =>
    earlier[earlier.length - 1].timeNanos <= first.timeNanos && mayFollow(earlier[earlier.length - 1], first)
  return all.map((profile, run) => {
    const [own, others] = run < baseCount ? sides : sides.toReversed()
    const group = own.find((each) => each.includes(profile))
    return group && !others.some((other) => leadsTo(group, other) || leadsTo(other, group)) ? group.length : 1
  })
})

/** Warns about profiles that have the same sample types but still do not measure the same thing. */
export function mismatchWarnings({ all }: ComparedProfiles, type: string, hidesRuntime: boolean): string[] {
  const differIn = (test: (profile: Profile) => boolean): boolean => all.some(test) && !all.every(test)
  const isSnapshotType = /^(inuse_|alloc_|contentions$|delay$|goroutine$)/.test(type)
  return [
    isSnapshotType &&
      differIn(({ durationNanos }) => durationNanos > 0) &&
      'One side is the change over a period (?seconds=N) and the other is a snapshot, so the difference means nothing. Compare two profiles of the same kind.',
    all.some((profile) => isOfFleet(profile) && profile.durationNanos > 0) &&
      'A side from Pyroscope is a sum over its processes. If the sides differ in process count or in traffic, compare by share.',
    type === 'goroutine' &&
      !hidesRuntime &&
      differIn(({ strings }) => strings.includes('runtime.gopark')) &&
      "Only one side has the runtime's own frames, which text dumps leave out, so flat figures differ where nothing changed. Use the cum figures.",
  ].filter((warning) => warning !== false)
}
