// The few ways in which one profile is made from another. Every filter is built of them.
import { type IntColumn, intColumn, startColumn } from './column'
import { type FrameIndex, type LocationIndex, NONE, type Profile, type SampleIndex } from './model'

/** Up to this many, a loop is faster than a view and a copy. */
const SHORT_RUN = 48

/** Writes a sample's new stack, leaf first, and says whether the sample stays. One that goes must write nothing. */
export type StackRewrite = (stack: Int32Array, out: IntColumn, sample: SampleIndex) => boolean

export function rewriteStacks(profile: Profile, rewrite: StackRewrite): Profile {
  const { samples } = profile
  const stack = intColumn(samples.stack.length)
  const stackStart = startColumn(samples.count)
  const kept = intColumn(samples.count)
  for (let sample = 0; sample < samples.count; sample++) {
    if (!rewrite(samples.stack.subarray(samples.stackStart[sample], samples.stackStart[sample + 1]), stack, sample))
      continue
    stackStart.push(stack.length)
    kept.push(sample)
  }
  const rest = kept.length === samples.count ? profile : pickSamples(profile, kept.finish())
  return { ...rest, samples: { ...rest.samples, stack: stack.finish(), stackStart: stackStart.finish() } }
}

/** Writes locations from `start` up to `end`. Returns true, so that a rewrite can end with it. */
export function copyStack(stack: Int32Array, out: IntColumn, start = 0, end = stack.length): true {
  for (let i = start; i < end; i++) out.push(stack[i])
  return true
}

export function keepSamples(profile: Profile, keep: (sample: SampleIndex) => boolean): Profile {
  const { count, stack: oldStack, stackStart: oldStart } = profile.samples
  const kept = intColumn(count)
  let length = 0
  for (let sample = 0; sample < count; sample++) {
    if (!keep(sample)) continue
    kept.push(sample)
    length += oldStart[sample + 1] - oldStart[sample]
  }
  if (kept.length === count) return profile
  const picked = kept.finish()
  const stack = new Int32Array(length)
  const stackStart = new Int32Array(picked.length + 1)
  for (let i = 0; i < picked.length; i++)
    stackStart[i + 1] = stackStart[i] + oldStart[picked[i] + 1] - oldStart[picked[i]]
  // Neighbours are copied together.
  for (let first = 0, last = 0; first < picked.length; first = ++last) {
    while (last + 1 < picked.length && picked[last + 1] === picked[last] + 1) last++
    const [from, end] = [oldStart[picked[first]], oldStart[picked[last] + 1]]
    if (end - from > SHORT_RUN) stack.set(oldStack.subarray(from, end), stackStart[first])
    else for (let i = from, at = stackStart[first]; i < end; i++) stack[at++] = oldStack[i]
  }
  const rest = pickSamples(profile, picked)
  return { ...rest, samples: { ...rest.samples, stack, stackStart } }
}

export function keepLabels(profile: Profile, keep: (key: string) => boolean): Profile {
  const all = Int32Array.from({ length: profile.samples.count }, (_, sample) => sample)
  return pickSamples(profile, all, (label) => keep(profile.strings[profile.labels.key[label]]))
}

// One for each kind of column, since a loop that meets both is half as fast.
function pickInts(column: Int32Array, indexes: Int32Array): Int32Array {
  const picked = new Int32Array(indexes.length)
  for (let i = 0; i < indexes.length; i++) picked[i] = column[indexes[i]]
  return picked
}

function pickNumbers(column: Float64Array, indexes: Int32Array): Float64Array {
  const picked = new Float64Array(indexes.length)
  for (let i = 0; i < indexes.length; i++) picked[i] = column[indexes[i]]
  return picked
}

/** Leaves the stacks to the caller. */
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
      labelStart: labelStart.finish(),
      values: samples.values.map((column) => pickNumbers(column, picked)),
    },
  }
}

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
  const pick = (column: Int32Array, absent: number): Int32Array =>
    kept.finish().map((frame) => (frame === NONE ? absent : column[frame]))
  return {
    ...profile,
    frames: { function: pick(frames.function, NONE), line: pick(frames.line, 0), column: pick(frames.column, 0) },
    locations: { ...locations, frameStart: frameStart.finish() },
  }
}

/** For each location, its outermost or innermost frame that passes a test, or NONE. */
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

/** Adds a location for each name, with no address. The first gets the index that is one past the old last. */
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
