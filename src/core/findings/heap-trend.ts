// How a line's live memory changes over the heap profiles of one process.
import type { Place } from '../profile/model'
import { MB } from './costs'
import type { Charge, Ledger } from './ledger'
import type { Evidence } from './model'

const LEAST_RISE = 8 * MB
const LONG_CLIMB = 5

/** Whether sampling explains the rise from the first heap to the last: it does, it may, or it does not. */
function riseAt(heaps: Ledger[], place: Place): 'none' | 'unsure' | 'clear' {
  const charges = heaps.map((heap) => {
    const charge = heap.at(place)
    return { ...charge, freed: heap.inType(charge, 'alloc_space') - charge.value }
  })
  const [first, last] = [charges[0], charges[charges.length - 1]]
  const rise = last.value - first.value
  // What was sampled stays sampled, so only what came on top has an error.
  const variance = Math.abs(last.error ** 2 - first.error ** 2)
  if (rise < Math.max(LEAST_RISE, 4 * Math.sqrt(variance))) return 'none'
  // Unless it was freed: a full cache is sampled afresh as its entries are replaced, and looks like a leak amid garbage.
  const replacedShare = Math.min(1, Math.max(0, last.freed - first.freed) / (first.value || 1))
  const isClimb = charges.length >= LONG_CLIMB && charges.slice(1).every(({ value }, i) => value > charges[i].value)
  return isClimb || rise >= 2.5 * Math.sqrt(variance + 2 * replacedShare * first.error ** 2) ? 'clear' : 'unsure'
}

/** The line's bytes in each heap, if they rise to the end: no warm-up, plateau or spike. */
export function growthOf({ heaps }: Evidence, { place }: Charge): { values: number[]; isClear: boolean } | null {
  if (heaps.length < 3 || !place) return null
  const charges = heaps.map((heap) => heap.at(place))
  const values = charges.map(({ value }) => value)
  const [first, middle, last] = [values[0], values[values.length >> 1], values[values.length - 1]]
  const rise = last - first >= first / 20 ? riseAt(heaps, place) : 'none'
  const isSteady = charges.every(({ value, error }, i) => i === 0 || value >= values[i - 1] - 2 * error)
  const hasRisenInBothHalves = Math.min(middle - first, last - middle) >= (last - first) / 10
  return rise !== 'none' && isSteady && hasRisenInBothHalves && last > values[values.length - 2]
    ? { values, isClear: rise === 'clear' }
    : null
}

/** An old leak adds too little to its size to count as growth, but is not steady either. 0 for no such rise. */
export function creepOf(evidence: Evidence, charge: Charge): number {
  const { place } = charge
  if (evidence.heaps.length < 3 || !place || growthOf(evidence, charge)) return 0
  const values = evidence.heaps.map((heap) => heap.at(place).value)
  const rise = charge.value - values[0]
  const isStillRising = charge.value - values[values.length >> 1] >= rise / 10
  const isPeak = values.every((value) => value <= charge.value)
  return isStillRising && isPeak && riseAt(evidence.heaps, place) === 'clear' ? rise : 0
}
