// Judges how a line's live memory changes over the heap profiles of one process.
import type { Place } from '../profile/model'
import { MB } from './costs'
import type { LineCost, LineCosts } from './line-costs'
import type { IncidentContext } from './model'

const LEAST_RISE = 8 * MB
const LONG_CLIMB = 5

/**
 * Says whether the rise from the first heap profile to the last is real: `none` if it is small or sampling explains it,
 * `unsure` if sampling may explain it, and `clear` if not.
 */
function riseAt(heaps: LineCosts[], place: Place): 'none' | 'unsure' | 'clear' {
  const lineCosts = heaps.map((heap) => {
    const lineCost = heap.at(place)
    return { ...lineCost, freed: heap.inType(lineCost, 'alloc_space') - lineCost.value }
  })
  const [first, last] = [lineCosts[0], lineCosts[lineCosts.length - 1]]
  const rise = last.value - first.value
  // An object that was sampled stays sampled, so only the added objects have a sampling error.
  const variance = Math.abs(last.error ** 2 - first.error ** 2)
  if (rise < Math.max(LEAST_RISE, 4 * Math.sqrt(variance))) return 'none'
  // That does not hold for freed objects. A full cache is sampled afresh as its entries are replaced, so its estimate
  // can rise by chance and look like a leak.
  const replacedShare = Math.min(1, Math.max(0, last.freed - first.freed) / (first.value || 1))
  const isClimb =
    lineCosts.length >= LONG_CLIMB && lineCosts.slice(1).every(({ value }, i) => value > lineCosts[i].value)
  return isClimb || rise >= 2.5 * Math.sqrt(variance + 2 * replacedShare * first.error ** 2) ? 'clear' : 'unsure'
}

/**
 * Returns the line's live bytes in each heap profile if they rise to the end, and otherwise null. A warm-up, a plateau
 * or a spike does not count as growth.
 */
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

/**
 * Returns the bytes by which a line has risen too slowly for `growthOf`, or 0. An old leak adds little compared with
 * its size, but is not steady either.
 */
export function slowRiseOf(context: IncidentContext, lineCost: LineCost): number {
  const { place } = lineCost
  if (context.heaps.length < 3 || !place || growthOf(context, lineCost)) return 0
  const values = context.heaps.map((heap) => heap.at(place).value)
  const rise = lineCost.value - values[0]
  const isStillRising = lineCost.value - values[values.length >> 1] >= rise / 10
  const isPeak = values.every((value) => value <= lineCost.value)
  return isStillRising && isPeak && riseAt(context.heaps, place) === 'clear' ? rise : 0
}
