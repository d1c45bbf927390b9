import type { Chart, ChartId } from '../chart'
import { plural } from '../text/numbers'
import type { TraceActivity } from './activity'

/** Their times are milliseconds from the start. */
export function activityCharts({ stepNanos, durationNanos, runnable, marking, pause, cycles }: TraceActivity): Chart[] {
  const chart = (id: ChartId, title: string, totals: number[]): Chart => ({
    id,
    title,
    series: [],
    points: totals.map((total, step) => ({
      time: Math.min(durationNanos, (step + 0.5) * stepNanos) / 1e6,
      capture: '',
      total,
      parts: [],
      isAfterBreak: false,
    })),
  })
  return [
    chart('count', 'Runnable goroutines', runnable),
    chart('share', `GC marking, in ${plural(cycles, 'cycle')}`, marking),
    chart('pause', 'Stop-the-world pause', pause),
  ]
}
