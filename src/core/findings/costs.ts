// When a share of CPU or of allocation is worth a finding, and how it is said.
import { groupBy } from '../group'
import { displayValue } from '../text/units'
import { type LineCost, type LineCosts, type Signature, wholePercent } from './line-costs'
import type { IncidentContext, Rule, RuleMatch, SourceLine } from './model'

export const MB = 2 ** 20
/** Below these, whatever the share, there is nothing worth gaining. */
const LEAST_CORES = 0.02
const LEAST_BYTES_A_SECOND = 2 * MB
const LEAST_BYTES = 32 * MB
/** A value must be this many standard errors, which is about 16 samples. */
const LEAST_ERRORS = 4

export const coresOf = ({ seconds }: LineCosts, value: number): number => (seconds > 0 ? value / 1e9 / seconds : NaN)

/** Without a rate, a large total may be weeks of an idle service's. A CPU profile can tell that. */
export function isHot(
  { cpu }: IncidentContext,
  costs: LineCosts,
  { value, share, error }: LineCost,
  leastShare: number,
): boolean {
  if (share < leastShare || value < error * LEAST_ERRORS) return false
  if (costs === cpu) return !(coresOf(costs, value) < LEAST_CORES)
  return costs.seconds > 0
    ? value / costs.seconds >= LEAST_BYTES_A_SECOND
    : value >= LEAST_BYTES && !(cpu && coresOf(cpu, cpu.total) < LEAST_CORES)
}

export function costText({ cpu }: IncidentContext, costs: LineCosts, { value, share }: LineCost): string {
  const { seconds } = costs
  if (costs === cpu)
    return `${wholePercent(share)} of CPU, ${seconds > 0 ? `${coresOf(costs, value).toFixed(2)} cores` : costs.format(value)}`
  return `${wholePercent(share)} of allocated bytes, ${seconds > 0 ? `${displayValue(value / seconds, 'bytes')}/s` : `${costs.format(value)} since the start`}`
}

/** Amdahl: removing a share f makes the whole at most 1/(1−f) times as fast. */
export function gainText({ cpu }: IncidentContext, costs: LineCosts, { share }: LineCost): string {
  if (costs !== cpu) return `${wholePercent(share)} of all allocation, and the collector's work with it`
  return `${wholePercent(share)} of CPU${share < 0.9 ? `, or ${(1 / (1 - share)).toFixed(2)}× the work from the same cores` : ''}`
}

export const NEEDS_RATE = {
  capture: 'heap',
  text: 'This is a total since the start. A second heap profile would give the rate now.',
} as const

/** A rule that is a signature in the CPU profile, in what is allocated, or in both. */
export interface Waste {
  id: string
  looksFor: string
  alsoNeeds?: Rule['alsoNeeds']
  title: string
  advice: string | ((context: IncidentContext) => string)
  cpu?: Signature[]
  allocated?: Signature[]
  /** Of CPU or of allocated bytes. */
  leastShare?: number
  /** The signature is exact, and has no innocent reading once `confirm` has seen the source. */
  isSure?: boolean
  /** What else must hold. `source` is null where it is not at hand. */
  confirm?(seen: {
    source: SourceLine | null
    costs: LineCosts
    lineCost: LineCost
    signature: Signature
    context: IncidentContext
  }): boolean
}

/** A line's own cost is judged by its own text. */
const costsOf = (costs: LineCosts, signature: Signature): LineCost[] =>
  signature.isDirect ? costs.lines(signature) : costs.functions(signature)

export function wasteRule(waste: Waste): Rule {
  const { id, looksFor, alsoNeeds, title, advice, leastShare = 0.15 } = waste
  const find = (context: IncidentContext): RuleMatch[] => {
    const seen = (['cpu', 'allocated'] as const).flatMap((key) => {
      const costs = context[key]
      return (costs ? (waste[key] ?? []) : []).flatMap((signature) =>
        costsOf(costs as LineCosts, signature)
          .filter((lineCost) => isHot(context, costs as LineCosts, lineCost, leastShare))
          .map((lineCost) => ({
            lineCost,
            signature,
            context,
            costs: costs as LineCosts,
            source: lineCost.place && context.sourceAt(lineCost.place),
          })),
      )
    })
    const confirmed = seen
      .filter((each) => waste.confirm?.(each) ?? true)
      .sort((a, b) => b.lineCost.share - a.lineCost.share)
    return [...groupBy(confirmed, ({ lineCost }) => lineCost.place?.function).values()].map((all) => {
      const [{ costs, lineCost, signature, source }] = all
      const both = [...new Map(all.toReversed().map((each) => [each.costs, each])).values()].reverse()
      const lacksRate = both.every((each) => each.costs !== context.cpu && each.costs.seconds === 0)
      return {
        place: lineCost.place,
        title,
        evidence: `${both.map((each) => costText(context, each.costs, each.lineCost)).join('; ')}.`,
        confidence: waste.isSure && !lacksRate && (source || !waste.confirm) ? 'sure' : 'likely',
        gain: both.map((each) => gainText(context, each.costs, each.lineCost)).join('; '),
        advice: typeof advice === 'string' ? advice : advice(context),
        cost: lineCost.share,
        view: costs.viewOf(lineCost, signature.below),
        settledBy: lacksRate ? NEEDS_RATE : undefined,
      }
    })
  }
  return {
    id,
    looksFor,
    alsoNeeds,
    find,
    needs: [...(waste.cpu ? ['cpu' as const] : []), ...(waste.allocated ? ['heap' as const] : [])],
  }
}
