/** Worst first. */
export const VERDICTS = ['leaked', 'growing', 'stuck', 'suspect', 'ok'] as const
export type Verdict = (typeof VERDICTS)[number]

/** One reason for a verdict. With `ok`, it explains, and accuses of nothing. */
export interface Reason {
  verdict: Verdict
  text: string
  /** How many of the group it is about, where not all. */
  count?: number
  /** What to do about it. */
  remedy?: string
  /** It says why the group is harmless, and so falls away if anything accuses it. */
  isExcuse?: boolean
  /** It rests on nothing but the group's size, which more dumps can settle. */
  isOnlySize?: boolean
}

export const excuse = (text: string): Reason => ({ verdict: 'ok', text, isExcuse: true })

/** Another group that has to do with this one. */
export interface Link {
  role: 'holder' | 'waiter' | 'same-address'
  key: string
  /** For a holder, its id. */
  goroutine?: number
  count: number
}

export const severity = (verdict: Verdict): number => VERDICTS.length - VERDICTS.indexOf(verdict)

export const worstOf = (parts: { verdict: Verdict }[]): Verdict =>
  VERDICTS.find((verdict) => parts.some((part) => part.verdict === verdict)) ?? 'ok'
