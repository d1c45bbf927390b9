import './table.css'
import { ListFilter, SearchX } from 'lucide-react'
import type { ReactNode } from 'react'
import type { TableSort } from '../../core/reports/table'
import { plural, withCommas } from '../../core/text/numbers'
import type { Capture } from '../../main/incidents/incident'
import type { Shown } from '../capture/measures'
import { useSettled } from '../shared/hooks'
import { SearchField } from '../shared/SearchField'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { adjust, useViewQuery } from '../state/query'
import { FunctionTable } from './FunctionTable'
import { useTable } from './use-rows'

const BY_FLAT: TableSort = { by: 'flat', measure: 0, reversed: false }

interface TablePaneProps {
  capture: Capture
  shown: Shown
  selected: string | undefined
}

export function TablePane({ capture, shown: { measures }, selected }: TablePaneProps): ReactNode {
  const { filter = '', sort = measures.length > 1 ? undefined : BY_FLAT } = useViewQuery()
  const query = {
    capture: capture.id,
    sampleTypes: measures.map(({ index }) => index),
    sort: sort && { ...sort, measure: Math.min(sort.measure, measures.length - 1) },
    filter: useSettled(filter, 80),
  }
  const { data, error, isPlaceholderData } = useTable(query, measures)
  const first = data?.first
  return (
    <section className="table-pane column" aria-label="Functions">
      <div className="bar">
        <h2 className="grow clip">
          {first && first.rowCount < first.functionCount && `${withCommas(first.rowCount)} of `}
          {first ? plural(first.functionCount, 'function') : 'Functions'}
          {!sort && <span className="muted">, the leaders of both first</span>}
        </h2>
        <SearchField
          icon={ListFilter}
          label="Filter functions"
          value={filter}
          onChange={(text) => adjust({ filter: text })}
        />
      </div>
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <LoadingState label="Adding up functions…" />
      ) : data.first.rowCount === 0 ? (
        <EmptyState
          icon={SearchX}
          title="No function matches"
          hint="The filter takes text or a Go regexp, and looks at whole names."
        />
      ) : (
        <FunctionTable table={data} selected={selected} isStale={isPlaceholderData} />
      )}
    </section>
  )
}
