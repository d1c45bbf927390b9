import { ArrowDown, ArrowUp } from 'lucide-react'
import type { ReactNode } from 'react'
import type { TableSort } from '../../core/reports/table'
import { change } from '../state/query'
import type { FigureColumn } from './columns'

export function TableHeader({
  columns,
  sort,
  noun,
}: {
  columns: FigureColumn[]
  sort: TableSort | undefined
  noun: string
}): ReactNode {
  const heading = (
    key: string,
    label: ReactNode,
    className: string,
    by: FigureColumn['sort'],
    title?: string,
    isEcho = false,
  ): ReactNode => {
    const isSorted = sort?.by === by.by && (by.by === 'name' || sort.measure === by.measure)
    const isRising = (by.by === 'name') !== sort?.reversed
    const Arrow = isRising ? ArrowUp : ArrowDown
    const isMarked = isSorted && !isEcho
    return (
      <div
        key={key}
        role="columnheader"
        className={className}
        aria-sort={isMarked ? (isRising ? 'ascending' : 'descending') : undefined}
      >
        <button
          title={title}
          tabIndex={isEcho ? -1 : 0}
          onClick={() => change({ sort: { ...by, reversed: isSorted && !sort.reversed } })}
        >
          {isMarked && <Arrow />}
          <span>{label}</span>
        </button>
      </div>
    )
  }
  return (
    <div className="table-header" role="row">
      {columns.map((column, i) => {
        const { group, heading: text, isPercent, isEcho, title } = column
        const label = group ? (
          <>
            <small>{group}</small> {text}
          </>
        ) : (
          text
        )
        return heading(String(i), label, isPercent ? 'percent' : 'figure', column.sort, title, isEcho)
      })}
      {heading('name', noun, 'name', { by: 'name', measure: 0 })}
    </div>
  )
}
