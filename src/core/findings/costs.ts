// Decides when a steady share of CPU or of allocation is worth a finding, and builds rules from that.
import { groupBy } from '../group'
import type { LineCost, LineCosts, Signature } from './line-costs'
import { MB } from './measure/course'
import type { IncidentContext, Rule, RuleMatch, SourceLine } from './model'

/**
 * `large-cost` reports a function with this share whatever its source says. No rule that the source can silence asks for less,
 * so an edit can take a finding's name away, but never the finding.
 */
export const LARGE_SHARE = 0.15
/** A cost below these limits is too small to be worth fixing, whatever its share. */
const LEAST_CORES = 0.02
const LEAST_BYTES_A_SECOND = 2 * MB
const LEAST_BYTES = 32 * MB
/** A cost must be at least this many standard errors, which takes about 16 samples. */
const LEAST_ERRORS = 4

export const coresOf = ({ seconds }: LineCosts, value: number): number => (seconds > 0 ? value / 1e9 / seconds : NaN)

/**
 * Whether a cost is large enough to report, both as a share and in absolute terms. An allocation total with no duration
 * may have built up over weeks in an idle service, so we reject it if the CPU profile shows an idle process.
 */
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

export const NEEDS_RATE = {
  capture: 'heap',
  text: 'This is a total since the start. Two heap profiles, without debug=1, would give the current rate.',
} as const

/** Describes a rule that looks for a stack pattern in the CPU profile, in the allocations, or in both. */
export interface Waste {
  id: string
  looksFor: string
  alsoNeeds?: Rule['alsoNeeds']
  title: string
  advice: string | ((context: IncidentContext) => string)
  cpu?: Signature[]
  allocated?: Signature[]
  /** The smallest share of CPU or of allocated bytes that is reported. */
  leastShare?: number
  /** Set when a match is always waste, once `confirm` has checked the source. */
  isSure?: boolean
  /** An extra test that a match must pass. */
  confirm?(seen: Seen): boolean
  /** Changes a match's words or confidence by what the source shows. */
  refine?(seen: Seen): Partial<RuleMatch>
}

/** A cost that fits a signature. `source` is null if the source file is not available. */
interface Seen {
  source: SourceLine | null
  costs: LineCosts
  lineCost: LineCost
  signature: Signature
  context: IncidentContext
}

/** A direct cost is confirmed against its own line of source, so it is not added up by function. */
const costsOf = (costs: LineCosts, signature: Signature): LineCost[] =>
  signature.isDirect ? costs.lines(signature) : costs.functions(signature)

export function wasteRule(waste: Waste): Rule {
  const { id, looksFor, alsoNeeds, title, advice, leastShare = LARGE_SHARE } = waste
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
      const both = [...new Map(all.toReversed().map((each) => [each.costs, each])).values()].reverse()
      const lacksRate = both.every((each) => each.costs !== context.cpu && each.costs.seconds === 0)
      return {
        observations: both.map((each) => each.costs.observe(each.lineCost, each.signature.below)),
        title,
        confidence: waste.isSure && !lacksRate && (all[0].source || !waste.confirm) ? 'sure' : 'likely',
        advice: typeof advice === 'string' ? advice : advice(context),
        ...waste.refine?.(all[0]),
        ...(lacksRate && { settledBy: NEEDS_RATE }),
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
