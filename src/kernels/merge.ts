// Adds up profiles that have the same sample types. Samples with the same stack and labels become one.
import { Cells } from './cells'
import { Column, NONE } from './layout'
import { readLabels, setOfSpelling, spellingOf, writeLabels } from './merged-labels'
import { knownLocations, learnLocation, readSymbols, writeSymbols } from './merged-symbols'
import { Output } from './output'
import { mix, Runs } from './runs'

/** A set of labels, then a stack. */
const samples = new Runs()
/** Of the first sample that was added to each. */
const spellings = new Cells<i32>()
/** Each sample's values together. */
const sums = new Cells<f64>()

// The profile that is being added.
const stack = new Cells<i32>()
const starts = new Cells<i32>()
const ends = new Cells<i32>()
/** One sample type after another. */
const values = new Cells<f64>()
let types = 0

/** See `readLabels` for the label. */
export function add(
  typeCount: i32,
  strings: i32,
  mappings: i32,
  labelKey: i32,
  labelText: i32,
  takesZeros: bool,
): void {
  readSymbols(strings, mappings)
  readLabels(labelKey, labelText)
  stack.copy(Column.Stack)
  starts.copy(Column.StackStart)
  ends.copy(Column.StackEnd)
  types = typeCount
  values.length = 0
  for (let type = 0; type < types; type++) values.append(Column.Values + type)

  const stride = ends.length * 8
  for (let sample = 0; sample < ends.length; sample++)
    if (takesZeros || isAnyNonZero(values.place(sample), stride))
      addValues(mergedSample(sample), values.place(sample), stride)
}

function isAnyNonZero(first: usize, stride: i32): bool {
  for (let type = 0; type < types; type++) if (load<f64>(first + type * stride) !== 0) return true
  return false
}

function addValues(merged: i32, from: usize, stride: i32): void {
  for (let to = sums.place(merged * types), end = to + types * 8; to < end; to += 8, from += stride)
    store<f64>(to, load<f64>(to) + load<f64>(from))
}

function mergedSample(sample: i32): i32 {
  const spelling = spellingOf(sample)
  samples.push(setOfSpelling.at(spelling))
  pushStack(starts.at(sample), ends.at(sample))
  const merged = samples.end()
  if (merged === spellings.length) {
    spellings.push(spelling)
    for (let type = 0; type < types; type++) sums.push(0)
  }
  return merged
}

/** `samples.push` for each location, with all that the loop needs in registers. */
function pushStack(start: i32, end: i32): void {
  const cells = samples.cells
  cells.reserve(end - start)
  const known = knownLocations.start
  let hash = samples.hash
  let to = cells.place(cells.length)
  for (let at = stack.place(start), past = stack.place(end); at < past; at += 4, to += 4) {
    let location = load<i32>(known + load<i32>(at) * 4)
    if (location === NONE) location = learnLocation(load<i32>(at))
    store<i32>(to, location)
    hash = mix(hash, location)
  }
  samples.hash = hash
  cells.length += end - start
}

export function finish(): void {
  writeSymbols()
  Output.startSamples(samples.count, samples.cells.length - samples.count)
  let labels = 0
  for (let sample = 0; sample < samples.count; sample++) {
    const end = samples.startOf(sample + 1)
    for (let at = samples.startOf(sample) + 1; at < end; at++) Output.put<i32>(Column.Stack, samples.cells.at(at))
    Output.put<i32>(Column.StackStart, end - (sample + 1))
    Output.put<i32>(Column.SampleLabelStart, (labels += writeLabels(spellings.at(sample))))
    for (let type = 0; type < types; type++) Output.put<f64>(Column.Values + type, sums.at(sample * types + type))
  }
  Output.flushAll()
}
