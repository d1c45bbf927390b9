import type { SampleTable } from '../profile/model'
import type { Recursion } from './recursion'

/** Some samples, with a value for each. */
export interface Slice {
  samples: SampleTable
  values: Float64Array
  start: number
  end: number
}

/** By location, where a stack counts each time that it is there. They serve the rows and the lines of a view alike. */
export interface LocationSums {
  flat: Float64Array
  /** Of the plain stacks, which meet no node twice, and of the others. */
  plainCum: Float64Array
  otherCum: Float64Array
  /** By sample. */
  isPlain: Uint8Array
}

/** The last for each column of values. */
const known = new WeakMap<Float64Array, { recursion: Recursion; slice: Slice; sums: LocationSums }>()

export function locationSums(recursion: Recursion, slice: Slice): LocationSums {
  const { samples, values, start, end } = slice
  const last = known.get(values)
  if (
    last?.recursion === recursion &&
    last.slice.samples === samples &&
    last.slice.start === start &&
    last.slice.end === end
  )
    return last.sums
  const [flat, plainCum, otherCum] = [0, 1, 2].map(() => new Float64Array(recursion.frameStart.length - 1))
  const sums = { flat, plainCum, otherCum, isPlain: recursion.examine(slice) }
  addStacks(sums, slice)
  known.set(values, { recursion, slice, sums })
  return sums
}

function addStacks({ flat, plainCum, otherCum, isPlain }: LocationSums, { samples, values, start, end }: Slice): void {
  const { stack, stackStart, stackEnd } = samples
  for (let sample = start; sample < end; sample++) {
    const value = values[sample]
    const past = stackEnd[sample]
    let i = stackStart[sample]
    if (value === 0 || i === past) continue
    flat[stack[i]] += value
    const cum = isPlain[sample] === 1 ? plainCum : otherCum
    // Four at a time: V8 looks an array up anew in each round of a loop, which costs more than the addition.
    for (; i + 3 < past; i += 4) {
      const a = stack[i]
      const b = stack[i + 1]
      const c = stack[i + 2]
      const d = stack[i + 3]
      cum[a] += value
      cum[b] += value
      cum[c] += value
      cum[d] += value
    }
    for (; i < past; i++) cum[stack[i]] += value
  }
}
