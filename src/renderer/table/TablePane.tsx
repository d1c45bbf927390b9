import { CircleSlash, ListFilter, SearchX } from 'lucide-react'
import { type ReactNode, useMemo } from 'react'
import { CHANGE_FILTERS } from '../../core/query/url'
import { plural, withCommas } from '../../core/text/units'
import { useReport } from '../analysis/analysis'
import { rowsQuestion } from '../analysis/measures'
import type { PaneProps } from '../capture/Tabs'
import { SearchField } from '../shared/Controls'
import { useSettled } from '../shared/hooks'
import { ChoiceMenu } from '../shared/Menu'
import { Segmented } from '../shared/Segmented'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { PAGE_ROWS } from '../shared/use-pages'
import { adjust, change, useQueryFields } from '../state/query'
import { FunctionTable } from './FunctionTable'
import { fetchRows } from './use-rows'
import './table.css'

const ROW_NOUNS = {
  functions: 'function',
  filefunctions: 'function',
  files: 'file',
  lines: 'line',
  addresses: 'location',
  packages: 'package',
}
const CHANGE_LABELS = { worse: 'Increased', better: 'Decreased', new: 'Only in the new side', gone: 'Only in the base' }

export function TablePane({ analysis, selected }: PaneProps): ReactNode {
  const { measures, outcome, subject } = analysis
  const query = useQueryFields('filter', 'mean', 'cum', 'only', 'sort')
  const { filter = '' } = query
  const rows = rowsQuestion({ ...query, filter: useSettled(filter, 80) }, measures, outcome !== null)
  const { data, error, isPlaceholderData } = useReport('table', analysis, rows, (options) =>
    fetchRows({ analysis, rows }, 0, PAGE_ROWS, options),
  )
  const table = useMemo(() => data && { analysis: data.analysis, rows: data.details, first: data.answer }, [data])
  const first = table?.first
  const noun = ROW_NOUNS[subject.options?.granularity ?? 'functions']
  return (
    <section className="table-pane column" aria-label="Functions">
      <div className="bar">
        {outcome && <ChangeControls />}
        <h2 className="grow clip">
          {first && first.rowCount < first.allCount && `${withCommas(first.rowCount)} of `}
          {first && plural(first.allCount, noun)}
          {measures.length > 1 && !rows.sort && <span className="muted">, the largest by either measure first</span>}
        </h2>
        <SearchField
          icon={ListFilter}
          label={`Filter ${noun}s`}
          value={filter}
          onChange={(text) => adjust({ filter: text })}
        />
      </div>
      {error ? (
        <ErrorState error={error} />
      ) : !table ? (
        <LoadingState label="Adding up rows…" />
      ) : table.first.allCount === 0 && !outcome ? (
        <EmptyState
          icon={CircleSlash}
          title={analysis.isDifference ? `No ${noun} changed` : 'These samples have no stacks'}
        />
      ) : table.first.rowCount === 0 ? (
        <EmptyState
          icon={SearchX}
          title={`No ${noun} matches`}
          hint={
            filter
              ? 'The filter takes text or a Go regexp, and searches the full names.'
              : query.only === 'worse' || query.only === 'better'
                ? 'Changes that are within noise are left out of this list.'
                : undefined
          }
        />
      ) : (
        <FunctionTable table={table} noun={noun} selected={selected} isStale={isPlaceholderData} />
      )}
    </section>
  )
}

function ChangeControls(): ReactNode {
  const { cum, only } = useQueryFields('cum', 'only')
  const entries = [undefined, ...CHANGE_FILTERS].map((name) => ({
    label: name ? CHANGE_LABELS[name] : 'All',
    checked: name === only,
    run: () => change({ only: name }),
  }))
  return (
    <>
      <Segmented
        label="Figures"
        value={cum ? 'cum' : 'flat'}
        onChange={(value) => change({ cum: value === 'cum' })}
        options={[
          { value: 'flat', label: 'Flat' },
          { value: 'cum', label: 'Cum' },
        ]}
      />
      <ChoiceMenu label="Which changes" value={only ? CHANGE_LABELS[only] : 'All'} entries={entries} align="start" />
    </>
  )
}
