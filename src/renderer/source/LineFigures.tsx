import type { CSSProperties, ReactNode } from 'react'
import type { Listing } from '../../core/reports/listing'
import { displayValue } from '../../core/units'
import { FunctionName } from '../shared/Names'
import { select } from '../state/query'
import { figuresShown, heatScale } from './heat'

const scrollIntoView = (row: HTMLElement | null): void => void row?.scrollIntoView({ block: 'nearest' })

/** A file's figures without its text. */
export function LineFigures({ view: { lines, place, unit }, isDump }: { view: Listing; isDump: boolean }): ReactNode {
  const heat = heatScale(lines)
  const figures = figuresShown(lines, isDump)
  return (
    <div className="line-figures fill">
      <table aria-label="Figures by line">
        <thead>
          <tr>
            {figures.map(({ heading }) => (
              <th key={heading}>{heading}</th>
            ))}
            <th>line</th>
            <th>function</th>
          </tr>
        </thead>
        <tbody>
          {lines.map((cost) => (
            <tr
              key={cost.line}
              ref={cost.line === place.line ? scrollIntoView : undefined}
              aria-current={cost.line === place.line}
              onClick={() => select({ ...cost, file: place.file })}
            >
              {figures.map(({ field }) => (
                <td key={field} className="heat" style={{ '--heat-level': heat(cost[field]) } as CSSProperties}>
                  {cost[field] === 0 ? '' : displayValue(cost[field], unit)}
                </td>
              ))}
              <td>{cost.line}</td>
              <td className={cost.function === place.function ? 'clip' : 'clip muted'}>
                <FunctionName name={cost.function} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}
