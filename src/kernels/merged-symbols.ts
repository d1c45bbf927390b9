// The functions and locations of several profiles, in the order in which their samples first use them, as pprof has them.
import { Cells } from './cells'
import { expect } from './host'
import { Column, NONE } from './layout'
import { Output } from './output'
import { ComparedProfiles } from './runs'

// Each takes an index into the profile that is being added.
declare function mergedString(own: i32): i32
/**
 * One binary is loaded at different addresses in different processes. This also stores what to add to its addresses.
 */
declare function mergedMapping(own: i32, shift: usize): i32

/** A name, a system name, a file and a start line. */
const functions = new ComparedProfiles()
/** A mapping and both halves of an address; then for each frame a function, a line and a column. */
const locations = new ComparedProfiles()

// The profile that is being added.
const names = new Cells<i32>()
const systemNames = new Cells<i32>()
const files = new Cells<i32>()
const startLines = new Cells<i32>()
const frameFunctions = new Cells<i32>()
const lines = new Cells<i32>()
const columns = new Cells<i32>()
const mappings = new Cells<i32>()
const addresses = new Cells<u64>()
const frameStarts = new Cells<i32>()

// The merged row of each of its rows, or NONE until that is asked for.
const knownStrings = new Cells<i32>()
const knownMappings = new Cells<i32>()
const knownShifts = new Cells<u64>()
const knownFunctions = new Cells<i32>()
export const knownLocations = new Cells<i32>()

export function readSymbols(stringCount: i32, mappingCount: i32): void {
  names.copy(Column.FunctionName)
  systemNames.copy(Column.FunctionSystemName)
  files.copy(Column.FunctionFile)
  startLines.copy(Column.FunctionStartLine)
  frameFunctions.copy(Column.FrameFunction)
  lines.copy(Column.FrameLine)
  columns.copy(Column.FrameColumn)
  mappings.copy(Column.LocationMapping)
  addresses.copy(Column.LocationAddress)
  frameStarts.copy(Column.LocationFrameStart)
  knownStrings.reset(stringCount, u8(NONE))
  knownMappings.reset(mappingCount, u8(NONE))
  knownShifts.reset(mappingCount, 0)
  knownFunctions.reset(names.length, u8(NONE))
  knownLocations.reset(addresses.length, u8(NONE))
  if (locations.count > 0) return
  functions.expect(names.length, 4 * names.length)
  locations.expect(addresses.length, 3 * (addresses.length + lines.length))
}

export function stringOf(own: i32): i32 {
  if (knownStrings.at(own) === NONE) knownStrings.set(own, mergedString(own))
  return knownStrings.at(own)
}

function functionOf(own: i32): i32 {
  if (knownFunctions.at(own) === NONE) {
    functions.push(stringOf(names.at(own)))
    functions.push(stringOf(systemNames.at(own)))
    functions.push(stringOf(files.at(own)))
    functions.push(startLines.at(own))
    knownFunctions.set(own, functions.end())
  }
  return knownFunctions.at(own)
}

export function learnLocation(own: i32): i32 {
  const mapping = mappings.at(own)
  if (mapping !== NONE && knownMappings.at(mapping) === NONE)
    knownMappings.set(mapping, mergedMapping(mapping, knownShifts.place(mapping)))
  const address = addresses.at(own) + (mapping === NONE ? 0 : knownShifts.at(mapping))
  locations.push(mapping === NONE ? NONE : knownMappings.at(mapping))
  locations.pushWide(address)
  for (let frame = frameStarts.at(own); frame < frameStarts.at(own + 1); frame++) {
    if (frameFunctions.at(frame) === NONE) continue
    locations.push(functionOf(frameFunctions.at(frame)))
    locations.push(lines.at(frame))
    locations.push(columns.at(frame))
  }
  knownLocations.set(own, locations.end())
  return knownLocations.at(own)
}

export function writeSymbols(): void {
  expect(Column.FunctionName, Column.FunctionStartLine, functions.count)
  expect(Column.FrameFunction, Column.FrameColumn, locations.cells.length / 3)
  expect(Column.LocationMapping, Column.LocationFrameStart, locations.count + 1)
  for (let at = 0; at < functions.cells.length; at += 4) {
    Output.put<i32>(Column.FunctionName, functions.cells.at(at))
    Output.put<i32>(Column.FunctionSystemName, functions.cells.at(at + 1))
    Output.put<i32>(Column.FunctionFile, functions.cells.at(at + 2))
    Output.put<i32>(Column.FunctionStartLine, functions.cells.at(at + 3))
  }
  const cells = locations.cells
  let frames = 0
  Output.put<i32>(Column.LocationFrameStart, 0)
  for (let location = 0; location < locations.count; location++) {
    const start = locations.startOf(location)
    const end = locations.startOf(location + 1)
    Output.put<i32>(Column.LocationMapping, cells.at(start))
    Output.put<u64>(Column.LocationAddress, load<u64>(cells.place(start + 1), 0, 4))
    if (start + 3 === end) Output.frame(NONE, 0, 0)
    for (let at = start + 3; at < end; at += 3) Output.frame(cells.at(at), cells.at(at + 1), cells.at(at + 2))
    Output.put<i32>(Column.LocationFrameStart, (frames += max(1, (end - start) / 3 - 1)))
  }
}
