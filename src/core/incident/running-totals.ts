// Within one run of a process, what a line has allocated or waited only ever rises. That tells runs apart by content alone.
import { lacksNames } from '../caveats/profile'
import { isOfFleet } from '../fleet/profile'
import { Counter } from '../goroutines/totals'
import { memoize } from '../memo'
import { isAgentHeap } from '../profile/heap-reading'
import { placeOfFrame, type Profile, StackReader } from '../profile/model'
import { signedSum } from '../profile/total'
import { hash } from '../text/strings'

/** The first of these that a profile has is compared. */
const RUNNING_TYPES = ['alloc_space', 'alloc_objects', 'contentions', 'delay']
const SITES_KEPT = 128
/** A mutex profile's innermost frames are all in package sync. */
const SITE_DEPTH = 3
/**
 * A separate run samples a site as often as before with a chance of at most 1/e, so this many agree in 1 pair of 3,000.
 */
const UNCHANGED_FOR_PROOF = 8

/**
 * A small sample of a snapshot's totals since the process started. A site is the innermost few lines of a stack, without the
 * runtime's, so that it is the same in a profile and in its `debug=1` text.
 */
export interface RunningTotals {
  total: number
  /**
   * By the hash of each site. Only the lowest hashes are kept, so any two samples have the same sites as far as both
   * go.
   */
  sites: Map<number, number>
  /** Sites with a higher hash were left out. */
  highestHash: number
  /** A test binary wrote it, and those write one profile as they end. */
  isOfTest: boolean
}

/** Samples a profile's running totals. It returns null for a profile that has none, or that covers a period. */
export const runningTotalsOf = memoize((profile: Profile): RunningTotals | null => {
  const { sampleTypes, samples, strings, durationNanos } = profile
  const column = RUNNING_TYPES.map((name) => sampleTypes.findIndex(({ type }) => type === name)).find((i) => i >= 0)
  if (column === undefined || durationNanos > 0 || isOfFleet(profile) || isAgentHeap(profile)) return null

  const values = samples.values[column]
  const isOfTest = strings.some((name) => /^testing\.(tRunner|\(\*[BM]\)\.)/.test(name))
  if (lacksNames(profile)) return { total: signedSum(values), sites: new Map(), highestHash: -1, isOfTest }

  const frameHashes = Array.from(profile.frames.line, (_, frame) => {
    const { function: name, file, line } = placeOfFrame(profile, frame)
    return /^(internal\/)?runtime[./]/.test(name) ? 0 : hash(`${file || name}:${line}`)
  })
  const [reader, sums] = [new StackReader(profile), new Counter<number>()]
  values.forEach((value, sample) => {
    let site = 0
    for (let depth = reader.read(sample) - 1, left = SITE_DEPTH; depth >= 0 && left > 0; depth--) {
      const frameHash = frameHashes[reader.frames[depth]]
      if (frameHash !== 0) [site, left] = [Math.imul(site ^ frameHash, 0x9e3779b1) >>> 0, left - 1]
    }
    if (value !== 0) sums.add(site, value)
  })
  const kept = [...sums].sort((a, b) => a[0] - b[0]).slice(0, SITES_KEPT)
  const highestHash = kept.length < sums.size ? kept[kept.length - 1][0] : Infinity
  return { total: signedSum(values), sites: new Map(kept), highestHash, isOfTest }
})

const sharedSites = (before: RunningTotals, after: RunningTotals): [before: number, after: number][] =>
  [...before.sites].flatMap(([site, value]) => (site > after.highestHash ? [] : [[value, after.sites.get(site) ?? 0]]))

/**
 * Whether any total has fallen, so that `after` cannot be a later snapshot of the same run. A new process can overtake
 * the old one's total, but hardly at every site.
 */
export const hasFallen = (before: RunningTotals, after: RunningTotals): boolean =>
  after.total < before.total || sharedSites(before, after).some(([earlier, later]) => later < earlier)

/**
 * Whether `after` is surely a later snapshot of the same run, where nothing else says so. Separate runs are sampled afresh, so
 * some of their sites would have fallen, and few would be exactly as they were.
 */
export function provesSameRun(before: RunningTotals, after: RunningTotals): boolean {
  const unchanged = sharedSites(before, after).filter(([earlier, later]) => later === earlier)
  return !after.isOfTest && !hasFallen(before, after) && unchanged.length >= UNCHANGED_FOR_PROOF
}
