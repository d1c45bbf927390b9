// Converts between dumps and goroutine profiles. A profile is a dump with less detail.
import { replaceTypeArguments } from '../go/names'
import { memoize } from '../memo'
import { ProfileBuilder } from '../profile/builder'
import { labelsOf, numberLabels, textLabels } from '../profile/labels'
import { type Place, placeOfFrame, type Profile, StackReader } from '../profile/model'
import { countOf, type Dump, type GoroutineGroup, type Labels, NO_LABELS, spellPlace } from './model'
import { dumpOfStacks, type ListedStack } from './stacks'
import { stateOfFrames } from './waits'

/** Counts a dump's goroutines as a profile, so that every report works on a dump. */
export function profileOfDump({ groups }: Dump): Profile {
  const builder = new ProfileBuilder([{ type: 'goroutine', unit: 'count' }])
  for (const { frames, goroutines } of groups) {
    const stack = frames.map((frame) => builder.locationOf(frame))
    const counts = new Map<Labels, number>()
    for (const { labels, count } of goroutines) counts.set(labels, (counts.get(labels) ?? 0) + count)
    for (const [labels, count] of counts) {
      const texts = Object.entries(labels).flatMap(([key, text]) => (text ? { key, text } : []))
      builder.addSample(stack, [count], texts)
    }
  }
  return builder.finish()
}

/** Converts a goroutine or goroutineleak profile to a dump. Returns null for any other profile, and for a delta. */
export const dumpOfProfile = memoize((profile: Profile): Dump | null => {
  const { sampleTypes, samples, timeNanos, durationNanos } = profile
  const type = sampleTypes.length === 1 ? sampleTypes[0].type : ''
  if (type === 'waitduration') return dumpOfWaits(profile)
  const isDelta = durationNanos > 0 || samples.values[0]?.some((value) => value < 0)
  if ((type !== 'goroutine' && type !== 'goroutineleak') || isDelta) return null

  const groups = new Map<string, GoroutineGroup>()
  const reader = new StackReader(profile)
  const hasRuntimeFrames = profile.strings.includes('runtime.gopark')
  samples.values[0].forEach((count, sample) => {
    if (count === 0) return
    const depth = reader.read(sample)
    const frames = Array.from(reader.frames.subarray(0, depth), (frame) =>
      asInText(placeOfFrame(profile, frame)),
    ).reverse()
    const key = frames.map(spellPlace).join('\n')
    const group = groups.get(key) ?? { frames, elidedAt: null, createdBy: null, ancestry: [], count: 0, goroutines: [] }
    const pairs = textLabels(labelsOf(profile, sample)).map(({ key, text }) => [key, text] as const)
    const labels = pairs.length > 0 ? Object.fromEntries(pairs) : NO_LABELS
    const state = stateOfFrames(frames, hasRuntimeFrames) + (type === 'goroutineleak' ? ' (leaked)' : '')
    group.goroutines.push({ id: 0, count, parent: 0, state, waitMinutes: 0, labels, address: 0, text: null })
    group.count += count
    groups.set(key, group)
  })
  const sorted = [...groups.values()].sort((a, b) => b.count - a.count)
  return {
    form: 'profile',
    scope: type === 'goroutineleak' ? 'leaked' : 'all',
    total: countOf(sorted),
    groups: sorted,
    crash: null,
    time: timeNanos > 0n ? Number(timeNanos / 1_000_000n) : null,
    writer: '',
  }
})

/** Datadog's frame for calls that Go left out. */
const ELIDED = '...additional frames elided...'

/** Datadog makes this profile of a `debug=2` dump: a sample for each goroutine, whose outermost frame is its creator. */
function dumpOfWaits(profile: Profile): Dump {
  const reader = new StackReader(profile)
  const stacks = Array.from(profile.samples.values[0], (nanos, sample): ListedStack => {
    const depth = reader.read(sample)
    const frames = Array.from(reader.frames.subarray(0, depth), (frame) => placeOfFrame(profile, frame))
      .filter((frame) => frame.function !== ELIDED)
      .reverse()
    const labels = labelsOf(profile, sample)
    const id = numberLabels(labels).find(({ key }) => key === 'goid')?.number ?? 0
    const hasCreator = id !== 1 && frames.length > 1
    return {
      id,
      state: textLabels(labels).find(({ key }) => key === 'state')?.text,
      waitMinutes: Math.floor(nanos / 60e9),
      frames: hasCreator ? frames.slice(0, -1) : frames,
      createdBy: hasCreator ? frames[frames.length - 1] : null,
    }
  })
  return {
    ...dumpOfStacks(stacks, 'dump', 'all'),
    time: profile.timeNanos > 0n ? Number(profile.timeNanos / 1_000_000n) : null,
  }
}

/** Binary profiles spell type arguments out, so we shorten them to the `[...]` that tracebacks print. */
function asInText(place: Place): Place {
  return { ...place, function: replaceTypeArguments(place.function, '[...]') }
}
