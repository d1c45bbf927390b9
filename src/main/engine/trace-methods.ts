// These engine methods answer questions about an execution trace. They take its file, and no contents.
import type { Content } from '../../core/captures/content'
import type { Chart } from '../../core/chart'
import { type TraceFindings, traceFindings } from '../../core/findings/trace'
import type { TraceActivity } from '../../core/trace/activity'
import {
  rangeWithin,
  slowestOf,
  spanDetails,
  type TraceFigures,
  traceFigures,
  type WorkDetails,
  workDetails,
  type WorkFigures,
} from '../../core/trace/answers'
import { type Range, wholeOf } from '../../core/trace/model'
import { activityOf, lanesOf, overviewCharts } from '../../core/trace/overview'
import { profileOfTrace } from '../../core/trace/profiles'
import { WAIT_NAMES } from '../../core/trace/waits'
import type { CaptureFile } from '../files/read'
import { packedProfile } from '../files/write'
import { cancelReading, traceAt } from './trace-cache'

export interface TraceQuestion {
  file: CaptureFile
  range?: Range
}

async function within<Answer>(
  { file, range }: TraceQuestion,
  answer: (trace: Awaited<ReturnType<typeof traceAt>>, range: Range) => Answer,
): Promise<Answer> {
  const trace = await traceAt(file)
  return answer(trace, rangeWithin(trace, range))
}

const LIFE_PIXELS = 600
const PIXELS_A_POINT = 3

export const traceMethods = {
  loadTrace: (
    _: Content[],
    file: CaptureFile,
  ): Promise<{ durationNanos: number; time: number | null; warnings: string[] }> =>
    within({ file }, ({ durationNanos, time, warnings }) => ({ durationNanos, time, warnings })),

  cancelTrace: (_: Content[], file: CaptureFile): void => cancelReading(file),

  traceFigures: (_: Content[], question: TraceQuestion): Promise<TraceFigures> => within(question, traceFigures),

  traceFindings: (_: Content[], question: TraceQuestion, capture: string, process: string): Promise<TraceFindings> =>
    within(question, (trace, range) => traceFindings(trace, capture, process, range)),

  /** The slowest of a group, and the details of the one with an id, or else of the first. */
  traceSlowest: (
    _: Content[],
    question: TraceQuestion,
    group: string,
    id: number | undefined,
  ): Promise<{ slowest: WorkFigures[]; picked: WorkDetails | null }> =>
    within(question, (trace, range) => {
      const slowest = slowestOf(trace, group, range)
      const picked = slowest.find((each) => each.id === id) ?? slowest.at(0)
      return { slowest, picked: picked ? workDetails(trace, group, picked.id, LIFE_PIXELS) : null }
    }),

  traceTimeline: (
    _: Content[],
    question: TraceQuestion,
    { width, offset, limit }: Record<'width' | 'offset' | 'limit', number>,
  ): Promise<ReturnType<typeof lanesOf> & { range: Range; charts: Chart[] }> =>
    within(question, (trace, range) => ({
      range,
      charts: overviewCharts(trace, range, Math.ceil(width / PIXELS_A_POINT)),
      ...lanesOf(trace, range, width, offset, limit),
    })),

  traceSpan: (_: Content[], file: CaptureFile, goroutine: number, time: number): Promise<WorkDetails | null> =>
    within({ file }, (trace) => spanDetails(trace, goroutine, time)),

  /** Go's four profiles, as they are stored. */
  traceWaits: (
    _: Content[],
    file: CaptureFile,
  ): Promise<{ activity: TraceActivity; profiles: Uint8Array[]; warnings: string[] }> =>
    within({ file }, (trace) => ({
      activity: activityOf(trace, wholeOf(trace)),
      profiles: WAIT_NAMES.map((profile) => packedProfile(profileOfTrace(trace, { profile }))),
      warnings: trace.warnings,
    })),
}
