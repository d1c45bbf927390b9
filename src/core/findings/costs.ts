// When a share of CPU or of allocation is worth a finding, and how it is said.
import { groupBy } from '../group'
import { displayValue } from '../text/units'
import { type Charge, type Ledger, type Signature, wholePercent } from './ledger'
import type { Evidence, Rule, Sighting, SourceLine } from './model'

export const MB = 2 ** 20
/** Below these, whatever the share, there is nothing worth gaining. */
const LEAST_CORES = 0.02
const LEAST_BYTES_A_SECOND = 2 * MB
const LEAST_BYTES = 32 * MB
/** A value must be this many standard errors, which is about 16 samples. */
const LEAST_ERRORS = 4

export const coresOf = ({ seconds }: Ledger, value: number): number => (seconds > 0 ? value / 1e9 / seconds : NaN)

/** Without a rate, a large total may be weeks of an idle service's. A CPU profile can tell that. */
export function isHot({ cpu }: Evidence, ledger: Ledger, { value, share, error }: Charge, leastShare: number): boolean {
  if (share < leastShare || value < error * LEAST_ERRORS) return false
  if (ledger === cpu) return !(coresOf(ledger, value) < LEAST_CORES)
  return ledger.seconds > 0
    ? value / ledger.seconds >= LEAST_BYTES_A_SECOND
    : value >= LEAST_BYTES && !(cpu && coresOf(cpu, cpu.total) < LEAST_CORES)
}

export function costText({ cpu }: Evidence, ledger: Ledger, { value, share }: Charge): string {
  const { seconds } = ledger
  if (ledger === cpu)
    return `${wholePercent(share)} of CPU, ${seconds > 0 ? `${coresOf(ledger, value).toFixed(2)} cores` : ledger.format(value)}`
  return `${wholePercent(share)} of allocated bytes, ${seconds > 0 ? `${displayValue(value / seconds, 'bytes')}/s` : `${ledger.format(value)} since the start`}`
}

/** Amdahl: removing a share f makes the whole at most 1/(1−f) times as fast. */
export function gainText({ cpu }: Evidence, ledger: Ledger, { share }: Charge): string {
  if (ledger !== cpu) return `${wholePercent(share)} of all allocation, and the collector's work with it`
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
  advice: string | ((evidence: Evidence) => string)
  cpu?: Signature[]
  allocated?: Signature[]
  /** Of CPU or of allocated bytes. */
  leastShare?: number
  /** The signature is exact, and has no innocent reading once `confirm` has seen the source. */
  isSure?: boolean
  /** What else must hold. `source` is null where it is not at hand. */
  confirm?(seen: {
    source: SourceLine | null
    ledger: Ledger
    charge: Charge
    signature: Signature
    evidence: Evidence
  }): boolean
}

/** A line's own cost is judged by its own text. */
const chargesOf = (ledger: Ledger, signature: Signature): Charge[] =>
  signature.isDirect ? ledger.lines(signature) : ledger.functions(signature)

export function wasteRule(waste: Waste): Rule {
  const { id, looksFor, alsoNeeds, title, advice, leastShare = 0.15 } = waste
  const find = (evidence: Evidence): Sighting[] => {
    const seen = (['cpu', 'allocated'] as const).flatMap((key) => {
      const ledger = evidence[key]
      return (ledger ? (waste[key] ?? []) : []).flatMap((signature) =>
        chargesOf(ledger as Ledger, signature)
          .filter((charge) => isHot(evidence, ledger as Ledger, charge, leastShare))
          .map((charge) => ({
            charge,
            signature,
            evidence,
            ledger: ledger as Ledger,
            source: charge.place && evidence.sourceAt(charge.place),
          })),
      )
    })
    const confirmed = seen
      .filter((each) => waste.confirm?.(each) ?? true)
      .sort((a, b) => b.charge.share - a.charge.share)
    return [...groupBy(confirmed, ({ charge }) => charge.place?.function).values()].map((all) => {
      const [{ ledger, charge, signature, source }] = all
      const both = [...new Map(all.toReversed().map((each) => [each.ledger, each])).values()].reverse()
      const lacksRate = both.every((each) => each.ledger !== evidence.cpu && each.ledger.seconds === 0)
      return {
        place: charge.place,
        title,
        evidence: `${both.map((each) => costText(evidence, each.ledger, each.charge)).join('; ')}.`,
        confidence: waste.isSure && !lacksRate && (source || !waste.confirm) ? 'sure' : 'likely',
        gain: both.map((each) => gainText(evidence, each.ledger, each.charge)).join('; '),
        advice: typeof advice === 'string' ? advice : advice(evidence),
        cost: charge.share,
        view: ledger.viewOf(charge, signature.below),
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
