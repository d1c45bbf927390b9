import { memoize } from '../memo'
import { type FrameIndex, type LocationIndex, NONE, type Profile, type Symbols, symbolsOf } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { untrimmedOf } from '../profile/rewrite'
import { fileFinder, identifier, type Naming } from './naming'

/** A row of a report: all the frames that a granularity does not tell apart. */
export type NodeIndex = number

export interface NodeTable {
  count: number
  /** The node of each frame. */
  ofFrame: Int32Array
  /** Of each node, one frame that belongs to it. */
  example: FrameIndex[]
  /** As pprof prints them. Nodes with no function name may share one. */
  names: string[]
  /** After a filter on frames: the table before it, the node here of each node there, and the frame there of each frame here, or NONE. */
  inherited?: { nodes: NodeTable; heirs: Int32Array; frames: Int32Array }
}

export const nodeTable = (profile: Profile, naming: Naming): NodeTable => nodesOfSymbols(symbolsOf(profile), naming)

/** Nodes are numbered in the order of their first frames. */
class GrowingTable implements NodeTable {
  readonly ofFrame: Int32Array
  readonly example: FrameIndex[] = []
  readonly names: string[] = []
  readonly byKey = new Map<string, NodeIndex>()
  count = 0
  inherited: NodeTable['inherited']

  constructor({ frames }: Symbols) {
    this.ofFrame = new Int32Array(frames.function.length)
  }

  add(frame: FrameIndex, name: string): NodeIndex {
    this.example.push(frame)
    this.names.push(name)
    return this.count++
  }

  named(frame: FrameIndex, name: string, key: string): NodeIndex {
    let node = this.byKey.get(key)
    if (node === undefined) this.byKey.set(key, (node = this.add(frame, name)))
    return node
  }
}

const nodesOfSymbols = memoize((symbols: Symbols, naming: Naming): GrowingTable => {
  const untrimmed = untrimmedOf(symbols)
  if (!untrimmed) return freshTable(symbols, naming)
  return inheritedTable(symbols, naming, nodesOfSymbols(untrimmed.symbols, naming), untrimmed.frames)
})

function freshTable(symbols: Symbols, naming: Naming): GrowingTable {
  const { frames, functions, locations, strings } = symbols
  const isByName = naming.granularity === 'functions' || naming.granularity === 'packages'
  const isBySourceLine = naming.granularity === 'sourcelines'
  const ofFunction = new Int32Array(functions.name.length).fill(NONE)
  const table = new GrowingTable(symbols)
  const { ofFrame } = table

  const identify = identifier(symbols, naming)
  const byText = (frame: FrameIndex, location: LocationIndex): NodeIndex => {
    const [name, key = name] = identify(frame, location)
    return table.named(frame, name, key)
  }
  // Every window needs the table of lines, and there are too many of those to look up by their text. None is shown by name.
  const fileOf = fileFinder(symbols, naming)
  const lines = new PairMap(isBySourceLine ? ofFrame.length : 0)
  const byLine = (frame: FrameIndex, file: number): NodeIndex => {
    const node = lines.get(file, frames.line[frame])
    return node === NONE ? lines.add(file, frames.line[frame], table.add(frame, '')) : node
  }

  for (let location = 0, frame = 0; frame < ofFrame.length; frame++) {
    if (frame === locations.frameStart[location + 1]) location++
    const index = frames.function[frame]
    if (index !== NONE && isByName && strings[functions.name[index]]) {
      if (ofFunction[index] === NONE) ofFunction[index] = byText(frame, location)
      ofFrame[frame] = ofFunction[index]
    } else if (index !== NONE && isBySourceLine && frames.line[frame] !== 0 && fileOf(index).path)
      ofFrame[frame] = byLine(frame, fileOf(index).id)
    else ofFrame[frame] = byText(frame, location)
  }
  return table
}

/** The same as a fresh one, without a look at any name that `old` has seen. `oldFrames` is by frame, and may be NONE. */
function inheritedTable(symbols: Symbols, naming: Naming, old: GrowingTable, oldFrames: Int32Array): GrowingTable {
  const table = new GrowingTable(symbols)
  const heirs = new Int32Array(old.count).fill(NONE)
  table.inherited = { nodes: old, heirs, frames: oldFrames }
  const heirOf = (frame: FrameIndex, node: NodeIndex): NodeIndex =>
    heirs[node] === NONE ? (heirs[node] = table.add(frame, old.names[node])) : heirs[node]
  const identify = identifier(symbols, naming)
  const byText = (frame: FrameIndex, location: LocationIndex): NodeIndex => {
    const [name, key = name] = identify(frame, location)
    const node = old.byKey.get(key)
    return node === undefined ? table.named(frame, name, key) : heirOf(frame, node)
  }

  const { frameStart } = symbols.locations
  for (let location = 0, frame = 0; frame < oldFrames.length; frame++) {
    if (frame === frameStart[location + 1]) location++
    table.ofFrame[frame] =
      oldFrames[frame] === NONE ? byText(frame, location) : heirOf(frame, old.ofFrame[oldFrames[frame]])
  }
  return table
}
