import type { ReactNode } from 'react'
import type { Change } from '../../core/compare/judge'
import { percentText, significanceText } from '../../core/compare/wording'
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
