import { useVirtualizer } from '@tanstack/react-virtual'
import { type CSSProperties, type ReactNode, useEffect, useRef } from 'react'
import type { Listing } from '../../core/reports/listing'
import { FunctionName } from '../shared/Names'
import { select } from '../state/query'
import type { GutterColumn } from './figures'

const ROW_HEIGHT = 24

/** A file's figures without its text. */
export function LineFigures({
  view: { lines, place },
  columns,
}: {
  view: Listing
  columns: GutterColumn[]
}): ReactNode {
  const scroller = useRef<HTMLDivElement>(null)
  const virtualizer = useVirtualizer({
    count: lines.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  })
  const current = lines.findIndex(({ line }) => line === place.line)
  useEffect(() => void (current >= 0 && virtualizer.scrollToIndex(current)), [virtualizer, current])
  return (
    <div className="line-figures column fill" role="table" aria-label="Figures by line">
      <div className="line-headings" role="row">
        {[...columns.map(({ heading }) => heading), 'line', 'function'].map((heading) => (
          <span key={heading} role="columnheader">
            {heading}
          </span>
        ))}
      </div>
      <div ref={scroller} className="rows fill" role="rowgroup" tabIndex={0}>
        <div style={{ height: virtualizer.getTotalSize(), position: 'relative' }}>
          {virtualizer.getVirtualItems().map(({ index, start }) => (
            <div
              key={index}
              className="row virtual-row"
              role="row"
              aria-selected={index === current}
              style={{ translate: `0 ${start}px` }}
              onClick={() => select({ ...lines[index], file: place.file })}
            >
              {columns.map((column) => {
                const figure = column.figureOf(lines[index])
                return (
                  <span
                    key={column.heading}
                    role="cell"
                    className={`heat figure ${figure?.tone ?? ''}`}
                    title={figure?.title}
                    style={{ '--heat-level': figure?.heat ?? 0 } as CSSProperties}
                  >
                    {figure?.text}
                  </span>
                )
              })}
              <span role="cell">{lines[index].line}</span>
              <span role="cell" className={lines[index].function === place.function ? 'clip' : 'clip muted'}>
                <FunctionName name={lines[index].function} />
              </span>
            </div>
          ))}
        </div>
      </div>
    </div>
  )
}
