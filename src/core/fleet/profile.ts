// A range of a fleet as a profile, which says in its comments what its figures mean, wherever it goes.
import { NONE, placeOfFrame, type Profile } from '../profile/model'
import { keepSamples } from '../profile/rewrite'
import { absoluteSum } from '../profile/total'
import { percent, plural } from '../text/units'
import type { FleetRange } from './range'

const MARK = 'Pyroscope: '
/** What the server puts in place of frames that it left out. */
const TRIMMED = 'other'

export const isOfFleet = ({ comments }: Profile): boolean => comments.some((text) => text.startsWith(MARK))

/** Returns the sentence in a fleet profile's comments that says what its values are. */
export const meaningOf = ({ comments }: Profile): string | undefined =>
  comments[comments.findIndex((text) => text.startsWith(MARK)) + 1 || Infinity]

/** `merged` is the server's sum. With a count of `snapshots`, it becomes their mean. */
export function rangeProfile(merged: Profile, { selector, start, end }: FleetRange, snapshots: number | null): Profile {
  const utc = (time: number): string => new Date(time).toISOString().replace(/\.\d+/, '')
  const meaning = snapshots
    ? `Values are the mean of ${plural(snapshots, 'snapshot')}: one process at one moment.`
    : 'Values are summed over all matching processes and the whole range.'
  const profile: Profile = {
    ...merged,
    comments: [`${MARK}${selector} from ${utc(start)} to ${utc(end)}`, meaning],
    timeNanos: BigInt(start) * 1_000_000n,
    durationNanos: snapshots ? 0 : (end - start) * 1e6,
    // The server's is a guess.
    period: 0,
  }
  if (!snapshots) return profile
  const values = dividedKeepingSum(merged.samples.values[0], snapshots)
  return keepSamples(
    { ...profile, samples: { ...profile.samples, values: [values] } },
    (sample) => values[sample] !== 0,
  )
}

/**
 * Values are whole numbers. Rounded one by one, a thousand goroutines that are each there a tenth of the time would
 * vanish.
 */
function dividedKeepingSum(values: Float64Array, count: number): Float64Array {
  const scaled = values.map((value) => Math.floor(value / count))
  const rest = (i: number): number => values[i] / count - scaled[i]
  const missing = Math.round(absoluteSum(values) / count - absoluteSum(scaled))
  for (const i of [...values.keys()].sort((a, b) => rest(b) - rest(a)).slice(0, missing)) scaled[i]++
  return scaled
}

export function trimmedWarning(profile: Profile): string | null {
  if (!isOfFleet(profile)) return null
  const { stack, stackStart, stackEnd, values } = profile.samples
  const { frameStart } = profile.locations
  const isStub = frameStart.subarray(1).map((_, location) => {
    const place = placeOfFrame(profile, frameStart[location])
    return Number(
      profile.frames.function[frameStart[location]] !== NONE && place.function === TRIMMED && place.line === 0,
    )
  })
  const trimmed = absoluteSum(
    values[0].filter((_, i) => stack.subarray(stackStart[i], stackEnd[i]).some((location) => isStub[location])),
  )
  if (trimmed === 0) return null
  return `The server trimmed stacks with ${percent(trimmed, absoluteSum(values[0]))} of the total, and put "${TRIMMED}" in place of their frames. Figures of other functions may be too low.`
}
