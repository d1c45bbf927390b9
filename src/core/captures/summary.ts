import { lacksNames } from '../caveats/profile'
import { meaningOf } from '../fleet/profile'
import { isHolders, isOfGoref } from '../heap/holders'
import { assumedReading, isAgentHeap, periodOf, type InUseReading } from '../profile/heap-reading'
import { isLevel, placeOfFrame, type Profile, StackReader, type ValueType } from '../profile/model'
import { absoluteSum, signedSum } from '../profile/total'
import { baseName } from '../text/strings'
import { isOfTrace, type Wait, waitOf } from '../trace/waits'
import type { SampledContent } from './content'
import type { CaptureKind } from './kinds'

export const HEAP_TYPES = ['inuse_space', 'inuse_objects', 'alloc_space', 'alloc_objects'] as const

/** What the window needs to know about a capture before it asks for any view. */
export interface Summary {
  kind: CaptureKind
  sampleTypes: (ValueType & { total: number })[]
  defaultSampleType: string
  /** Milliseconds since 1970, if the content says. */
  time: number | null
  durationNanos: number
  binary: string
  isText: boolean
  /** Some values are negative, or a snapshot has a duration: this is the difference of two snapshots. */
  isDelta: boolean
  /** Of a heap profile: its in-use values are absolute, but its allocations are not those since the start. */
  isAgentHeap?: boolean
  /** Of a heap profile whose in-use values can be read in two ways: the way that was taken. */
  assumedReading?: InUseReading
  /** How many goroutine dumps it holds. A goroutine profile counts as one. */
  dumpCount: number
  /** Of the goroutines in a text dump. */
  highestId?: number
  hasGcTrace?: boolean
  /** It has addresses where its names should be. */
  lacksNames?: boolean
  /** Of a profile that was made of a trace. */
  wait?: Wait
  /** Of a trace: the Go release whose format it is in. */
  traceVersion?: string
  /** Of a fleet's: what its values are. */
  meaning?: string
  /** Of holders: goref made them, so shared memory is not told apart. */
  isOfGoref?: boolean
}

/** Undefined if the capture has no such sample type. */
export const totalOfType = ({ sampleTypes }: Summary, name: string): number | undefined =>
  sampleTypes.find(({ type }) => type === name)?.total

/** The summary of a capture that has no samples. */
export const plainSummary = (kind: CaptureKind, isText = false): Summary => ({
  kind,
  sampleTypes: [],
  defaultSampleType: '',
  time: null,
  durationNanos: 0,
  binary: '',
  isText,
  isDelta: false,
  dumpCount: 0,
})

export function summarizeProfile(content: SampledContent): Summary {
  const { profile, dumps } = content
  const dump = content.type === 'dump' ? dumps.at(-1) : undefined
  const { sampleTypes, samples, timeNanos } = profile
  const totals = samples.values.map(absoluteSum)
  return {
    kind: dump ? 'dump' : profileKind(profile),
    sampleTypes: sampleTypes.map((type, i) => ({ ...type, total: totals[i] })),
    defaultSampleType: profile.defaultSampleType,
    time: timeNanos > 0n ? Number(timeNanos / 1_000_000n) : (dump?.time ?? null),
    durationNanos: profile.durationNanos,
    binary: baseName(profile.mappings.find(({ file }) => !/^\[|\.so(\.|$)/.test(file))?.file ?? ''),
    isText: content.type === 'dump' || content.isText,
    dumpCount: dumps.length,
    hasGcTrace: content.gcRuns && true,
    lacksNames: lacksNames(profile) || undefined,
    isAgentHeap: isAgentHeap(profile) || undefined,
    assumedReading: assumedReading(profile),
    wait: waitOf(profile),
    meaning: meaningOf(profile),
    isOfGoref: isOfGoref(profile) || undefined,
    highestId: dump?.groups.reduce(
      (most, { goroutines }) => goroutines.reduce((high, { id }) => Math.max(high, id), most),
      0,
    ),
    isDelta:
      samples.values.some((column, i) => signedSum(column) < totals[i]) ||
      sampleTypes.some(({ type }) => isLevel(type) && periodOf(profile, type) > 0),
  }
}

/**
 * Whether a capture is the difference of two profiles, as pprof saves it. Unlike Go's own `?seconds=N`, that covers no
 * period, and may be of two programs.
 */
export const isSavedDifference = ({ isDelta, kind, durationNanos }: Summary): boolean =>
  isDelta && (kind === 'cpu' || durationNanos === 0)

function profileKind(profile: Profile): CaptureKind {
  const has = (name: string): boolean => profile.sampleTypes.some(({ type }) => type === name)
  if (isHolders(profile)) return 'holders'
  if (HEAP_TYPES.every(has)) return profile.defaultSampleType === 'alloc_space' ? 'allocs' : 'heap'
  // Pyroscope's server and Cloud Profiler give only some of the columns.
  if (HEAP_TYPES.some(has)) return has('inuse_space') || has('inuse_objects') ? 'heap' : 'allocs'
  if (isOfTrace(profile)) return 'waits'
  if (has('cpu') || profile.periodType.type === 'cpu') return 'cpu'
  if (has('contentions') && has('delay')) return contentionKind(profile)
  return has('goroutine') || has('waitduration') ? 'goroutine' : 'other'
}

/**
 * Tells a mutex profile from a block profile. They have the same sample types, but the first blames the unlocker and
 * the second the waiter.
 */
export function contentionKind(profile: Profile): CaptureKind {
  if (!profile.sampleTypes.some(({ type }) => type === 'delay') || isOfTrace(profile)) return 'other'
  if (profile.samples.count === 0) return 'contention'
  const reader = new StackReader(profile)
  let unlockers = 0
  for (let sample = 0; sample < profile.samples.count; sample++) {
    const depth = reader.read(sample)
    const leaf = depth > 0 ? placeOfFrame(profile, reader.frames[depth - 1]).function : ''
    if (/unlock|LostContended/i.test(leaf)) unlockers++
  }
  return unlockers * 2 > profile.samples.count ? 'mutex' : 'block'
}
