// What each address of a profile costs, for a disassembly.
import { NONE, type Place, placeOfFrame, type SampleTypeIndex } from '../profile/model'
import type { Figures } from '../reports/top'
import { addUp, type View } from '../reports/view'
import { isInProgram } from './model'

export interface AddressCost extends Figures {
  /** As it was in the process. */
  address: bigint
  /** The function whose code it is, whatever was inlined there. */
  host: string
  /** It is one of those asked about. */
  isWanted: boolean
}

/**
 * All the addresses with a cost, in each function that has a wanted one. `wants` gets a location's places, innermost
 * first.
 */
export function addressCosts(
  { profile }: View,
  sampleType: SampleTypeIndex,
  wants: (places: Place[]) => boolean,
): AddressCost[] {
  const { address, frameStart } = profile.locations
  // Several locations can have one address, where a stack was cut inside inlined code.
  const nodeOf = new Map<bigint, number>()
  const ofFrame = new Int32Array(profile.frames.line.length)
  const found = new Map<number, Omit<AddressCost, keyof Figures>>()
  address.forEach((own, location) => {
    const key = isInProgram(profile, location) ? own : 0n
    const node = nodeOf.get(key) ?? nodeOf.set(key, nodeOf.size).size - 1
    const [first, end] = [frameStart[location], frameStart[location + 1]]
    ofFrame.fill(node, first, end)
    if (key === 0n || profile.frames.function[first] === NONE) return
    const places = Array.from({ length: end - first }, (_, i) => placeOfFrame(profile, first + i))
    found.set(node, {
      address: own,
      host: places[places.length - 1].function,
      isWanted: Boolean(found.get(node)?.isWanted) || wants(places),
    })
  })
  const { flat, cum } = addUp(
    profile,
    { count: nodeOf.size, ofFrame, example: [], names: [] },
    profile.samples.values[sampleType],
  )
  const costly = [...found].flatMap(([node, each]) =>
    flat[node] || cum[node] ? { ...each, flat: flat[node], cum: cum[node] } : [],
  )
  const hosts = new Set(costly.flatMap(({ isWanted, host }) => (isWanted ? host : [])))
  return costly.filter(({ host }) => hosts.has(host))
}
