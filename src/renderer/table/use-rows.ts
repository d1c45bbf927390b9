import { keepPreviousData, useQueries, useQuery, type UseQueryResult } from '@tanstack/react-query'
import type { TablePage, TableQuery, TableRow } from '../../core/reports/table'
import type { Measure } from '../capture/measures'
import { api, json, queryClient } from '../state/api'

const PAGE_ROWS = 200

export type RowsQuery = TableQuery & { capture: string }

/** The first page, with the question that it answers, since it stays on screen while the next table loads. */
export interface Table {
  query: RowsQuery
  measures: Measure[]
  first: TablePage
}

export function fetchRows(query: RowsQuery, offset: number, limit: number): Promise<TablePage> {
  return json(api.reports.table.$post({ json: { ...query, offset, limit } }))
}

export function useTable(query: RowsQuery, measures: Measure[]): UseQueryResult<Table> {
  return useQuery({
    queryKey: ['table', query],
    placeholderData: keepPreviousData,
    queryFn: async () => ({ query, measures, first: await fetchRows(query, 0, PAGE_ROWS) }),
  })
}

function pageOptions(
  { query, first }: Table,
  page: number,
): { queryKey: unknown[]; queryFn: () => TablePage | Promise<TablePage> } {
  return {
    queryKey: ['table-page', query, page],
    queryFn: () => (page === 0 ? first : fetchRows(query, page * PAGE_ROWS, PAGE_ROWS)),
  }
}

/** Loads the pages that hold some rows. A row is undefined until its page has come. */
export function useRows(
  table: Table,
  indexes: number[],
): { rowAt: (index: number) => TableRow | undefined; error: unknown } {
  const pages = [...new Set(indexes.map((index) => Math.floor(index / PAGE_ROWS)))].filter((page) => page > 0)
  const results = useQueries({ queries: pages.map((page) => pageOptions(table, page)) })
  return {
    rowAt(index) {
      const page = Math.floor(index / PAGE_ROWS)
      return (page === 0 ? table.first : results[pages.indexOf(page)]?.data)?.rows[index % PAGE_ROWS]
    },
    error: results.find(({ error }) => error)?.error,
  }
}

export async function loadRow(table: Table, index: number): Promise<TableRow> {
  return (await queryClient.ensureQueryData(pageOptions(table, Math.floor(index / PAGE_ROWS)))).rows[index % PAGE_ROWS]
}

/** Where a function's row is: -1 if it has none, undefined while that is being asked. */
export function useRowOf({ query, first }: Table, name: string | undefined): number | undefined {
  const near = first.rows.findIndex((row) => row.function === name)
  const isFar = near < 0 && name !== undefined && first.rowCount > first.rows.length
  const far = useQuery({
    queryKey: ['table-row', query, name],
    enabled: isFar,
    queryFn: () => json(api.reports['table-row'].$post({ json: { ...query, function: name ?? '' } })),
  })
  return isFar ? far.data?.row : near
}
