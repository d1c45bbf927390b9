import { useQuery } from '@tanstack/react-query'
import { ArrowLeftRight, CircleSlash, GitCompareArrows, Play } from 'lucide-react'
import type { ReactNode } from 'react'
import { type BenchmarkReport, scalingsOf } from '../../core/benchmarks/report'
import type { Table } from '../../core/benchmarks/tables'
import { countVerdicts } from '../../core/benchmarks/verdicts'
import { KINDS } from '../../core/captures/kinds'
import { withCommas } from '../../core/text/units'
import { searchMatcher } from '../../core/text/regexp'
import { shellWord } from '../../core/text/strings'
import type { Capture } from '../../main/incidents/format'
import { copy } from '../actions/clipboard'
import { useCommand } from '../actions/commands'
import { Notices } from '../capture/Notices'
import { ViewSearch } from '../query/ViewSearch'
import { Button, IconButton } from '../shared/Controls'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { PageHeader } from '../shared/PageHeader'
import { Segmented } from '../shared/Segmented'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { openDialog } from '../state/dialogs'
import { change, useQueryFields } from '../state/query'
import { fullTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import { type Column, columnsOf } from './columns'
import { colourOf } from './Dots'
import { ResultsTable } from './ResultsTable'
import { runAgain } from './run'
import { ScalingPlot } from './ScalingPlot'
import './benchmarks.css'

const ROWS_SHOWN = 300
const PLOTS_SHOWN = 24

export function BenchmarkView({ capture }: { capture: Capture }): ReactNode {
  const { captures, compiling } = useWorkspace()
  const query = useQueryFields('base', 'also', 'search')
  const columns = columnsOf(capture, query, captures)
  const asked = columns.map(({ capture: { id }, label }) => ({ capture: id, label }))
  const { data, error } = useQuery({
    queryKey: ['benchmarks', asked],
    queryFn: () => json(api.benchmarks.report.$post({ json: { columns: asked } })),
  })

  const order = capture.benchmarked?.order
  useCommand('copy-command', data ? () => copy(commandOf(columns, data), 'the command') : null)
  const facts = [
    KINDS.benchmark.name,
    order && `go test -bench=${order.pattern} ${order.package}`,
    capture.time !== null && fullTime(capture.time),
  ]
  return (
    <>
      <PageHeader title={capture.name} facts={facts}>
        <ViewSearch />
        <Button look="quiet" onClick={() => openDialog({ name: 'benchmark', order })}>
          {order ? 'Change…' : 'Run benchmark…'}
        </Button>
        {order && (
          <Button
            look="primary"
            icon={Play}
            title="Run again (R)"
            disabled={compiling !== null}
            onClick={() => runAgain(capture)}
          >
            Run again
          </Button>
        )}
      </PageHeader>

      {error ? (
        <ErrorState error={error} />
      ) : data ? (
        <Results report={data} columns={columns} shown={capture} />
      ) : (
        <LoadingState label="Reading the results…" />
      )}
    </>
  )
}

const commandOf = (columns: Column[], { ignored }: BenchmarkReport): string =>
  [
    'profdesk bench',
    ...[
      ...(ignored.length > 0 ? [`-ignore=${ignored.join()}`] : []),
      ...columns.map(({ capture }) => capture.path),
    ].map(shellWord),
  ].join(' ')

function Results({
  report,
  columns,
  shown,
}: {
  report: BenchmarkReport
  columns: Column[]
  shown: Capture
}): ReactNode {
  const { sampleIndex, search = '' } = useQueryFields('sampleIndex', 'search')
  const units = [...new Set(report.tables.map(({ unit }) => unit))]
  const unit = units.find((each) => each === sampleIndex) ?? units[0]
  const tables = report.tables.filter((table) => table.unit === unit)
  const matches = searchMatcher(search)
  const narrowed = tables
    .map((table) => ({ table, rows: table.rows.filter(({ name }) => matches(name)) }))
    .filter(({ rows }) => rows.length > 0)
  return (
    <>
      <div className="bar">
        <Segmented
          label="Unit"
          value={unit}
          options={units.map((value) => ({ value, label: value }))}
          onChange={(value) => change({ sampleIndex: value })}
        />
        <Columns columns={columns} shown={shown} />
        <span className="grow" />
        {columns.length > 1 && (
          <strong className="clip" role="status">
            {countVerdicts(tables, columns[columns.length - 1].label)}
          </strong>
        )}
      </div>
      <Notices warnings={report.warnings} changedPaths={[]} />
      {narrowed.length === 0 ? (
        <EmptyState icon={CircleSlash} title="No benchmark matches the search." />
      ) : (
        <section className="benchmarks fill" aria-label="Results" tabIndex={0}>
          {narrowed.map(({ table, rows }) => (
            <Section key={JSON.stringify(table.heading)} table={table} rows={rows} columns={columns} />
          ))}
        </section>
      )}
    </>
  )
}

function Section({ table, rows, columns }: { table: Table; rows: Table['rows']; columns: Column[] }): ReactNode {
  const { pkg, ...others } = Object.fromEntries(table.heading) as Record<string, string | undefined>
  const scalings = scalingsOf({ ...table, rows })
  return (
    <>
      <h2 className="clip">
        {pkg} <span className="muted">{Object.values(others).filter(Boolean).join(' · ')}</span>
      </h2>
      <ResultsTable table={table} rows={rows.slice(0, ROWS_SHOWN)} columns={columns} />
      {rows.length > ROWS_SHOWN && (
        <p className="muted">Use the search to find the other {withCommas(rows.length - ROWS_SHOWN)}.</p>
      )}
      <div className="scalings">
        {scalings.slice(0, PLOTS_SHOWN).map((scaling) => (
          <ScalingPlot key={scaling.name} scaling={scaling} table={table} columns={columns} />
        ))}
      </div>
      {scalings.length > PLOTS_SHOWN && (
        <p className="muted">Use the search to find the other {scalings.length - PLOTS_SHOWN} plots.</p>
      )}
    </>
  )
}

/** Picks the files, and is the legend of their colours. */
function Columns({ columns, shown }: { columns: Column[]; shown: Capture }): ReactNode {
  const others = useWorkspace().captures.filter(({ kind, id }) => kind === 'benchmark' && id !== shown.id)
  const ids = columns.map(({ capture }) => capture.id)
  const show = (all: string[], capture = shown.id): void =>
    change({ capture, base: all.slice(0, all.indexOf(capture)), also: all.slice(all.indexOf(capture) + 1) })
  const swap = (): void => show(ids.toReversed(), ids[0])
  useCommand('swap', ids.length > 1 ? swap : null)
  const entries: MenuEntry[] = others.map(({ id, name, time }) => ({
    label: name,
    hint: time === null ? undefined : fullTime(time),
    checked: ids.includes(id),
    run: () => show(ids.includes(id) ? ids.filter((other) => other !== id) : [id, ...ids]),
  }))
  return (
    <>
      <ButtonMenu entries={entries.length > 0 ? entries : [{ heading: 'Open other results first.' }]} align="start">
        <Button look="quiet" icon={GitCompareArrows}>
          Compare with…
        </Button>
      </ButtonMenu>
      {columns.length > 1 && (
        <>
          {columns.map(({ label }, i) => (
            <span key={label} className="benchmark-key clip">
              <i style={{ background: colourOf(i, columns.length) }} />
              {label}
              {i === 0 && <span className="muted"> (base)</span>}
            </span>
          ))}
          <IconButton icon={ArrowLeftRight} label="Swap the two sides" shortcut="X" onClick={swap} />
        </>
      )}
    </>
  )
}
