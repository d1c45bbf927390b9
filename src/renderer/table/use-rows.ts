import { useQueries, useQuery } from '@tanstack/react-query'
import { useDeferredValue } from 'react'
import type { TablePage, TableRow } from '../../core/reports/table'
import type { RowsQuestion } from '../../main/engine/methods'
import type { Analysis } from '../capture/analysis'
import { PAGE_ROWS } from '../capture/pane-questions'
import { api, json, queryClient } from '../state/api'

/** The first page, with the question that it answers. */
export interface Table {
  analysis: Analysis
  rows: RowsQuestion
  first: TablePage
}

export function fetchRows({ analysis, rows }: Omit<Table, 'first'>, offset: number, limit: number): Promise<TablePage> {
  return json(api.reports.table.$post({ json: { ...analysis.subject, rows, offset, limit } }))
}

function pageOptions(
  table: Table,
  page: number,
): { queryKey: unknown[]; queryFn: () => TablePage | Promise<TablePage> } {
  return {
    queryKey: ['table-page', table.analysis.subject, table.rows, page],
    queryFn: () => (page === 0 ? table.first : fetchRows(table, page * PAGE_ROWS, PAGE_ROWS)),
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

/** Where a name's row is: -1 if it has none, undefined while that is being asked. */
export function useRowOf(table: Table, name: string | undefined): number | undefined {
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
    queryFn: () => json(api.reports['table-row'].$post({ json: { ...subject, rows, name: name ?? '' } })),
  })
  return isFar ? far.data?.row : near
}
