// Adds up profiles that have the same sample types. Samples with the same stack and labels become one.
import { Cells } from './cells'
import { sizeOf } from './host'
import { Column, NONE } from './layout'
import { readLabels, setOfSpelling, spellingOf, writeLabels } from './merged-labels'
import { knownLocations, learnLocation, readSymbols, writeSymbols } from './merged-symbols'
import { Output } from './output'
import { mix, ComparedProfiles } from './runs'
import { blockStart, nextBlock, rewind, Sample } from './samples'

const MOST_FORESEEN = 1 << 25

/** Stacks, each tagged with its set of labels. */
const samples = new ComparedProfiles()
/** Of the first sample that was added to each. */
const spellings = new Cells<i32>()
/** Each sample's values together. */
const sums = new Cells<f64>()

let types = 0
let sign: f64 = 1

/** Of one more profile. See `readLabels` for the label. */
export function startAdding(
  typeCount: i32,
  strings: i32,
  mappings: i32,
  labelKey: i32,
  labelText: i32,
  isSubtracted: bool,
): void {
  readSymbols(strings, mappings)
  readLabels(labelKey, labelText)
  rewind((types = typeCount))
  sign = isSubtracted ? -1 : 1
  if (samples.count === 0) expectTwoAlike()
}

/** Like this one in size, and with no sample in common. */
function expectTwoAlike(): void {
  const count = 2 * min<i32>(sizeOf(Column.StackEnd), MOST_FORESEEN / types / 2)
  samples.expect(count, 2 * min<i32>(sizeOf(Column.Stack), MOST_FORESEEN))
  spellings.reserve(count)
  sums.reserve(count * types)
}

export function continueAdding(): bool {
  const count = nextBlock()
  for (let sample = 0; sample < count; sample++) if (Sample.hasValue(sample)) add(sample)
  return count > 0
}

function add(sample: i32): void {
  const spelling = spellingOf(blockStart + sample)
  pushStack(Sample.locations(sample), Sample.locationCount(sample))
  const merged = samples.end(setOfSpelling.at(spelling))
  if (merged === spellings.length) {
    spellings.push(spelling)
    for (let type = 0; type < types; type++) sums.push(0)
  }
  for (let type = 0, cell = merged * types; type < types; type++, cell++)
    sums.set(cell, sums.at(cell) + sign * Sample.value(sample, type))
}

/** `samples.push` for each location, with all that the loop needs in registers. */
function pushStack(first: usize, count: i32): void {
  const cells = samples.cells
  cells.reserve(count)
  const known = knownLocations.start
  let hash = samples.hash
  let to = cells.place(cells.length)
  for (let at = first, past = first + count * 4; at < past; at += 4, to += 4) {
    let location = load<i32>(known + load<i32>(at) * 4)
    if (location === NONE) location = learnLocation(load<i32>(at))
    store<i32>(to, location)
    hash = mix(hash, location)
  }
  samples.hash = hash
  cells.length += count
}

export function finish(): void {
  writeSymbols()
  Output.startSamples(samples.count, 0)
  let labels = 0
  for (let sample = 0; sample < samples.count; sample++) labels = writeSample(sample, labels)
  Output.flushAll()
  samples.cells.write(Column.Stack)
}

/** Whether a sample's values are all 0. */
export function hasZeros(): bool {
  for (let first = 0; first < sums.length; first += types) {
    let type = 0
    while (type < types && sums.at(first + type) === 0) type++
    if (type === types) return true
  }
  return false
}

/** Returns how many labels there are now. */
function writeSample(sample: i32, labelsBefore: i32): i32 {
  const labels = labelsBefore + writeLabels(spellings.at(sample))
  Output.put<i32>(Column.StackStart, samples.startOf(sample + 1))
  Output.put<i32>(Column.SampleLabelStart, labels)
  for (let type = 0; type < types; type++) Output.put<f64>(Column.Values + type, sums.at(sample * types + type))
  return labels
}
