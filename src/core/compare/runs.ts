import { contentionKind } from '../captures/summary'
import { memoize } from '../memo'
import { fail } from '../problem'
import { makeCompatible } from '../profile/compatible'
import type { Profile } from '../profile/model'
import { isLevel } from '../profile/sample-types'
import { absoluteSum } from '../profile/total'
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

export function areGrowth({ all }: Runs, type: string): boolean {
  return isLevel(type) && all.every(({ durationNanos }) => durationNanos > 0)
}

function cumByName(profile: Profile, sampleType: number): Map<string, number> {
  const view = viewOf(profile)
  const { cum } = tally(view, sampleType)
  return new Map(view.nodes.names.map((name, node) => [name, cum[node]]))
}

function neverFalls(before: Map<string, number>, after: Map<string, number>): boolean {
  for (const [name, value] of before) if ((after.get(name) ?? 0) < value) return false
  return true
}

/** A running total never falls, in any function. An address that has been restarted or redeployed fails this. */
export function hasOnlyGrown({ all: [earlier, later], isSameBuild }: Runs, sampleType: number): boolean {
  return isSameBuild && neverFalls(cumByName(earlier, sampleType), cumByName(later, sampleType))
}

/** Heap snapshots that may be of one process, oldest first, and what each function had allocated by the first and the last. */
interface Life {
  runs: number[]
  first: Map<string, number>
  last: Map<string, number>
}

/** Files do not name their process. But in one, nothing that was allocated ever falls, while separate runs are sampled afresh. */
function livesAmong(all: Profile[], runs: number[], allocated: number): Life[] {
  const sums = new Map(runs.map((run) => [run, absoluteSum(all[run].samples.values[allocated])]))
  const sumOf = (run: number): number => sums.get(run) ?? 0
  // Text has no time, but the later snapshot has allocated more.
  const order = (a: number, b: number): number => Number(all[a].timeNanos - all[b].timeNanos) || sumOf(a) - sumOf(b)
  const lives: Life[] = []
  for (const run of runs.filter((each) => all[each].durationNanos === 0 && sumOf(each) > 0).sort(order)) {
    const now = cumByName(all[run], allocated)
    const own = lives.find(({ last }) => neverFalls(last, now))
    if (!own) lives.push({ runs: [run], first: now, last: now })
    else {
      own.runs.push(run)
      own.last = now
    }
  }
  return lives
}

/** For each run, how many of its side have its samples and so its error, itself included. What both sides have cancels. */
export const snapshotsPerProcess = memoize(({ all, baseRuns }: Runs): number[] => {
  const allocated = all[0].sampleTypes.findIndex(({ type }) => type === 'alloc_space')
  const counts = all.map(() => 1)
  if (allocated < 0 || all.length < 3) return counts
  const runs = [...all.keys()]
  const sides = [runs.slice(0, baseRuns), runs.slice(baseRuns)].map((side) => livesAmong(all, side, allocated))
  const leadsTo = (earlier: Life, later: Life): boolean =>
    all[earlier.runs[earlier.runs.length - 1]].timeNanos <= all[later.runs[0]].timeNanos &&
    neverFalls(earlier.last, later.first)
  sides.forEach((lives, side) => {
    for (const life of lives)
      if (life.runs.length > 1 && !sides[1 - side].some((other) => leadsTo(life, other) || leadsTo(other, life)))
        for (const run of life.runs) counts[run] = life.runs.length
  })
  return counts
})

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
