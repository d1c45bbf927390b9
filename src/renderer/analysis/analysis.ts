import {
  keepPreviousData,
  queryOptions,
  useQuery,
  type UseQueryOptions,
  type UseQueryResult,
} from '@tanstack/react-query'
import { isOf } from '../../core/captures/kinds'
import type { Summary } from '../../core/captures/summary'
import { changeFormat } from '../../core/compare/report'
import type { Query } from '../../core/query/url'
import { viewOptionsOf } from '../../core/reports/view'
import { displayValue } from '../../core/text/units'
import type { TracePart } from '../../core/trace/waits'
import type { Subject } from '../../main/api/request'
import type { Overview, RowsQuestion } from '../../main/engine/methods'
import type { Capture } from '../../main/incidents/format'
import { PAGE_ROWS } from '../shared/use-pages'
import { api, type AskOptions, droppable, json, queryClient } from '../state/api'
import {
  type FlameQuestion,
  flameQuestions,
  type Measure,
  measuresOf,
  rowsQuestion,
  type Shown,
  shownMeasures,
} from './measures'

/** A capture, and how it is combined with others and filtered. */
export interface CaptureQuestion {
  capture: Capture
  subject: Subject
}

/**
 * A question that the engine has accepted, together with its overview. Every pane takes its question from the same
 * `Analysis`, so the panes always agree.
 */
export interface Analysis extends Overview, CaptureQuestion {
  /** The measure that the source pane shows. */
  active: ShownMeasure
  /** Either the active measure alone, or the pair of in use and allocated. */
  measures: ShownMeasure[]
  /** Whether values may be negative, as in a delta profile or after subtracting a base. */
  isDifference: boolean
  changedPaths: string[]
  /** The unit that the user chose for all figures, if any. */
  outputUnit: string | undefined
}

export interface ShownMeasure extends Measure {
  format: (value: number) => string
}

export const isComparing = ({ base, baseMode = 'compare' }: Query): boolean =>
  Boolean(base?.length) && baseMode === 'compare'

/** The compiler explains allocations, and of one build, so a comparison has no such reasons. */
export const canSayWhy = ({ capture, outcome }: Analysis): boolean => isOf('heap')(capture) && !outcome

function subjectOf(capture: Capture, query: Query, { key }: Measure): Subject {
  const { also, base, baseMode, normalize, periods, by, operations } = query
  const counts =
    operations?.length === 2
      ? ([Number(operations[0]) || 0, Number(operations[1]) || 0] satisfies [number, number])
      : undefined
  return {
    capture: capture.id,
    also,
    base,
    baseMode,
    normalize,
    periods,
    by,
    operations: counts,
    sampleIndex: key,
    options: viewOptionsOf(query),
  }
}

/** Asks for an `Analysis`. If `query` is null, it covers the whole capture and fetches no pane of the profile. */
export function analysisQuery(
  capture: Capture,
  query: Query | null,
  { active, measures }: Shown,
  isDelta: boolean,
  part?: TracePart,
): UseQueryOptions<Analysis> {
  const asked = {
    subject: { ...subjectOf(capture, query ?? {}, active), ...(part && { part }) },
    measures,
    outputUnit: query?.unit,
  }
  return queryOptions<Analysis>({
    queryKey: keyOf('overview', asked, null),
    placeholderData: keepPreviousData,
    // Coming back to the window asks again, since a file may have been overwritten meanwhile.
    staleTime: 2000,
    async queryFn({ signal }) {
      const { subject, outputUnit } = asked
      const panes = query ? unansweredPanes(asked, query) : { flames: [] }
      const { flames, table, ...overview } = await droppable(signal, (options) =>
        json(api.reports.overview.$post({ json: { ...subject, ...panes, outputUnit } }, options)),
      )
      const { outcome } = overview
      const show = (measure: Measure): ShownMeasure => ({
        ...measure,
        format: outcome
          ? changeFormat(outcome.by, outcome.unit, outputUnit)
          : (value) => displayValue(value, measure === active ? overview.unit : measure.unit, outputUnit),
      })
      const isDifference = !outcome && (isDelta || Boolean(subject.base?.length))
      const analysis = {
        ...overview,
        ...asked,
        capture,
        active: show(active),
        measures: measures.map(show),
        isDifference,
      }

      const remember = (name: string, details: unknown, answer: unknown): unknown =>
        queryClient.setQueryData(keyOf(name, asked, details), { answer, analysis, details })
      panes.flames.forEach((details, i) => remember('flame', details, flames[i]))
      if (panes.table) remember('table', panes.table.rows, table)
      return analysis
    },
  })
}

