// Charts of the `gctrace` lines in a process's logs.
import type { Chart, Point } from '../chart'
import type { Metrics } from '../incident/info'
import type { IncidentCapture } from '../incident/order'
import { type GcStep, ratesAt, startsOf } from '../memory/gctrace'
import { plural } from '../text/units'

const FIGURES: [Chart['id'], title: string, valueOf: (steps: GcStep[], i: number) => number][] = [
  ['live', 'Live heap after GC', (steps, i) => steps[i].live],
  ['goal', 'Heap goal', (steps, i) => steps[i].goal],
  ['collector', 'GC CPU', (steps, i) => ratesAt(steps, i).cores],
  ['gc', 'GC rate', (steps, i) => ratesAt(steps, i).perSecond],
  ['pause', 'Longest GC pause', (steps, i) => steps[i].longestPauseNanos],
  ['forced', 'Forced collections', (steps, i) => steps[i].forced],
]

/** `now` is where a log ends that has no time at all. */
export function gcCharts(
  captures: (IncidentCapture & { metrics: Metrics })[],
  now: number,
): { charts: Chart[]; warnings: string[] } {
  const all = captures.flatMap(({ id, time, metrics: { gcRuns = [] } }) =>
    startsOf(gcRuns, time ?? now).map((start, i) => ({ ...gcRuns[i], start, capture: id })),
  )
  const writer = all.at(-1)?.writer
  const runs = all.filter((run) => run.writer === writer).sort((a, b) => a.start - b.start)
  const charts = FIGURES.map(([id, title, valueOf]) => {
    const points = runs.flatMap(({ steps, start, capture }, run) =>
      steps
        .map(({ at }, i) => ({ time: Math.round(start + at * 1000), capture, total: valueOf(steps, i), parts: [] }))
        .filter(({ total }) => !Number.isNaN(total))
        .map((point, i): Point => ({ ...point, isAfterBreak: run > 0 && i === 0 })),
    )
    return { id, title, series: [], points: points.sort((a, b) => a.time - b.time) }
  })
  const writers = new Set(all.map((run) => run.writer)).size
  const warnings = [
    writers > 1 && `The log has the collections of ${plural(writers, 'writer')}. The charts show those of ${writer}.`,
    runs.some(({ startedAt }) => startedAt === null) &&
      'The log has no times of day, so its collections are placed to end when its file was written or opened.',
  ]
  return {
    charts: charts.filter(({ id, points }) => points.some(({ total }) => total > 0 || id !== 'forced')),
    warnings: warnings.filter((warning) => warning !== false),
  }
}
