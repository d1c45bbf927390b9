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
import type { Granularity } from '../query/options'
import { baseName } from '../text/strings'

/** A row of a report: all the frames that a granularity does not tell apart. */
export type NodeIndex = number

export interface Naming {
  /** `sourcelines` is a line of a file whichever function it is in, as the source pane shows it. */
  granularity: Granularity | 'sourcelines'
  trimPath?: string
  /** Without `trimPath`, pprof cuts a path after the base name of one of these folders. */
  sourcePath?: string[]
  /** One row for a file, where pprof has one for each function in it. */
  joinsFiles?: boolean
}

export interface NodeTable {
  count: number
  /** The node of each frame. */
  ofFrame: Int32Array
  /** Of each node, one frame that belongs to it. */
  example: FrameIndex[]
  /** As pprof prints them. Nodes with no function name may share one. */
  names: string[]
}

export const nodeTable = (profile: Profile, naming: Naming): NodeTable => nodesOfSymbols(symbolsOf(profile), naming)

const nodesOfSymbols = memoize((symbols: Symbols, naming: Naming): NodeTable => {
  const { frames, functions, locations, strings } = symbols
  const isByName = naming.granularity === 'functions' || naming.granularity === 'packages'
  const isBySourceLine = naming.granularity === 'sourcelines'
  const ofFunction = new Int32Array(functions.name.length).fill(NONE)
  const ofFrame = new Int32Array(frames.function.length)
  const example: FrameIndex[] = []
  const names: string[] = []
  const add = (frame: FrameIndex, name: string): NodeIndex => (example.push(frame), names.push(name) - 1)

  const byKey = new Map<string, NodeIndex>()
  const identify = identifier(symbols, naming)
  const byText = (frame: FrameIndex, location: LocationIndex): NodeIndex => {
    const [name, key = name] = identify(frame, location)
    let node = byKey.get(key)
    if (node === undefined) byKey.set(key, (node = add(frame, name)))
    return node
  }
  // Every window needs the table of lines, and there are too many of those to look up by their text. None is shown by name.
  const fileOf = fileFinder(symbols, naming)
  const lines = new PairMap(isBySourceLine ? ofFrame.length : 0)
  const byLine = (frame: FrameIndex, file: number): NodeIndex => {
    const node = lines.get(file, frames.line[frame])
    return node === NONE ? lines.add(file, frames.line[frame], add(frame, '')) : node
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
  return { count: names.length, ofFrame, example, names }
})

interface ShownFile {
  id: number
  path: string
}

/** Functions whose files are shown alike get the same object. */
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
