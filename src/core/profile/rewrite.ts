// These primitives derive one profile from another without changing it. Every filter is built from them.
import { type IntColumn, intColumn, startColumn } from './column'
import {
  adjoiningStacks,
  type FrameIndex,
  type LocationIndex,
  NONE,
  type Profile,
  type SampleIndex,
  type Symbols,
  symbolsOf,
} from './model'

/** Gives each sample the stack that `rewrite` writes for it, leaf first. */
export function rewriteStacks(
  profile: Profile,
  rewrite: (stack: Int32Array, out: IntColumn, sample: SampleIndex) => void,
): Profile {
  const { samples } = profile
  const stack = intColumn(samples.stack.length)
  const starts = startColumn(samples.count)
  for (let sample = 0; sample < samples.count; sample++) {
    rewrite(samples.stack.subarray(samples.stackStart[sample], samples.stackEnd[sample]), stack, sample)
    starts.push(stack.length)
  }
  return { ...profile, samples: { ...samples, stack: stack.finish(), ...adjoiningStacks(starts.finish()) } }
}

/**
 * Keeps the locations that are 1 in `stays`, and removes the others from all stacks. A stack that becomes empty gets
 * the location `otherwise`, or its sample is dropped if that is NONE.
 */
export function keepLocations(profile: Profile, stays: Uint8Array, otherwise = NONE): Profile {
  const { count, stack: old, stackStart, stackEnd } = profile.samples
  const stack = new Int32Array(old.length + count)
  const starts = new Int32Array(count + 1)
  let length = 0
  for (let sample = 0; sample < count; sample++) {
    // This loop has no branch to mispredict: a removed location is written, and then overwritten by the next.
    for (let i = stackStart[sample], end = stackEnd[sample]; i < end; i++) {
      const location = old[i]
      const step = stays[location]
      stack[length] = location
      length = (length + step) | 0
    }
    if (length === starts[sample] && otherwise !== NONE) stack[length++] = otherwise
    starts[sample + 1] = length
  }
  const samples = { ...profile.samples, stack: stack.subarray(0, length), ...adjoiningStacks(starts) }
  return keepSamples({ ...profile, samples }, (sample) => starts[sample + 1] > starts[sample])
}

/** Shortens stacks at either end by changing their bounds, without copying them. */
export function cutStacks(profile: Profile, bounds: Partial<Record<'stackStart' | 'stackEnd', Int32Array>>): Profile {
  return { ...profile, samples: { ...profile.samples, ...bounds } }
}

/** Returns, for each sample, the index in `stack` of its marked location nearest the leaf or the root, or NONE. */
export function findInStacks({ samples }: Profile, from: 'leaf' | 'root', isMarked: Uint8Array): Int32Array {
  const { count, stack, stackStart, stackEnd } = samples
  const found = new Int32Array(count)
  const step = from === 'leaf' ? 1 : -1
  // We visit samples in the same direction as their stacks, so that the CPU can prefetch.
  for (let sample = step > 0 ? 0 : count - 1; sample >= 0 && sample < count; sample += step) {
    const end = step > 0 ? stackEnd[sample] : stackStart[sample] - 1
    let i = step > 0 ? stackStart[sample] : stackEnd[sample] - 1
    while (i !== end && isMarked[stack[i]] === 0) i += step
    found[sample] = i === end ? NONE : i
  }
  return found
}

export function copyStack(stack: ArrayLike<LocationIndex>, out: IntColumn): void {
  for (let i = 0; i < stack.length; i++) out.push(stack[i])
}

/** Keeps the samples that pass a test. The `stack` column is shared, not copied. */
export function keepSamples(profile: Profile, keep: (sample: SampleIndex) => boolean): Profile {
  const { count } = profile.samples
  const kept = intColumn(count)
  for (let sample = 0; sample < count; sample++) if (keep(sample)) kept.push(sample)
  return kept.length === count ? profile : pickSamples(profile, kept.finish())
}

export function keepLabels(profile: Profile, keep: (key: string) => boolean): Profile {
  const all = Int32Array.from({ length: profile.samples.count }, (_, sample) => sample)
  return pickSamples(profile, all, (label) => keep(profile.strings[profile.labels.key[label]]))
}

// Each element type has its own function, because a loop that sees both runs at half speed.
function pickInts(column: Int32Array, indexes: Int32Array, absent = NONE): Int32Array {
  const picked = new Int32Array(indexes.length)
  for (let i = 0; i < indexes.length; i++) picked[i] = indexes[i] === NONE ? absent : column[indexes[i]]
  return picked
}

function pickNumbers(column: Float64Array, indexes: Int32Array): Float64Array {
  const picked = new Float64Array(indexes.length)
  for (let i = 0; i < indexes.length; i++) picked[i] = column[indexes[i]]
  return picked
}

