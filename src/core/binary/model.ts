import { type LocationIndex, type Mapping, NONE, type Place, placeOfFrame, type Profile } from '../profile/model'
import { baseName } from '../text/strings'
import { plural } from '../text/units'

/** What the Go helper reads from a program's file. Addresses are hex, since they pass through JSON. */
export interface BinaryInfo {
  goVersion: string
  /** The main module, and its version if it has one. */
  module: string
  version: string
  revision: string
  /** It was built with changes that were not committed. */
  isModified: boolean
  platform: string
  /** GNU's, which a profile records. Empty if there is none. */
  buildId: string
  /** Where the start of the file would lie, with the code at the addresses that it was linked for. */
  base: string
}

/** What the binary says of an address: the function whose code it is, at the line of whatever was inlined there. */
export type Places = Map<bigint, Place>

/** Whether a file starts as an ELF, Mach-O or PE executable does. */
export function isBinaryHead(head: Uint8Array): boolean {
  const start = String.fromCharCode(...head.subarray(0, 4))
  return ['\x7fELF', '\xcf\xfa\xed\xfe', '\xca\xfe\xba\xbe', 'MZ\x90\0', 'MZx\0'].includes(start)
}

export const hex = (address: bigint): string => `0x${address.toString(16)}`

// The addresses of a profile, and whether a binary is the one that they are in.

/** Lines that the runtime and the toolchain's reader tell differently, such as those of wrappers. */
const TOLERATED_SHARE = 0.01

export interface Addresses {
  mapping: Mapping | null
  /** As they were in the process, each with its innermost place where the profile has that. */
  all: Map<bigint, Place | null>
}

/** Whether a location is in the program itself, which is the first mapping. A text profile has no mappings. */
export const isInProgram = ({ locations }: Profile, location: LocationIndex): boolean =>
  locations.mapping[location] <= 0 && locations.address[location] !== 0n

export function addressesOf(profile: Profile): Addresses {
  const { address, frameStart } = profile.locations
  const all: Addresses['all'] = new Map()
  for (let location = 0; location < address.length; location++) {
    const frame = frameStart[location]
    if (isInProgram(profile, location))
      all.set(address[location], profile.frames.function[frame] === NONE ? null : placeOfFrame(profile, frame))
  }
  return { mapping: profile.mappings.at(0) ?? null, all }
}

/** How far from its linked addresses the program was loaded. Go writes a mapping of no size where it cannot tell. */
export const shiftOf = ({ base }: BinaryInfo, mapping: Mapping | null): bigint =>
  mapping && mapping.start > 0n && mapping.limit > mapping.start ? mapping.start - mapping.offset - BigInt(base) : 0n

/** Why the binary cannot be the profile's, or null. `places` are by the profile's own addresses. */
export function mismatchOf(info: BinaryInfo, { mapping, all }: Addresses, places: Places): string | null {
  const recorded = gnuId(mapping)
  if (recorded && recorded !== info.buildId)
    return `The profile is from build ${recorded.slice(0, 12)}, and the binary ${info.buildId ? `is build ${info.buildId.slice(0, 12)}` : 'has no such id'}.`
  if (recorded) return null
  if (all.size === 0) return 'The profile has neither a build id nor addresses to check the binary against.'
  const lined = [...all].flatMap(([address, place]) => (place?.line ? { address, place } : []))
  if (lined.length === 0) {
    const outside = all.size - places.size
    return outside * 10 > all.size
      ? `Of the profile's ${all.size} addresses, ${outside} lie outside the binary's code.`
      : null
  }
  const spelled = (place?: Place): string => (place ? `${baseName(place.file)}:${place.line}` : 'no code')
  const differing = lined.filter(({ address, place }) => spelled(place) !== spelled(places.get(address)))
  if (differing.length <= lined.length * TOLERATED_SHARE) return null
  const [{ address, place }] = differing
  return `At ${hex(address)} the profile has ${spelled(place)}, and the binary has ${spelled(places.get(address))}. They differ in ${differing.length} of ${plural(lined.length, 'place')}.`
}

/** Whether the profile has neither a build id nor lines, so that a similar build would pass for the right one. */
export const isUnproven = ({ mapping, all }: Addresses): boolean =>
  !gnuId(mapping) && ![...all.values()].some((place) => place?.line)

/** On Windows, Go records the file's name and time instead. */
const gnuId = (mapping: Mapping | null): string =>
  /^[\da-f]+$/.test(mapping?.buildId ?? '') ? (mapping?.buildId as string) : ''
