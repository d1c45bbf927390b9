// Where deep stacks start, and which functions are ever called. A frame's mark is its function, or NONE.
import { Cells } from './cells'
import { frameStarts, marks, readFrames } from './frames'
import { Column } from './layout'
import { nextBlock, rewind, Sample } from './samples'

const AT_ROOT: u8 = 1
const BELOW: u8 = 2

// By location. A size counts frames, up to the depth that is asked about.
const sizes = new Cells<u8>()
const places = new Cells<u8>()
// By function, after one cell for NONE.
const weights = new Cells<f64>()
const isCalled = new Cells<u8>()
let leastDepth: u8 = 0

export function startRoots(functions: i32, depth: u8): void {
  rewind(1)
  readFrames()
  sizes.reset(frameStarts.length - 1, 0)
  for (let location = 0; location < sizes.length; location++)
    sizes.set(location, u8(min<i32>(frameStarts.at(location + 1) - frameStarts.at(location), depth)))
  places.reset(sizes.length, 0)
  weights.reset(functions + 1, 0)
  isCalled.reset(functions + 1, 0)
  leastDepth = depth
}

/** Writes, for each function that is called somewhere, the weight of the deep stacks that start at it. */
export function continueRoots(): bool {
  const count = nextBlock()
  for (let sample = 0; sample < count; sample++) if (Sample.locationCount(sample) > 0) add(sample)
  if (count > 0) return true
  for (let location = 0; location < places.length; location++) if (places.at(location) !== 0) noteCalls(location)
  for (let row = 0; row < weights.length; row++) if (isCalled.at(row) === 0) weights.set(row, 0)
  weights.write(Column.RootWeight, 1)
  return false
}

function add(sample: i32): void {
  const ofSizes = sizes.start
  const ofPlaces = places.start
  let at = Sample.locations(sample)
  let depth = 0
  for (const last = at + (Sample.locationCount(sample) - 1) * 4; at < last; at += 4) {
    const location = load<i32>(at)
    depth += load<u8>(ofSizes + location)
    store<u8>(ofPlaces + location, BELOW)
  }
  const root = load<i32>(at)
  if (places.at(root) === 0) places.set(root, AT_ROOT)
  const row = marks.at(frameStarts.at(root + 1) - 1) + 1
  weights.set(row, weights.at(row) + abs(Sample.value(sample)) * f64(depth + sizes.at(root) >= i32(leastDepth)))
}

/** At a root, all but the outermost frame are called. */
function noteCalls(location: i32): void {
  const end = frameStarts.at(location + 1) - i32(places.at(location) === AT_ROOT)
  for (let frame = frameStarts.at(location); frame < end; frame++) isCalled.set(marks.at(frame) + 1, 1)
}