function pickSamples(profile: Profile, picked: Int32Array, keepLabel?: (label: number) => boolean): Profile {
  const { samples, labels } = profile
  const rows = intColumn(labels.key.length)
  const labelStart = startColumn(picked.length)
  for (let at = 0; at < picked.length; at++) {
    for (let i = samples.labelStart[picked[at]]; i < samples.labelStart[picked[at] + 1]; i++)
      if (!keepLabel || keepLabel(i)) rows.push(i)
    labelStart.push(rows.length)
  }
  const pick = (column: Int32Array): Int32Array => pickInts(column, rows.finish())
  return {
    ...profile,
    labels: {
      key: pick(labels.key),
      text: pick(labels.text),
      unit: pick(labels.unit),
      number: pickNumbers(labels.number, rows.finish()),
    },
    samples: {
      ...samples,
      count: picked.length,
      stackStart: pickInts(samples.stackStart, picked),
      stackEnd: pickInts(samples.stackEnd, picked),
      labelStart: labelStart.finish(),
      values: samples.values.map((column) => pickNumbers(column, picked)),
    },
  }
}

/**
 * Links trimmed symbols to the originals from before any call of `keepFrames`. `frames` gives the original index of
 * each remaining frame, or NONE.
 */
interface Untrimmed {
  symbols: Symbols
  frames: Int32Array
}

const untrimmed = new WeakMap<Symbols, Untrimmed>()

export const untrimmedOf = (symbols: Symbols): Untrimmed | undefined => untrimmed.get(symbols)

/** Removes frames from their locations. A location left with none looks as if it had no symbols. */
export function keepFrames(profile: Profile, keep: (frame: FrameIndex, location: LocationIndex) => boolean): Profile {
  const { frames, locations } = profile
  const kept = intColumn(frames.line.length)
  const frameStart = startColumn(locations.address.length)
  for (let location = 0; location < locations.address.length; location++) {
    const before = kept.length
    for (let frame = locations.frameStart[location]; frame < locations.frameStart[location + 1]; frame++) {
      if (keep(frame, location)) kept.push(frame)
    }
    if (kept.length === before) kept.push(NONE)
    frameStart.push(kept.length)
  }
  const pick = (column: Int32Array, absent: number): Int32Array => pickInts(column, kept.finish(), absent)
  const trimmed = {
    ...profile,
    frames: { function: pick(frames.function, NONE), line: pick(frames.line, 0), column: pick(frames.column, 0) },
    locations: { ...locations, frameStart: frameStart.finish() },
  }
  const earlier = untrimmedOf(symbolsOf(profile))
  untrimmed.set(symbolsOf(trimmed), {
    symbols: earlier?.symbols ?? symbolsOf(profile),
    frames: earlier ? pick(earlier.frames, NONE) : kept.finish(),
  })
  return trimmed
}

/** Returns, for each location, its outermost or innermost frame that passes a test, or NONE. */
export function findFrames(
  { locations: { frameStart } }: Profile,
  from: 'outermost' | 'innermost',
  test: (frame: FrameIndex) => boolean,
): Int32Array {
  return frameStart.subarray(1).map((end, location) => {
    for (let i = 0, start = frameStart[location]; i < end - start; i++) {
      const frame = from === 'innermost' ? start + i : end - 1 - i
      if (test(frame)) return frame
    }
    return NONE
  })
}

/** Returns, for each location, 1 if it passes a test and 0 if not. */
export function markLocations({ locations }: Profile, test: (location: LocationIndex) => boolean): Uint8Array {
  const marks = new Uint8Array(locations.address.length)
  for (let location = 0; location < marks.length; location++) if (test(location)) marks[location] = 1
  return marks
}

/** Adds a location, with no address, for each name. The new locations are numbered after the existing ones. */
export function withExtraLocations(profile: Profile, extras: { function: string; file: string }[]): Profile {
  const { strings, functions, frames, locations } = profile
  const extend = (column: Int32Array, value: (i: number) => number): Int32Array => {
    const longer = new Int32Array(column.length + extras.length)
    longer.set(column)
    extras.forEach((_, i) => (longer[column.length + i] = value(i)))
    return longer
  }
  const address = new BigUint64Array(locations.address.length + extras.length)
  address.set(locations.address)
  const zero = (): number => 0
  return {
    ...profile,
    strings: strings.concat(extras.flatMap((extra) => [extra.function, extra.file])),
    functions: {
      name: extend(functions.name, (i) => strings.length + 2 * i),
      systemName: extend(functions.systemName, zero),
      file: extend(functions.file, (i) => strings.length + 2 * i + 1),
      startLine: extend(functions.startLine, zero),
    },
    frames: {
      function: extend(frames.function, (i) => functions.name.length + i),
      line: extend(frames.line, zero),
      column: extend(frames.column, zero),
    },
    locations: {
      address,
      mapping: extend(locations.mapping, () => NONE),
      frameStart: extend(locations.frameStart, (i) => frames.line.length + i + 1),
    },
  }
}
