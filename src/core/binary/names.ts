// Names for a profile's addresses, and the texts that they come in.
import { type BuiltFrame, ProfileBuilder } from '../profile/builder'
import { NONE, type Profile } from '../profile/model'
import { isInProgram, type Places } from './model'

const UNPROVEN =
  'The function names come from a binary that could not be verified, because the profile has no build id.'
const HAS_NAMES = 1
const HAS_LINES = 2 | 4 | 8

/**
 * Gives names to a profile's addresses. As in pprof, inlined code is charged to the function that it lies in.
 * `replaces` is pprof's `force`.
 */
export function withNames(profile: Profile, places: Places, { replaces = false, isUnproven = false } = {}): Profile {
  const { strings, functions, frames, locations } = profile
  const builder = new ProfileBuilder([])
  const indexes = locations.mapping.map((mapping, location) => {
    const [address, first] = [locations.address[location], locations.frameStart[location]]
    const place =
      isInProgram(profile, location) && (replaces || frames.function[first] === NONE) ? places.get(address) : null
    const own = Array.from(frames.function.subarray(first, locations.frameStart[location + 1])).flatMap(
      (f, i): BuiltFrame[] =>
        f === NONE
          ? []
          : [
              [
                builder.function(
                  strings[functions.name[f]],
                  strings[functions.file[f]],
                  functions.startLine[f],
                  strings[functions.systemName[f]],
                ),
                frames.line[first + i],
                frames.column[first + i],
              ],
            ],
    )
    return builder.location(
      place ? [[builder.function(place.function, place.file), place.line, 0]] : own,
      address,
      mapping,
    )
  })
  const symbols = builder.finish()
  // Labels keep their indexes, so the new strings go after the old.
  const moved = (column: Int32Array): Int32Array => column.map((index) => index + strings.length)
  const flags = HAS_NAMES | ([...places.values()].some(({ line }) => line > 0) ? HAS_LINES : 0)
  return {
    ...profile,
    comments: isUnproven ? [...profile.comments, `# ${UNPROVEN}`] : profile.comments,
    strings: strings.concat(symbols.strings),
    mappings: profile.mappings.map((mapping, i) =>
      i === 0 ? { ...mapping, symbolFlags: mapping.symbolFlags | flags } : mapping,
    ),
    functions: {
      ...symbols.functions,
      name: moved(symbols.functions.name),
      systemName: moved(symbols.functions.systemName),
      file: moved(symbols.functions.file),
    },
    frames: symbols.frames,
    locations: symbols.locations,
    samples: { ...profile.samples, stack: profile.samples.stack.map((location) => indexes[location]) },
  }
}

export const unprovenWarning = ({ comments }: Profile): string | null =>
  comments.includes(`# ${UNPROVEN}`) ? UNPROVEN : null

/** `go tool addr2line` answers each address with a name and a position, or with `?` for both. */
export function readAddr2line(addresses: bigint[], output: string): Places {
  const lines = output.split(/\r?\n/)
  const places: Places = new Map()
  addresses.forEach((address, i) => {
    const [name = '?', position = ''] = [lines.at(2 * i), lines.at(2 * i + 1)]
    const colon = position.lastIndexOf(':')
    if (name !== '?' && colon >= 0)
      places.set(address, {
        function: name,
        file: position.slice(0, colon),
        line: Math.max(0, Number(position.slice(colon + 1)) || 0),
      })
  })
  return places
}

/** Reads the answer of the `symbol` endpoint, which lists the addresses that it knows, with no file or line. */
export const readSymbolPage = (page: string): Places =>
  new Map(
    Array.from(page.matchAll(/^(0x[\da-f]{1,16})[ \t](.+)/gm), ([, address, name]) => [
      BigInt(address),
      { function: name.trim(), file: '', line: 0 },
    ]),
  )
