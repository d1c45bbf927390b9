import './table.css'
import { ChevronDown, ListFilter, SearchX } from 'lucide-react'
import type { ReactNode } from 'react'
import { CHANGE_FILTERS } from '../../core/compare/basis'
import type { TableSort } from '../../core/reports/table'
import { plural, withCommas } from '../../core/text/numbers'
import { useReport } from '../capture/analysis'
import type { PaneProps } from '../capture/Tabs'
import { Button } from '../shared/Button'
import { useSettled } from '../shared/hooks'
import { ButtonMenu } from '../shared/Menu'
import { SearchField } from '../shared/SearchField'
import { Segmented } from '../shared/Segmented'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { adjust, change, useViewQuery } from '../state/query'
import { FunctionTable } from './FunctionTable'
import { fetchRows, PAGE_ROWS, type Table } from './use-rows'

const BY_FLAT: TableSort = { by: 'flat', measure: 0, reversed: false }
const ROW_NOUNS = {
  functions: 'function',
  filefunctions: 'function',
  files: 'file',
  lines: 'line',
  addresses: 'location',
  packages: 'package',
}
const CHANGE_LABELS = { worse: 'Worse', better: 'Better', new: 'New', gone: 'Gone' }

export function TablePane({ analysis, selected }: PaneProps): ReactNode {
  const { measures, outcome, subject } = analysis
  const {
    filter = '',
    mean = false,
    cum,
    only,
    sort = measures.length > 1 || outcome ? undefined : BY_FLAT,
  } = useViewQuery()
  const field = cum ? 'cum' : 'flat'
  const fitted =
    sort &&
    (outcome
      ? { ...sort, by: sort.by === 'name' ? sort.by : field }
      : { ...sort, measure: Math.min(sort.measure, measures.length - 1) })
  const rows = {
    sampleIndexes: measures.map(({ key }) => key),
    mean,
    sort: fitted,
    filter: useSettled(filter, 80),
    field,
    only,
  } as Table['rows']
  // Side by side, a click changes the active measure but not the table.
  const steady = { ...analysis, subject: { ...subject, sampleIndex: measures[0].key }, active: measures[0] }
  const { data, error, isPlaceholderData } = useReport('table', steady, rows, async (): Promise<Table> => {
    const question = { analysis: steady, rows }
    return { ...question, first: await fetchRows(question, 0, PAGE_ROWS) }
  })
  const first = data?.answer.first
  const noun = ROW_NOUNS[subject.options?.granularity ?? 'functions']
  return (
    <section className="table-pane column" aria-label="Functions">
      <div className="bar">
        {outcome && <ChangeControls />}
        <h2 className="grow clip">
          {first && first.rowCount < first.allCount && `${withCommas(first.rowCount)} of `}
          {first && plural(first.allCount, noun)}
          {measures.length > 1 && !sort && <span className="muted">, the leaders of both first</span>}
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
      ) : !data ? (
        <LoadingState label="Adding up rows…" />
      ) : data.answer.first.rowCount === 0 ? (
        <EmptyState
          icon={SearchX}
          title={`No ${noun} matches`}
          hint={
            filter
              ? 'The filter takes text or a Go regexp, and looks at whole names.'
              : 'Worse and better leave out what is within noise.'
          }
        />
      ) : (
        <FunctionTable table={data.answer} noun={noun} selected={selected} isStale={isPlaceholderData} />
      )}
    </section>
  )
}

function ChangeControls(): ReactNode {
  const { cum, only } = useViewQuery()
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
      <ButtonMenu entries={entries} align="start">
        <Button aria-label="Which changes">
          {only ? CHANGE_LABELS[only] : 'All'} <ChevronDown />
        </Button>
      </ButtonMenu>
    </>
  )
}
