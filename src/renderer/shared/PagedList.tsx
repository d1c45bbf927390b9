import { useVirtualizer } from '@tanstack/react-virtual'
import {
  type ComponentProps,
  type KeyboardEvent,
  type ReactNode,
  useEffect,
  useId,
  useImperativeHandle,
  useRef,
} from 'react'
import { reportError } from '../state/toasts'
import { rowAfterKey } from './hooks'
import { ErrorState } from './States'
import { loadRow, type Paged, usePages } from './use-pages'

interface PagedListProps<Row> extends Omit<ComponentProps<'div'>, 'children'> {
  list: Paged<Row>
  rowCount: number
  rowHeight: number
  rowClass: string
  selected: number
  onPick: (row: Row, index: number) => void
  children: (row: Row) => ReactNode
}

/** A list box of any length, in which one row is selected. */
export function PagedList<Row>(props: PagedListProps<Row>): ReactNode {
  const { list, rowCount, rowHeight, rowClass, selected, onPick, children, ref, onKeyDown, ...rest } = props
  const id = useId()
  const scroller = useRef<HTMLDivElement>(null)
  useImperativeHandle(ref, () => scroller.current as HTMLDivElement)
  const virtualizer = useVirtualizer({
    count: rowCount,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    overscan: 8,
  })
  const items = virtualizer.getVirtualItems()
  // The next page is asked for before it scrolls into view.
  const ahead = Math.min(rowCount - 1, (items.at(-1)?.index ?? 0) + 24)
  const { rowAt, error } = usePages(list, [...items.map(({ index }) => index), ahead])
  useEffect(() => void virtualizer.scrollToIndex(selected), [virtualizer, selected])

  const pick = (index: number): void => {
    const row = rowAt(index)
    if (row) onPick(row, index)
    else loadRow(list, index).then((loaded) => onPick(loaded, index), reportError)
  }
  const onKey = (event: KeyboardEvent<HTMLDivElement>): void => {
    const next = rowAfterKey(event, selected, rowCount)
    if (next === null) onKeyDown?.(event)
    else pick(next)
  }
  if (error) return <ErrorState error={error} />
  const active = items.some(({ index }) => index === selected) ? `${id}-${selected}` : undefined
  return (
    <div
      {...rest}
      ref={scroller}
      className="rows fill"
      role="listbox"
      aria-activedescendant={active}
      tabIndex={0}
      onKeyDown={onKey}
    >
      <div style={{ height: virtualizer.getTotalSize(), position: 'relative' }}>
        {items.map(({ index, start }) => {
          const row = rowAt(index)
          return (
            <div
              key={index}
              id={`${id}-${index}`}
              className={`row virtual-row ${rowClass}`}
              role="option"
              aria-selected={index === selected}
              aria-posinset={index + 1}
              aria-setsize={rowCount}
              style={{ height: rowHeight, translate: `0 ${start}px` }}
              onMouseDown={() => pick(index)}
            >
              {row && children(row)}
            </div>
          )
        })}
      </div>
    </div>
  )
}
