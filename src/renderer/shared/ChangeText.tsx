import type { ReactNode } from 'react'
import { percentText, significanceText } from '../../core/compare/wording'
import type { Change } from '../../core/reports/change'
import { toneOf } from './change'

/** A change of cum in one line. */
export function ChangeText({ change, format }: { change: Change; format: (value: number) => string }): ReactNode {
  return (
    <>
      cum {format(change.base)} → {format(change.value)} ·{' '}
      <strong className={toneOf(change)}>{percentText(change)}</strong> · {significanceText(change)}
    </>
  )
}
