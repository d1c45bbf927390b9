// What a trace's page asks, as its query spells it.
import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query'
import { plainSummary, type Summary } from '../../core/captures/summary'
import type { Query } from '../../core/query/url'
import type { Range } from '../../core/trace/model'
import { type TracePart, WAIT_NAMES } from '../../core/trace/waits'
import type { Capture } from '../../main/incidents/format'
import { type Analysis, analysisQuery } from '../analysis/analysis'
import { measuresOf, type Shown, shownMeasures } from '../analysis/measures'
import { type AskOptions, droppable } from '../state/api'
import { adjust, change, useViewQuery } from '../state/query'

export function rangeIn({ during = [] }: Pick<Query, 'during'>): Range | undefined {
  const [start, end] = during.map(Number)
  return start >= 0 && start < end && end < 2 ** 53 ? { start, end } : undefined
}

export const useRange = (): Range | undefined => rangeIn({ during: useViewQuery((query) => query.during) })

/** A step of panning or zooming adds nothing to the history. */
export function setRange(range: Range | undefined, isStep = false): void {
  const during = range && [Math.floor(range.start), Math.ceil(range.end)].map(String)
  ;(isStep ? adjust : change)({ during, row: undefined })
}

/** The last answer stays on screen while the next one loads. */
export function useTraceAnswer<Answer>(
  name: string,
  question: object,
  ask: (options: AskOptions) => Promise<Answer>,
  enabled = true,
): UseQueryResult<Answer> {
  return useQuery({
    queryKey: ['trace', name, question],
    enabled,
    gcTime: 10_000,
    placeholderData: keepPreviousData,
    queryFn: ({ signal }) => droppable(signal, ask),
  })
}

function summaryOf({ profile }: TracePart): Summary {
  const wait = WAIT_NAMES.find((name) => name === profile)
  const names = wait ? ['contentions', 'delay'] : profile === 'cpu' ? ['samples', 'cpu'] : ['time']
  const sampleTypes = names.map((type, i) => ({
    type,
    unit: i === names.length - 1 ? 'nanoseconds' : 'count',
    total: 0,
  }))
  return { ...plainSummary(wait ? 'waits' : profile === 'cpu' ? 'cpu' : 'trace'), sampleTypes, wait }
}

/** One of a trace's profiles, as any profile's panes take it. Without `hasPanes` it serves only the source pane. */
export function useTraceAnalysis(
  capture: Capture,
  part: TracePart,
  hasPanes: boolean,
): UseQueryResult<Analysis> & { shown: Shown } {
  const query = useViewQuery()
  const summary = summaryOf(part)
  const shown = shownMeasures(summary, measuresOf(summary, summary.kind), {})
  const asked = hasPanes ? { ...query, base: undefined, also: undefined } : null
  return { ...useQuery(analysisQuery(capture, asked, shown, part.profile === 'slow', part)), shown }
}
