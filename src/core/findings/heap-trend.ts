// How a line's live memory changes over the heap profiles of one process.
import type { Place } from '../profile/model'
import { MB } from './costs'
import type { LineCost, LineCosts } from './line-costs'
import type { IncidentContext } from './model'

const LEAST_RISE = 8 * MB
const LONG_CLIMB = 5

/** Whether sampling explains the rise from the first heap to the last: it does, it may, or it does not. */
function riseAt(heaps: LineCosts[], place: Place): 'none' | 'unsure' | 'clear' {
  const lineCosts = heaps.map((heap) => {
    const lineCost = heap.at(place)
    return { ...lineCost, freed: heap.inType(lineCost, 'alloc_space') - lineCost.value }
  })
  const [first, last] = [lineCosts[0], lineCosts[lineCosts.length - 1]]
  const rise = last.value - first.value
  // What was sampled stays sampled, so only what came on top has an error.
  const variance = Math.abs(last.error ** 2 - first.error ** 2)
  if (rise < Math.max(LEAST_RISE, 4 * Math.sqrt(variance))) return 'none'
  // Unless it was freed: a full cache is sampled afresh as its entries are replaced, and looks like a leak amid garbage.
  const replacedShare = Math.min(1, Math.max(0, last.freed - first.freed) / (first.value || 1))
  const isClimb =
    lineCosts.length >= LONG_CLIMB && lineCosts.slice(1).every(({ value }, i) => value > lineCosts[i].value)
  return isClimb || rise >= 2.5 * Math.sqrt(variance + 2 * replacedShare * first.error ** 2) ? 'clear' : 'unsure'
}

/** The line's bytes in each heap, if they rise to the end: no warm-up, plateau or spike. */
export function growthOf(
  { heaps }: IncidentContext,
  { place }: LineCost,
): { values: number[]; isClear: boolean } | null {
  if (heaps.length < 3 || !place) return null
  const lineCosts = heaps.map((heap) => heap.at(place))
  const values = lineCosts.map(({ value }) => value)
  const [first, middle, last] = [values[0], values[values.length >> 1], values[values.length - 1]]
  const rise = last - first >= first / 20 ? riseAt(heaps, place) : 'none'
  const isSteady = lineCosts.every(({ value, error }, i) => i === 0 || value >= values[i - 1] - 2 * error)
  const hasRisenInBothHalves = Math.min(middle - first, last - middle) >= (last - first) / 10
  return rise !== 'none' && isSteady && hasRisenInBothHalves && last > values[values.length - 2]
    ? { values, isClear: rise === 'clear' }
    : null
}

/** An old leak adds too little to its size to count as growth, but is not steady either. 0 for no such rise. */
export function slowRiseOf(context: IncidentContext, lineCost: LineCost): number {
  const { place } = lineCost
  if (context.heaps.length < 3 || !place || growthOf(context, lineCost)) return 0
  const values = context.heaps.map((heap) => heap.at(place).value)
  const rise = lineCost.value - values[0]
  const isStillRising = lineCost.value - values[values.length >> 1] >= rise / 10
  const isPeak = values.every((value) => value <= lineCost.value)
  return isStillRising && isPeak && riseAt(context.heaps, place) === 'clear' ? rise : 0
}
