// These rules report allocation in general, where no more specific rule explains it.
import { sitesOf } from '../../compiler/sites'
import { displayValue, wholePercent, withCommas } from '../../text/units'
import { coresOf, isHot, NEEDS_RATE } from '../costs'
import { type LineCost, type LineCosts } from '../line-costs'
import { MB } from '../measure/course'
import type { IncidentContext, Rule, RuleMatch } from '../model'
import { since } from '../version'
import { escapesOfLine } from './language'

const DOMINANT_SHARE = 0.6
const DOMINANT_BYTES = 64 * MB
const ESCAPE_SHARE = 0.25
/** A line's allocations count as short-lived if at most this share of all that it ever allocated is still in use. */
const KEPT_SHARE = 0.1

const COLLECTING = /^runtime\.(gcBgMarkWorker|gcAssistAlloc|bgsweep|mallocgc|GC$|gcStart)/
const SPARE_CORES = /^runtime\.gcDrainMarkWorkerIdle/

function keepsLittle({ heap: last }: IncidentContext, { place }: LineCost): boolean {
  if (!last || !place) return false
  const type = last.profile.sampleTypes.findIndex((each) => each.type === 'alloc_space')
  const sites = sitesOf(last.profile, type, true).filter(({ file, line }) => file === place.file && line === place.line)
  return last.at(place).value <= sites.reduce((sum, { value }) => sum + value, 0) * KEPT_SHARE
}

function shortLived(
  context: IncidentContext,
  costs: LineCosts,
  lineCost: LineCost,
): Omit<RuleMatch, 'title' | 'advice'> {
  const kept = (lineCost.place && context.heap?.at(lineCost.place).value) ?? 0
  return {
    observations: [costs.observe(lineCost)],
    detail: `Of that, ${kept > 0 ? displayValue(kept, 'bytes') : 'none'} is in use in the last profile.`,
    confidence: costs.seconds > 0 ? 'sure' : 'likely',
    settledBy: costs.seconds > 0 ? undefined : NEEDS_RATE,
  }
}

export const hotEscape: Rule = {
  id: 'hot-escape',
  looksFor: 'A short-lived value that the compiler moves to the heap',
  needs: ['heap'],
  alsoNeeds: ['snapshot', 'compiler'],
  find(context) {
    const { allocated } = context
    return (allocated?.lines({ isDirect: true }) ?? []).flatMap((lineCost) => {
      const costs = allocated as LineCosts
      const escape =
        isHot(context, costs, lineCost, ESCAPE_SHARE) && keepsLittle(context, lineCost)
          ? escapesOfLine(context, costs, lineCost).at(0)
          : undefined
      // A value that is stored or sent escapes by design, so we report it only if it dominates.
      if (!escape || (/^(stored|sent|unknown)$/.test(escape.cause) && lineCost.share < DOMINANT_SHARE)) return []
      const seen = shortLived(context, costs, lineCost)
      return {
        ...seen,
        title: 'A short-lived value escapes to the heap',
        advice: `${escape.sentence} ${escape.remedy}`.trim(),
        observations: seen.observations.map((each) => ({ ...each, view: { ...each.view, escape: escape.id } })),
      }
    })
  },
}

export const shortLivedAllocation: Rule = {
  id: 'short-lived-allocation',
  looksFor: 'One line that does most of the allocation, but keeps little of it',
  needs: ['heap'],
  alsoNeeds: ['snapshot'],
  isGeneral: true,
  find(context) {
    const { allocated } = context
    const top = allocated?.lines().at(0)
    if (
      !allocated ||
      !top ||
      top.value < DOMINANT_BYTES ||
      !isHot(context, allocated, top, DOMINANT_SHARE) ||
      !keepsLittle(context, top)
    )
      return []
    const advice =
      'Reuse the memory between calls, or keep it on the stack. “Why it allocates”, or profdesk explain, gives the compiler’s reason.'
    return [{ ...shortLived(context, allocated, top), title: 'One line allocates most of the garbage', advice }]
  },
}

export const gcPressure: Rule = {
  id: 'gc-pressure',
  looksFor: 'CPU spent on allocation and garbage collection',
  needs: ['cpu'],
  find(context) {
    const { cpu, allocated, memStats, version } = context
    const forced = cpu?.lines({ callee: /^runtime(\/debug)?\.(GC|FreeOSMemory)$/ }).at(0)
    // Marking on spare cores costs nothing, unless a caller waits for it.
    const collecting = cpu?.under(COLLECTING, forced ? undefined : SPARE_CORES)
    if (!cpu || !collecting || !isHot(context, cpu, collecting, 0.3) || coresOf(cpu, collecting.value) < 0.1) return []
    const [first, last] = [memStats.at(0), memStats.at(-1)].map((each) => each?.stats.NumForcedGC ?? 0)
    const top = allocated?.lines().at(0) ?? cpu.lines({ below: /^runtime\.mallocgc/ }).at(0)
    // We name a line only if it causes a large part of the cost.
    const isMuch = top && top.value >= (allocated ? allocated.total : collecting.value) / 4
    const blamed = forced ?? (isMuch ? top : undefined)
    const why = forced
      ? `This line forces collections${last > first ? `, and ${withCommas(last - first)} were forced` : ''}.`
      : blamed && allocated
        ? `This line makes ${wholePercent(blamed.share)} of the garbage.`
        : undefined
    const seen = cpu.observe(collecting, COLLECTING)
    const selection = blamed?.place ?? undefined
    const call = selection ? { ...selection, origin: 'own' as const } : null
    return [
      {
        observations: [{ ...seen, call, view: { ...seen.view, selection } }],
        title: forced
          ? 'The program forces garbage collections'
          : 'Allocation and garbage collection use much of the CPU',
        detail: why,
        confidence: 'sure',
        advice: forced
          ? 'Remove the call, and let the collector pace itself.'
          : `Allocate less at the top lines first. Then, if there is memory to spare, raise GOGC.${since(version, 19, 'GOMEMLIMIT keeps that within a soft limit.')}`,
        settledBy:
          allocated || forced
            ? undefined
            : { capture: 'heap', text: 'A heap profile would show which lines allocate most.' },
      },
    ]
  },
}
