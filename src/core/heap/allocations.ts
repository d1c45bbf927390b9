// Joins holders with the lines that allocate: from a holder to its lines, and from a line of a heap profile to its holders.
import { isStandardPath } from '../go/layout'
import { packageOf } from '../go/names'
import { type Place, placeOfFrame, type Profile, sampleTypeIndex, StackReader } from '../profile/model'
import { quoteRegexp } from '../text/strings'
import { type Holder, holdersOf } from './holders'
import { isRuntimePath } from './survey'

const MOST_LINES = 20

const keyOf = ({ file, line }: Place): string => `${file}:${line}`

/** Sums the samples by the place that `pick` takes from each stack, which is outermost first. Largest first. */
function sumByPlace(
  profile: Profile,
  values: Float64Array,
  pick: (stack: Place[]) => Place | undefined,
): Holder['allocatedAt'] {
  const [reader, sums] = [new StackReader(profile), new Map<string, Place & { bytes: number }>()]
  for (let sample = 0; sample < profile.samples.count; sample++) {
    if (values[sample] === 0) continue
    const depth = reader.read(sample)
    const place = pick(Array.from(reader.frames.subarray(0, depth), (frame) => placeOfFrame(profile, frame)))
    if (place) sums.set(keyOf(place), { ...place, bytes: (sums.get(keyOf(place))?.bytes ?? 0) + values[sample] })
  }
  return [...sums.values()].sort((a, b) => b.bytes - a.bytes).slice(0, MOST_LINES)
}

const bytesOf = (profile: Profile): Float64Array => profile.samples.values[sampleTypeIndex(profile, 'inuse_space')]

/** The lines that allocated what one step of some holders holds. */
export const allocatedUnder = (holders: Profile, step: string): Holder['allocatedAt'] =>
  sumByPlace(holders, bytesOf(holders), (stack) =>
    stack.some(({ function: name }) => name === step) ? stack.find(({ line }) => line > 0) : undefined,
  )

export interface HeldLines {
  /** Of what those lines allocated. Largest first. */
  holders: Holder[]
  /** A `-focus` that keeps those lines in the holders. */
  focus: string
}

/** Holders know only the innermost lines of an allocation, so the heap profile says which of those lie under the call. */
export function heldLines(heap: Profile, holders: Profile, call: Place): HeldLines {
  const lineOf = (stack: Place[]): Place | undefined =>
    stack.findLast((place) => !isStandardPath(packageOf(place.function))) ??
    stack.findLast((place) => !isRuntimePath(packageOf(place.function)))
  const inUse = heap.sampleTypes.some(({ type }) => type === 'inuse_space') ? bytesOf(heap) : heap.samples.values[0]
  const under = sumByPlace(heap, inUse, (stack) =>
    stack.some((place) => keyOf(place) === keyOf(call)) ? lineOf(stack) : undefined,
  )
  const lines = under.length > 0 ? under : [call]
  const keys = new Set(lines.map(keyOf))
  return {
    holders: holdersOf(holders, (place) => keys.has(keyOf(place))).holders,
    focus: lines.map(({ file, line }) => `^${quoteRegexp(file)}$:${line}`).join('|'),
  }
}