type AnalysisQuestion = { subject: Subject; outputUnit?: string; measures?: Measure[] }

function keyOf(name: string, { subject, measures, outputUnit }: AnalysisQuestion, details: unknown): unknown[] {
  // With graphs side by side, a click changes the active measure, but that affects neither graph nor the table.
  const sampleIndex = name === 'flame' || name === 'table' ? undefined : subject.sampleIndex
  return [name, { ...subject, sampleIndex }, measures?.length, outputUnit, details]
}

/**
 * Lists the panes that have no cached answer. We ask for them along with the overview, so that a new query takes one
 * round trip and one render.
 */
function unansweredPanes(
  asked: AnalysisQuestion & { measures: Measure[] },
  query: Query,
): { flames: FlameQuestion[]; table?: { rows: RowsQuestion; limit: number } } {
  const isOpen = (name: string, details: unknown): boolean => !queryClient.getQueryData(keyOf(name, asked, details))
  const flames = (query.tab ?? 'flame') === 'flame' ? flameQuestions(query, asked.measures, isComparing(query)) : []
  const rows = rowsQuestion(query, asked.measures, isComparing(query))
  // A capture's first table sorts all its names, so we ask for it separately and the first graph does not wait.
  const isFirst = !queryClient
    .getQueriesData<Analysis>({ queryKey: ['overview'] })
    .some(([, analysis]) => analysis?.subject.capture === asked.subject.capture)
  return {
    flames: flames.filter((details) => isOpen('flame', details)),
    table: !isFirst && isOpen('table', rows) ? { rows, limit: PAGE_ROWS } : undefined,
  }
}

/** An answer keeps its question, since it stays on screen while the next one loads. */
export interface Answered<Answer, Details = unknown, Of = Analysis> {
  answer: Answer
  analysis: Of
  details: Details
}

export function useReport<Answer, Details, Of extends CaptureQuestion>(
  name: string,
  analysis: Of,
  details: Details,
  ask: (options: AskOptions) => Promise<Answer>,
  options: { enabled?: boolean; staleTime?: number } = {},
): UseQueryResult<Answered<Answer, Details, Of>> {
  return useQuery({
    queryKey: keyOf(name, analysis, details),
    placeholderData: keepPreviousData,
    queryFn: async ({ signal }) => ({ answer: await droppable(signal, ask), analysis, details }),
    ...options,
  })
}

export const summaryQuery = (capture: string): UseQueryOptions<Summary> =>
  queryOptions<Summary>({
    queryKey: ['summary', capture],
    queryFn: () => json(api.reports.summary.$post({ json: { capture } })),
  })

/** What a query shows of a capture that has a profile. */
export interface Showing {
  /**
   * Null when goroutine groups are shown. They have their own query, and use the profile only for the figures beside
   * the source.
   */
  query: Query | null
  all: Measure[]
  shown: Shown
}

export function showingOf(capture: Capture, summary: Summary, asked: Query): Showing {
  const { view = summary.kind === 'dump' || summary.sampleTypes[0].type === 'goroutineleak' ? 'groups' : 'profile' } =
    asked
  const query = view === 'groups' && summary.dumpCount > 0 ? null : asked
  const all = measuresOf(summary, capture.kind)
  return { query, all, shown: shownMeasures(summary, all, { ...query, both: query?.both && !isComparing(query) }) }
}
