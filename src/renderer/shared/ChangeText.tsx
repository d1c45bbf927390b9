import type { ReactNode } from 'react'
import { percentText, significanceText } from '../../core/compare/report'
import { type Change, percentChange } from '../../core/reports/change'

/** The colour of a change. Noise has none. */
export function toneOf({ base, value, significant }: Change): 'worse' | 'better' | 'noise' {
  return significant === false || base === value ? 'noise' : value > base ? 'worse' : 'better'
}

/** From 0 to 1: doubling, halving and more are all full strength. What cannot be told from noise stays pale. */
export function strengthOf(change: Change): number {
  const doublings = Math.abs(Math.log2(1 + percentChange(change) / 100))
  return Math.min(1, Number.isNaN(doublings) ? 1 : doublings) * (change.significant === null ? 0.4 : 1)
}

/** A change of cum in one line. */
export function ChangeText({ change, format }: { change: Change; format: (value: number) => string }): ReactNode {
  return (
    <>
      cum {format(change.base)} → {format(change.value)} ·{' '}
      <strong className={toneOf(change)}>{percentText(change)}</strong> · {significanceText(change, format)}
    </>
  )
}
