import type { ReactNode } from 'react'
import { MAX_PROFILED } from '../../core/benchmarks/model'
import type { Table } from '../../core/benchmarks/tables'
import { scaleFor } from '../../core/benchmarks/units'
import { benchmarkDirection } from '../../core/benchmarks/verdicts'
import { Button } from '../shared/Controls'
import { navigate } from '../state/query'
import { useWorkspace } from '../state/workspace'
import { type Column, profileView } from './columns'
import { axisOf, colourOf, Dots } from './Dots'

interface Props {
  table: Table
  rows: Table['rows']
  columns: Column[]
}

/** A benchmark has a line for each file, so that their runs share one axis. */
export function ResultsTable({ table, rows, columns }: Props): ReactNode {
  const isComparing = columns.length > 1
  const hasProfiles = columns.some(({ capture }) => capture.benchmarked)
  return (
    <table className="results">
      <thead>
        <tr>
          <th>Benchmark</th>
          {isComparing && <th>File</th>}
          <th className="number">Median {table.unit}</th>
          <th title="The median’s 95% confidence interval">±</th>
          <th className="runs">Runs</th>
          {isComparing && <th className="number">vs base</th>}
          <th title={isComparing ? 'The Mann-Whitney test, and the number of runs' : undefined}>
            {isComparing ? 'Test' : 'Count'}
          </th>
          {hasProfiles && <th>{isComparing ? 'Where' : 'Profiles'}</th>}
        </tr>
      </thead>
      {rows.map((row) => (
        <Benchmark key={row.name} table={table} row={row} columns={columns} hasProfiles={hasProfiles} />
      ))}
      {rows.length > 1 && rows.length === table.rows.length && (
        <tfoot>
          {table.means.map(({ value, difference, warnings }, i) => (
            <tr key={i}>
              {i === 0 && <th rowSpan={table.means.length}>Geometric mean</th>}
              {isComparing && <td className="file">{table.columns[i][0]}</td>}
              <td className="number">{value === null ? '–' : scaleFor([value], table.unit)(value)}</td>
              <td />
              <td className="muted">
                {warnings.some((text) => text.includes('differs')) && 'The benchmark set differs from the base.'}
              </td>
              {isComparing && <td className="number">{difference}</td>}
              <td className="muted" colSpan={hasProfiles ? 2 : 1}>
                {difference && 'not tested'}
              </td>
            </tr>
          ))}
        </tfoot>
      )}
    </table>
  )
}

function Benchmark({
  table,
  row: { name, cells },
  columns,
  hasProfiles,
}: Omit<Props, 'rows'> & { row: Table['rows'][number]; hasProfiles: boolean }): ReactNode {
  const { captures } = useWorkspace()
  const format = scaleFor(
    cells.flatMap((cell) => cell?.centre ?? []),
    table.unit,
  )
  const at = axisOf(cells)
  const present = cells.flatMap((cell, column) => (cell ? { cell, label: table.columns[column][0] } : []))
  const link = (kind: 'cpu' | 'memory', text: string): ReactNode => {
    const view = profileView(columns, name, kind, captures)
    return (
      view && (
        <Button look="quiet" aria-label={`${text} of ${name}`} onClick={() => navigate(view)}>
          <span className="link">{text}</span>
        </Button>
      )
    )
  }
  return (
    <tbody>
      {present.map(({ cell, label }, i) => (
        <tr key={label}>
          {i === 0 && (
            <th scope="rowgroup" rowSpan={present.length} title={name}>
              {name}
            </th>
          )}
          {columns.length > 1 && (
            <td className="file" title={label}>
              {label}
            </td>
          )}
          <td className="number">{format(cell.centre)}</td>
          <td className="muted" title={cell.warnings.join('\n')}>
            ± {cell.spread}
          </td>
          <td>
            <Dots
              cell={cell}
              at={at}
              format={format}
              colour={colourOf(
                columns.findIndex((each) => each.label === label),
                columns.length,
              )}
            />
          </td>
          {columns.length > 1 && (
            <td className={`number change ${benchmarkDirection(table, cells, cell) ?? ''}`}>
              {cell.difference?.text === '~' ? (
                <span className="muted" title="Within noise">
                  ~
                </span>
              ) : cell.difference?.text === '?' ? (
                'from 0'
              ) : (
                cell.difference?.text
              )}
            </td>
          )}
          <td className="muted" title={cell.difference?.warnings.join('\n')}>
            {cell.difference?.test ?? (columns.length === 1 && `n=${cell.values.length}`)}
          </td>
          {hasProfiles && i === 0 && (
            <td rowSpan={present.length} className="profiles">
              {link('cpu', 'CPU')}
              {link('memory', 'Memory')}
              {!profileView(columns, name, 'cpu', captures) && (
                <span
                  className="muted"
                  title={`A run profiles its first ${MAX_PROFILED} benchmarks. Give -bench a narrower pattern to profile this one.`}
                >
                  {table.rows.findIndex((each) => each.name === name) >= MAX_PROFILED
                    ? `Only the first ${MAX_PROFILED} are profiled`
                    : 'Not profiled in each run'}
                </span>
              )}
            </td>
          )}
        </tr>
      ))}
    </tbody>
  )
}
