// What a frame's row is called, as pprof prints it.
import { packageOf } from '../go/names'
import {
  type FrameIndex,
  type FunctionIndex,
  type LocationIndex,
  NONE,
  placeOfFrame,
  type StringIndex,
  type Symbols,
} from '../profile/model'
import type { Granularity } from './view'
import { baseName } from '../text/strings'

export interface Naming {
  /** `sourcelines` is a line of a file whichever function it is in, as the source pane shows it. */
  granularity: Granularity | 'sourcelines'
  trimPath?: string
  /** Without `trimPath`, pprof cuts a path after the base name of one of these folders. */
  sourcePath?: string[]
  /** One row for a file, where pprof has one for each function in it. */
  joinsFiles?: boolean
}

interface ShownFile {
  id: number
  path: string
}

/** Functions whose files are shown alike get the same object. */
export function fileFinder({ strings, functions }: Symbols, naming: Naming): (index: FunctionIndex) => ShownFile {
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

/** Frames with the same key share a row. Without one, the name is the key. */
export function identifier(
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
