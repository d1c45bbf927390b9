import { packageOf } from '../go/names'
import { memoize } from '../memo'
import {
  type FrameIndex,
  type FunctionIndex,
  type LocationIndex,
  NONE,
  placeOfFrame,
  type Profile,
  type StringIndex,
  type Symbols,
  symbolsOf,
} from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { untrimmedOf } from '../profile/rewrite'
import { baseName } from '../text/strings'

// Decides which frames share a row and what the row is called. The names are those that pprof prints.

export interface Naming {
  /** `sourcelines` has a row for each line of a file, whichever function it is in, as the source pane needs. */
  granularity: Granularity | 'sourcelines'
  trimPath?: string
  /** Without `trimPath`, pprof cuts a path after the base name of one of these folders. */
  sourcePath?: string[]
  /** Makes one row for each file, where pprof makes one for each function in it. */
  joinsFiles?: boolean
}

interface ShownFile {
  id: number
  path: string
}

/** Returns a function that gives a function's file. Files whose shown paths are equal get the same object. */
function fileFinder({ strings, functions }: Symbols, naming: Naming): (index: FunctionIndex) => ShownFile {
  const byPath = new Map<string, ShownFile>()
  const byString = new Array<ShownFile | undefined>(strings.length)
  const find = (recorded: StringIndex): ShownFile => {
    const path = shownPath(strings[recorded], naming)
    const file = byPath.get(path) ?? { id: byPath.size, path }
    byPath.set(path, file)
    return file
  }
  return (index) => (byString[functions.file[index]] ??= find(functions.file[index]))
}

/**
 * Returns a function that gives a frame's row name and key. Frames with the same key share a row, and the key defaults
 * to the name.
 */
function identifier(
  symbols: Symbols,
  naming: Naming,
): (frame: FrameIndex, location: LocationIndex) => [name: string, key?: string] {
  const { granularity } = naming
  const { frames, functions, locations, mappings } = symbols
  const hasLine = granularity === 'lines' || granularity === 'addresses' || granularity === 'sourcelines'
  const hasFile = hasLine || granularity === 'files' || granularity === 'filefunctions'
  const hasFunction = granularity !== 'files' && granularity !== 'sourcelines'
  const fileOf = fileFinder(symbols, naming)

  return (frame, location) => {
    const place = placeOfFrame(symbols, frame)
    if (place.function && granularity === 'functions') return [place.function]
    if (place.function && granularity === 'packages') return [packageOf(place.function) || place.function]

    const file = hasFile && frames.function[frame] !== NONE ? fileOf(frames.function[frame]).path : ''
    const column = granularity === 'addresses' && frames.column[frame] ? `:${frames.column[frame]}` : ''
    const name = hasFunction ? place.function : ''
    const binary = mappings[locations.mapping[location]]?.file ?? ''
    const text = [name, hasLine && place.line !== 0 ? `${file}:${place.line}${column}` : file].filter(Boolean).join(' ')
    const address =
      granularity === 'addresses' && locations.address[location]
        ? `${locations.address[location].toString(16).padStart(16, '0')} `
        : ''
    const shown = address + (text || (binary ? `[${baseName(binary)}]` : '<unknown>'))
    if (name || granularity === 'sourcelines' || naming.joinsFiles) return [shown]
    return [
      shown,
      `${shown}\0${binary}\0${frames.function[frame] === NONE ? 0 : functions.startLine[frames.function[frame]]}`,
    ]
  }
}

/** A recorded path as pprof prints it: trimmed, and without `.`, `..` or doubled slashes. */
export function shownPath(path: string, { trimPath = '', sourcePath = [] }: Omit<Naming, 'granularity'>): string {
  const marker = trimPath
    ? undefined
    : sourcePath.map((folder) => `/${baseName(folder)}/`).find((name) => path.includes(name))
  // A colon separates prefixes, except after a drive letter.
  const prefixes = [...(trimPath.match(/(?:[a-z]:(?=[/\\]))?[^:;]+/gi) ?? []), '/proc/self/cwd/./', '/proc/self/cwd/']
  const prefix = prefixes.map((text) => text.replace(/\/?$/, '/')).find((text) => path.startsWith(text)) ?? ''
  return clean(marker ? path.slice(path.indexOf(marker) + marker.length) : path.slice(prefix.length))
}

function clean(path: string): string {
  if (!/\/\/|(^|\/)\.\.?(\/|$)|.\/$/.test(path)) return path
  const root = path.startsWith('/') ? '/' : ''
  const kept: string[] = []
  for (const element of path.split('/')) {
    if (element === '..' && kept.length > 0 && kept.at(-1) !== '..') kept.pop()
    else if (element !== '' && element !== '.' && !(element === '..' && root)) kept.push(element)
  }
  return root + kept.join('/') || '.'
}

/** A row of a report: all the frames that a granularity does not tell apart. */
export type NodeIndex = number

export interface NodeTable {
  count: number
  /** The node of each frame. */
  ofFrame: Int32Array
  /** For each node, the first frame that belongs to it. */
  example: FrameIndex[]
  /** The names as pprof prints them. Nodes with no function name may have equal names. */
  names: string[]
  /**
   * Set after a filter on frames. `nodes` is the table from before the filter. `newNodes` maps each old node to its new
   * node, and `frames` maps each new frame to its old frame. Both use NONE where there is none.
   */
  inherited?: { nodes: NodeTable; newNodes: Int32Array; frames: Int32Array }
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
  // Every window needs the table of source lines, and there are too many to look up by their text. Their names are
  // never shown, so we key them by file and line number.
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

/**
 * Builds the same table as `freshTable`, but reuses the nodes of `old` and does not look at their names again.
 * `oldFrames` maps each frame to its frame in `old`, or NONE.
 */
function inheritedTable(symbols: Symbols, naming: Naming, old: GrowingTable, oldFrames: Int32Array): GrowingTable {
  const table = new GrowingTable(symbols)
  const newNodes = new Int32Array(old.count).fill(NONE)
  table.inherited = { nodes: old, newNodes, frames: oldFrames }
  const heirOf = (frame: FrameIndex, node: NodeIndex): NodeIndex =>
    newNodes[node] === NONE ? (newNodes[node] = table.add(frame, old.names[node])) : newNodes[node]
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

/** Each granularity is also the name of its flag. */
export const GRANULARITIES = ['functions', 'filefunctions', 'files', 'lines', 'addresses', 'packages'] as const

export type Granularity = (typeof GRANULARITIES)[number]
