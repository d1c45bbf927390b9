import { momentOf, type Span } from '../../core/captures/moments'
import type { Chart, Point } from '../../core/chart'
import { quoteRegexp } from '../../core/text/strings'
import type { Timeline } from '../../core/timeline/timeline'
import type { Capture } from '../../main/incidents/format'
import { pinEntry } from '../actions/incidents'
import { navigate } from '../state/query'
import { clockTime } from '../state/time'
import type { ChartActions } from './Charts'
import { markEntries } from './RangeBar'
import { addRange } from './ranges'

function open({ id }: Chart, { capture, base }: Point, part?: string): void {
  if (id === 'heap') navigate({ capture, sampleIndex: 'inuse_space', selection: part ? { name: part } : undefined })
  else if (id === 'allocation' && base)
    navigate({ capture, base: [base], baseMode: 'base', sampleIndex: 'alloc_space' })
  // A band of goroutines is named as "function, file:line".
  else if (id === 'goroutines' && part)
    navigate({ capture, view: 'groups', search: quoteRegexp(part.split(', ').at(-1) ?? '') })
  else navigate({ capture })
}

/** What can be done with the charts of a process. */
export function timelineActions({ process, charts }: Timeline, captures: Capture[]): ChartActions {
  return {
    open,
    menu: (chart, point) => [
      { label: `Open the capture of ${clockTime(point.time)}`, run: () => open(chart, point) },
      { label: 'Use as a range', run: () => addRange({ start: point.time, end: point.time }) },
      pinEntry(captures.filter((capture) => momentOf(capture) === point.time)),
      'separator',
      ...markEntries(process, { start: point.time, end: point.time }),
    ],
    // A range shrinks to the moments in it, so that it says exactly which captures are meant.
    select({ start, end }: Span) {
      const times = charts
        .flatMap(({ points }) => points.map(({ time }) => time))
        .filter((time) => time >= start && time <= end)
        .sort((a, b) => a - b)
      if (times.length > 0) addRange({ start: times[0], end: times[times.length - 1] })
    },
  }
}
