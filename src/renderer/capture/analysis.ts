import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query'
import { changeFormat } from '../../core/compare/wording'
import { viewOptionsOf } from '../../core/query/options'
import type { Query } from '../../core/query/url'
import { displayValue } from '../../core/units'
import type { Subject } from '../../main/api/reports'
import type { Overview } from '../../main/engine/methods'
import type { Capture } from '../../main/incidents/incident'
import { api, json } from '../state/api'
import { useViewQuery } from '../state/query'
import type { Measure } from './measures'

/** One question that the engine has accepted, and its overview. Every pane asks about the same one, so they always agree. */
export interface Analysis extends Overview {
  capture: Capture
  subject: Subject
  /** The one that the source pane follows. */
  active: ShownMeasure
  /** That one, or in use and allocated. */
  measures: ShownMeasure[]
  /** Values may be negative: a delta profile, or one less a base. */
  isDifference: boolean
  changedPaths: string[]
  /** The one that the user chose for all figures, if any. */
  outputUnit: string | undefined
}

export interface ShownMeasure extends Measure {
  format: (value: number) => string
}

export const isComparing = ({ base, baseMode = 'compare' }: Query): boolean =>
  Boolean(base?.length) && baseMode === 'compare'

function subjectOf(capture: Capture, query: Query, { key }: Measure): Subject {
  const { also, base, baseMode, normalize, by, operations } = query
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
    by,
    operations: counts,
    sampleIndex: key,
    options: viewOptionsOf(query),
  }
}

export function useAnalysis(
  capture: Capture,
  active: Measure,
  measures: Measure[],
  isDelta: boolean,
): UseQueryResult<Analysis> {
  const query = useViewQuery()
  const subject = subjectOf(capture, query, active)
  const { unit: outputUnit } = query
  return useQuery({
    queryKey: ['overview', subject, measures.length, outputUnit],
    placeholderData: keepPreviousData,
    // Coming back to the window asks again, since a file may have been overwritten meanwhile.
    staleTime: 2000,
    structuralSharing: false,
    async queryFn() {
      const overview = await json(api.reports.overview.$post({ json: subject }))
      const { outcome } = overview
      const show = (measure: Measure): ShownMeasure => ({
        ...measure,
        format: outcome
          ? changeFormat(outcome.by, outcome.unit, outputUnit)
          : (value) => displayValue(value, measure === active ? overview.unit : measure.unit, outputUnit),
      })
      const isDifference = !outcome && (isDelta || Boolean(subject.base?.length))
      return {
        ...overview,
        capture,
        subject,
        active: show(active),
        measures: measures.map(show),
        isDifference,
        outputUnit,
      }
    },
  })
}

/** Asks about an analysis. The answer keeps it, since it stays on screen while the next one loads. */
export function useReport<Answer>(
  name: string,
  analysis: Analysis,
  details: unknown,
  ask: (options: { init: RequestInit }) => Promise<Answer>,
  options: { enabled?: boolean; staleTime?: number } = {},
): UseQueryResult<{ answer: Answer; analysis: Analysis }> {
  const { subject, measures, outputUnit } = analysis
  return useQuery({
    queryKey: [name, subject, measures.length, outputUnit, details],
    placeholderData: keepPreviousData,
    structuralSharing: false,
    queryFn: async ({ signal }) => ({ answer: await ask({ init: { signal } }), analysis }),
    ...options,
  })
}
