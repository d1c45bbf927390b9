import { useVirtualizer } from '@tanstack/react-virtual'
import { ArrowDown, ArrowUp } from 'lucide-react'
import {
  type CSSProperties,
  type KeyboardEvent,
  type ReactNode,
  useEffect,
  useId,
  useMemo,
  useRef,
  useState,
} from 'react'
import { significanceText } from '../../core/compare/report'
import type { TableRow, TableSort } from '../../core/reports/table'
import { plural } from '../../core/text/units'
import { copy } from '../actions/clipboard'
import { chordLabel, isChord } from '../actions/commands'
import { nodeEntries } from '../query/filters'
import { rowAfterKey } from '../shared/hooks'
import { type MenuEntry, RightClickMenu } from '../shared/Menu'
import { FileAndLine, NodeName, OriginMark } from '../shared/Names'
import { ErrorState } from '../shared/States'
import { loadRow, usePages } from '../shared/use-pages'
import { adjust, change, currentQuery, select } from '../state/query'
import { reportError } from '../state/toasts'
import { changeOf, type FigureColumn, figureColumns, rowsAsText } from './columns'
import { fetchRows, type FirstRows, pagesOf, useRowOf } from './use-rows'

const ROW_HEIGHT = 24

interface FunctionTableProps {
  table: FirstRows
  /** What a row is. */
  noun: string
  selected: string | undefined
  isStale: boolean
}

/** Rows marked in this table. They stand only while its order and the selection are the ones they were marked under. */
interface Range {
  table: FirstRows
  name: string | undefined
  anchor: number
  head: number
}

export function FunctionTable({ table, noun, selected, isStale }: FunctionTableProps): ReactNode {
  const id = useId()
  const scroller = useRef<HTMLDivElement>(null)
  const { rowCount } = table.first
  const virtualizer = useVirtualizer({
    count: rowCount,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  })
  const items = virtualizer.getVirtualItems()
  const [marked, setMarked] = useState<Range | null>(null)
  const selectedRow = useRowOf(table, selected) ?? -1
  const { anchor, head } =
    marked?.table === table && marked.name === selected ? marked : { anchor: selectedRow, head: selectedRow }
  const [from, to] = [Math.min(anchor, head), Math.max(anchor, head)]
  const { rowAt, error } = usePages(pagesOf(table), [head, ...items.map(({ index }) => index)])
  const columns = useMemo(() => figureColumns(table), [table])
  const lengths = useMemo(() => lengthsOf(columns, table.first.rows), [table, columns])

  // A new table starts at its top; a function picked elsewhere is brought into view.
  const revealed = useRef(selected)
  useEffect(() => void (virtualizer.scrollOffset && virtualizer.scrollToOffset(0)), [virtualizer, table])
  useEffect(() => {
    if (selectedRow < 0 || revealed.current === selected) return
    revealed.current = selected
    const { startIndex = 0, endIndex = 0 } = virtualizer.range ?? {}
    const align = selectedRow < startIndex || selectedRow > endIndex ? 'center' : 'auto'
    if (currentQuery().selection) virtualizer.scrollToIndex(selectedRow, { align })
  }, [virtualizer, selected, selectedRow])

  const moveTo = (index: number, extend: boolean): void => {
    virtualizer.scrollToIndex(index)
    if (extend && anchor >= 0) return setMarked({ table, name: selected, anchor, head: index })
    const mark = ({ name, measure }: TableRow): void => {
      revealed.current = name
      setMarked({ table, name, anchor: index, head: index })
      select({ name })
      // Side by side, the source pane shows the measure in which this row matters.
      const { measures } = table.analysis
      if (measures.length > 1) adjust({ sampleIndex: measures[measure].key })
    }
    const row = rowAt(index)
    if (row) mark(row)
    else loadRow(pagesOf(table), index).then(mark, reportError)
  }
  const copyRows = (first: number, last: number): void =>
    void fetchRows(table, first, last - first + 1).then(
      ({ rows }) => copy(rowsAsText(rows, table), plural(rows.length, 'row')),
      reportError,
    )

  const onKeyDown = (event: KeyboardEvent): void => {
    const next = rowAfterKey(event, head, rowCount)
    if (next !== null) return moveTo(next, event.shiftKey)
    if (isChord(event) && event.key === 'a') setMarked({ table, name: selected, anchor: 0, head: rowCount - 1 })
    else if (isChord(event) && event.key === 'c' && head >= 0) copyRows(from, to)
    else return
    event.preventDefault()
  }

  const current = head >= 0 ? rowAt(head) : undefined
  const entries: MenuEntry[] = [
    ...(current && from === to ? nodeEntries(current) : []),
    head >= 0 && {
      label: from === to ? 'Copy row' : `Copy ${plural(to - from + 1, 'row')}`,
      shortcut: chordLabel('c'),
      run: () => copyRows(from, to),
    },
    { label: 'Copy all rows', run: () => copyRows(0, rowCount - 1) },
  ]
  const { startIndex = 0, endIndex = 0 } = virtualizer.range ?? {}
  // Scrolling to a row that the user did not pick would hide the top of the table, so we pin it below instead.
  const pinned =
    virtualizer.range && (head < startIndex || head >= endIndex + Number(endIndex === rowCount - 1)) && current
  if (error) return <ErrorState error={error} />
  return (
    <div
      className={`function-table column fill ${isStale ? 'stale' : ''}`}
      role="grid"
      aria-label="Functions"
      aria-rowcount={rowCount + 1}
      aria-multiselectable
      style={lengths}
    >
      <TableHeader columns={columns} sort={table.rows.sort} noun={noun} />
      <RightClickMenu entries={entries}>
        <div
          ref={scroller}
          className="rows fill"
          role="rowgroup"
          tabIndex={0}
          aria-describedby={`${id}-${head}`}
          onKeyDown={onKeyDown}
        >
          <div style={{ height: virtualizer.getTotalSize(), position: 'relative' }}>
            {items.map(({ index, start }) => {
              const [row, isMarked] = [rowAt(index), index >= from && index <= to]
              return (
                <div
                  key={index}
                  id={`${id}-${index}`}
                  className="row virtual-row"
                  role="row"
                  aria-rowindex={index + 2}
                  aria-selected={isMarked}
                  style={{ height: ROW_HEIGHT, translate: `0 ${start}px` }}
                  onClick={({ shiftKey }) => moveTo(index, shiftKey)}
                  onContextMenu={() => !isMarked && moveTo(index, false)}
                >
                  {row && <Cells row={row} columns={columns} field={table.rows.field} />}
                </div>
              )
            })}
          </div>
        </div>
      </RightClickMenu>
      {pinned && (
        <div
          className="row pinned-row"
          role="row"
          aria-rowindex={head + 2}
          title="The selected row. Click to scroll to it."
          onClick={() => virtualizer.scrollToIndex(head, { align: 'center' })}
        >
          <Cells row={pinned} columns={columns} field={table.rows.field} />
        </div>
      )}
    </div>
  )
}

