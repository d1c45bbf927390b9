import { packageOf } from '../go/names'
import { memoize } from '../memo'
import {
  type FrameIndex,
  type LocationIndex,
  NONE,
  placeOfFrame,
  type Profile,
  type Symbols,
  symbolsOf,
} from '../profile/model'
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
  const { frames, functions, locations } = symbols
  const isByName = naming.granularity === 'functions' || naming.granularity === 'packages'
  const ofFunction = isByName ? new Int32Array(functions.name.length).fill(NONE) : null
  const ofFrame = new Int32Array(frames.function.length)
  const example: FrameIndex[] = []
  const names: string[] = []
  const byKey = new Map<string, NodeIndex>()
  const identify = identifier(symbols, naming)

  for (let location = 0, frame = 0; frame < ofFrame.length; frame++) {
    if (frame === locations.frameStart[location + 1]) location++
    const index = frames.function[frame]
    if (ofFunction && index !== NONE && ofFunction[index] !== NONE) {
      ofFrame[frame] = ofFunction[index]
      continue
    }
    const [name, key = name] = identify(frame, location)
    let node = byKey.get(key)
    if (node === undefined) {
      byKey.set(key, (node = names.length))
      names.push(name)
      example.push(frame)
    }
    ofFrame[frame] = node
    if (ofFunction && index !== NONE && symbols.strings[functions.name[index]]) ofFunction[index] = node
  }
  return { count: names.length, ofFrame, example, names }
})

function identifier(
  symbols: Symbols,
  naming: Naming,
): (frame: FrameIndex, location: LocationIndex) => [name: string, key?: string] {
  const { granularity } = naming
  const { frames, functions, locations, mappings } = symbols
  const hasLine = granularity === 'lines' || granularity === 'addresses' || granularity === 'sourcelines'
  const hasFile = hasLine || granularity === 'files' || granularity === 'filefunctions'
  const hasFunction = granularity !== 'files' && granularity !== 'sourcelines'
  const shownFiles = new Map<string, string>()

  return (frame, location) => {
    const place = placeOfFrame(symbols, frame)
    if (place.function && granularity === 'functions') return [place.function]
    if (place.function && granularity === 'packages') return [packageOf(place.function) || place.function]

    if (hasFile && !shownFiles.has(place.file)) shownFiles.set(place.file, shownPath(place.file, naming))
    const file = hasFile ? (shownFiles.get(place.file) as string) : ''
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
