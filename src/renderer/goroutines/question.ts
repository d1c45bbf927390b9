import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query'
import { isOf } from '../../core/captures/kinds'
import { processOf } from '../../core/captures/moments'
import { oldestFirst } from '../../core/captures/order'
import type { DumpReport } from '../../core/goroutines/report'
import { earlierDumps, processNamed } from '../../core/incident/model'
import type { Query } from '../../core/query/url'
import { shellWord } from '../../core/text/strings'
import type { DumpQuestion } from '../../main/api/goroutines'
import type { Capture } from '../../main/incidents/format'
import { useSettled } from '../shared/hooks'
import { PAGE_ROWS } from '../shared/use-pages'
import { api, type AskOptions, droppable, json } from '../state/api'
import { currentQuery, useQueryFields } from '../state/query'
import { currentWorkspace, refreshWorkspace, useWorkspace } from '../state/workspace'

/** The first groups, with the question that they answer. */
export interface AnsweredDumpQuestion {
  question: DumpQuestion
  report: DumpReport
}

/** The captures that one is read with: those that the query names, or that are remembered, or else the earlier ones of its process. */
export function companionsOf(capture: Capture, captures: Capture[], asked: Query['dumps']): Capture[] {
  const chosen = asked?.length ? asked : capture.readWith
  if (chosen) return captures.filter(isOf('goroutines')).filter(({ id }) => id !== capture.id && chosen.includes(id))
  const process = processNamed(processOf(capture), captures, currentWorkspace()?.incident.marks ?? [])
  return earlierDumps(process, capture, ({ kind }) => kind === capture.kind)
}

/** Without `dumps`, the back end looks for earlier dumps of the same run among the loose files. */
export async function rememberCompanions({ id }: Capture, dumps?: string[]): Promise<string[]> {
  const { readWith } = await json(api.reports['goroutine-companions'].$post({ json: { capture: id, dumps } }))
  if (dumps || readWith.length > 0) await refreshWorkspace()
  return readWith
}

export function useDumpReport(given: Capture): UseQueryResult<AnsweredDumpQuestion> {
  const { id } = given
  const { captures } = useWorkspace()
  const capture = captures.find((each) => each.id === id) ?? given
  const loose = captures.filter(({ kind, process }) => kind === 'dump' && process === null)
  useQuery({
    queryKey: ['goroutine-companions', id, loose.length],
    enabled: loose.length > 1 && loose.includes(capture) && capture.readWith === undefined,
    queryFn: () => rememberCompanions(capture),
  })
  const { dumps, search, ...fields } = useQueryFields(
    'dumps',
    'replicas',
    'groupBy',
    'labelKey',
    'search',
    'state',
    'minWait',
    'label',
    'package',
  )
  const question = {
    ...fields,
    capture: capture.id,
    dumps: companionsOf(capture, captures, dumps).map(({ id }) => id),
    search: useSettled(search, 80) || undefined,
  }
  return useQuery({
    queryKey: ['goroutines', question],
    placeholderData: keepPreviousData,
    queryFn: async ({ signal }) => ({
      question,
      report: await droppable(signal, (options) => fetchGroups(question, 0, PAGE_ROWS, options)),
    }),
  })
}

export function fetchGroups(
  question: DumpQuestion,
  offset: number,
  limit: number,
  options?: AskOptions,
): Promise<DumpReport> {
  return json(api.reports.goroutines.$post({ json: { ...question, offset, limit } }, options))
}

export const NO_GOROUTINE_FILTERS: Query = {
  search: undefined,
  state: undefined,
  minWait: undefined,
  label: undefined,
  package: undefined,
}

/** The command line that prints the groups on screen. Null across services, which it tells apart only by folder. */
export function goroutinesCommand(capture: Capture): string | null {
  const { dumps, replicas, groupBy, labelKey, search, state, minWait, label, package: path } = currentQuery()
  const all = oldestFirst([...companionsOf(capture, currentWorkspace()?.captures ?? [], dumps), capture])
  if (!replicas && new Set(all.map(({ process, group }) => process ?? group)).size > 1) return null
  const flags = { by: labelKey ? `label:${labelKey}` : groupBy, search, state, min_wait: minWait, label, package: path }
  const words = Object.entries(flags).flatMap(([name, value]) => (value ? `-${name}=${value}` : []))
  return ['profdesk', 'goroutines', ...(replicas ? ['-replicas'] : []), ...words, ...all.map((each) => each.path)]
    .map(shellWord)
    .join(' ')
}