/** The longest texts, from which the style sheet sizes the columns. */
function lengthsOf(columns: FigureColumn[], rows: TableRow[]): CSSProperties {
  const lengths = columns.map(({ text }) => Math.max(...rows.map((row) => text(row).length)))
  return {
    '--figure-length': Math.max(...lengths),
    '--percent-length': Math.max(0, ...lengths.filter((_, i) => columns[i].isPercent)),
  } as CSSProperties
}

function Cells({ row, columns, field }: { row: TableRow; columns: FigureColumn[]; field: 'flat' | 'cum' }): ReactNode {
  const change = changeOf(row, field)
  const mark = change ? !change.significant && change.base !== change.value && significanceText(change) : row.inline
  return (
    <>
      {columns.map(({ isPercent, isSpare, share, text, tone }, i) => (
        <span
          key={i}
          role="gridcell"
          className={`${isPercent ? 'percent' : 'figure'} ${isSpare ? 'spare' : ''} ${share ? 'share-bar' : ''} ${tone(row)}`}
          style={{ '--share': Math.min(1, share?.(row) ?? 0) } as CSSProperties}
        >
          {text(row)}
        </span>
      ))}
      <span role="gridcell" className="name">
        <OriginMark origin={row.origin} />
        <NodeName info={row} />
        {mark && (
          <i className="inline-mark" title={mark}>
            <span className={change && 'when-wide'}>{mark}</span>
            {change && <span className="when-narrow">{change.significant === null ? '?' : '~'}</span>}
          </i>
        )}
        <FileAndLine place={row} />
      </span>
    </>
  )
}

function TableHeader({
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
        const { group, heading: text, isPercent, isSpare, isEcho, title } = column
        const label = group ? (
          <>
            <small>{group}</small> {text}
          </>
        ) : (
          text
        )
        return heading(
          String(i),
          label,
          isPercent ? 'percent' : isSpare ? 'figure spare' : 'figure',
          column.sort,
          title,
          isEcho,
        )
      })}
      {heading('name', noun, 'name', { by: 'name', measure: 0 })}
    </div>
  )
}
