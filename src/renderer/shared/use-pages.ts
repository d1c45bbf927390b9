import { useQueries } from '@tanstack/react-query'
import { queryClient } from '../state/api'

export const PAGE_ROWS = 64

/** A long list that the engine holds, of which the page has the first rows. */
export interface Paged<Row> {
  /** Tells it from every other list. */
  key: unknown[]
  first: Row[]
  fetch(offset: number, limit: number): Promise<Row[]>
}

const pageOf = (index: number): number => Math.floor(index / PAGE_ROWS)

function pageOptions<Row>(
  list: Paged<Row>,
  page: number,
): { queryKey: unknown[]; queryFn: () => Row[] | Promise<Row[]> } {
  return {
    queryKey: ['page', ...list.key, page],
    queryFn: () => (page === 0 ? list.first : list.fetch(page * PAGE_ROWS, PAGE_ROWS)),
  }
}

/** Loads the pages that hold some rows. A row is undefined until its page has come. */
export function usePages<Row>(
  list: Paged<Row>,
  indexes: number[],
): { rowAt: (index: number) => Row | undefined; error: unknown } {
  const pages = [...new Set(indexes.map(pageOf))].filter((page) => page > 0)
  const results = useQueries({ queries: pages.map((page) => pageOptions(list, page)) })
  return {
    rowAt: (index) =>
      (pageOf(index) === 0 ? list.first : results[pages.indexOf(pageOf(index))]?.data)?.[index % PAGE_ROWS],
    error: results.find(({ error }) => error)?.error,
  }
}

export async function loadRow<Row>(list: Paged<Row>, index: number): Promise<Row> {
  return (await queryClient.ensureQueryData(pageOptions(list, pageOf(index))))[index % PAGE_ROWS]
}
