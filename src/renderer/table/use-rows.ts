import { useQuery } from '@tanstack/react-query'
import { useDeferredValue } from 'react'
import type { TablePage, TableRow } from '../../core/reports/table'
import type { RowsQuestion } from '../../main/engine/methods'
import type { Analysis } from '../analysis/analysis'
import type { Paged } from '../shared/use-pages'
import { api, type AskOptions, droppable, json } from '../state/api'

/** The first page, with the question that it answers. */
export interface FirstRows {
  analysis: Analysis
  rows: RowsQuestion
  first: TablePage
}

export function fetchRows(
  { analysis, rows }: Omit<FirstRows, 'first'>,
  offset: number,
  limit: number,
  options?: AskOptions,
): Promise<TablePage> {
  return json(api.reports.table.$post({ json: { ...analysis.subject, rows, offset, limit } }, options))
}

export function pagesOf(table: FirstRows): Paged<TableRow> {
  return {
    key: ['table', table.analysis.subject, table.rows],
    first: table.first.rows,
    fetch: async (offset, limit) => (await fetchRows(table, offset, limit)).rows,
  }
}

/** Where a name's row is: -1 if it has none, undefined while that is being asked. */
export function useRowOf(table: FirstRows, name: string | undefined): number | undefined {
  const {
    analysis: { subject },
    rows,
    first,
  } = table
  const isPainted = useDeferredValue(table) === table
  const near = first.rows.findIndex((row) => row.name === name)
  const isFar = near < 0 && name !== undefined && first.rowCount > first.rows.length
  const far = useQuery({
    queryKey: ['table-row', subject, rows, name],
    enabled: isFar && isPainted,
    queryFn: ({ signal }) =>
      droppable(signal, (options) =>
        json(api.reports['table-row'].$post({ json: { ...subject, rows, name: name ?? '' } }, options)),
      ),
  })
  return isFar ? far.data?.row : near
}
