import type { DumpGroup, DumpIndex } from './dump-index'

/** Worst first. */
export const VERDICTS = ['leaked', 'growing', 'stuck', 'suspect', 'ok'] as const
export type Verdict = (typeof VERDICTS)[number]

/** One reason for a verdict. A reason with the verdict `ok` only explains, and reports no problem. */
export interface Reason {
  verdict: Verdict
  text: string
  /** How many of the group's goroutines it applies to. Unset means all of them. */
  count?: number
  /** What to do about it. */
  remedy?: string
  /** The reason says why the group is harmless, so it is dropped if another reason reports a problem. */
  isHealthyReason?: boolean
  /** The dumps cannot tell a fault from a healthy program here. It accuses nobody, but is told in place of "all is well". */
  isDoubt?: boolean
  /** The reason rests only on the group's size, so more dumps can confirm it or rule it out. */
  isOnlySize?: boolean
  /** Names the check, where a finding depends on which one flagged the group. */
  check?:
    | 'unclosed-body'
    | 'many-clients'
    | 'send'
    | 'no-counterpart'
    | 'pool'
    | 'unserved'
    | 'nested-pool'
    | 'kept-open'
    | 'request'
    | 'handshake'
    | 'even-ages'
    | 'exhausted'
  /** It is told before the others, whatever their verdicts. */
  isFirst?: boolean
}

export type GroupCheck = (group: DumpGroup, dumpIndex: DumpIndex) => Reason | null

/**
 * Go measures a wait from the garbage collection before the one that noticed it, and collects at least every two
 * minutes. So a shorter wait than this shows only that the goroutine has not run since the last collection.
 */
export const CERTAIN_MINUTES = 3
export const LONG_MINUTES = 10

export const healthyBecause = (text: string): Reason => ({ verdict: 'ok', text, isHealthyReason: true })

export const doubtBecause = (text: string): Reason => ({ ...healthyBecause(text), isDoubt: true })

/** Points to a related group: the likely holder of this one's lock, its waiters, or one waiting on the same address. */
export interface Link {
  role: 'holder' | 'waiter' | 'same-address'
  key: string
  /** The holder's goroutine id. It is set only for the role `holder`. */
  goroutine?: number
  count: number
}

export const severity = (verdict: Verdict): number => VERDICTS.length - VERDICTS.indexOf(verdict)

export const worstOf = (parts: { verdict: Verdict }[]): Verdict =>
  VERDICTS.find((verdict) => parts.some((part) => part.verdict === verdict)) ?? 'ok'
