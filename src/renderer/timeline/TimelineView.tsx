import { ChartArea } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { isOfService } from '../../core/captures/kinds'
import { momentOf, processOf, type Span } from '../../core/captures/moments'
import type { Chart, Point } from '../../core/chart'
import { quoteRegexp } from '../../core/text/strings'
import { plural } from '../../core/text/units'
import { spanOf } from '../../core/timeline/plot'
import type { Timeline } from '../../core/timeline/timeline'
import type { Capture } from '../../main/incidents/format'
import { pinEntry } from '../actions/incidents'
import { Button } from '../shared/Controls'
import { ChoiceMenu } from '../shared/Menu'
import { PageHeader } from '../shared/PageHeader'
import { Panes } from '../shared/Panes'
import { Split } from '../shared/Split'
import { EmptyState, ErrorState, LoadingState, Warnings } from '../shared/States'
import { navigate, useQueryFields } from '../state/query'
import { clockTime, fullTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import { RecordingStatus } from '../target/RecordingStatus'
import { type ChartActions, Charts, nearest } from './Charts'
import { MemoryPane } from './MemoryPane'
import { addRange, markEntries, RangeBar } from './RangeBar'
import { useTimeline } from './use-timeline'
import './timeline.css'

export function TimelineView(): ReactNode {
  const { captures, targets, activities } = useWorkspace()
  const counts = new Map<string, number>(targets.map(({ label }) => [label, 0]))
  for (const capture of captures.filter(isOfService))
    counts.set(processOf(capture), (counts.get(processOf(capture)) ?? 0) + 1)
  // A GC trace has no page of its own, so it opens here.
  const query = useQueryFields('process', 'capture')
  const shown = captures.find(({ id }) => id === query.capture)
  const asked = shown ? processOf(shown) : (query.process ?? '')
  const process = counts.has(asked) ? asked : ([...counts].sort((a, b) => b[1] - a[1]).at(0)?.[0] ?? '')
  const own = captures.filter((capture) => processOf(capture) === process)
  const target = targets.find(({ label }) => label === process)
  const recording = activities.find((activity) => activity.target === target?.id)?.recording

  const { data, error } = useTimeline(process, own)
  const timeline = data?.process === process ? data : undefined
  const span = timeline && timeline.charts.length > 0 && spanOf(timeline)
  const facts = [
    counts.size === 1 && process,
    plural(own.length, 'capture'),
    span && `${fullTime(span.start)} to ${(span.end - span.start > 20 * 3600_000 ? fullTime : clockTime)(span.end)}`,
    timeline && timeline.unread > 0 && `reading ${timeline.unread} more…`,
  ]
  const entries = [...counts].map(([name, count]) => ({
    label: name,
    hint: plural(count, 'capture'),
    checked: name === process,
    run: () => navigate({ page: 'timeline', process: name }),
  }))
  return (
    <>
      <PageHeader title="Timeline" facts={facts}>
        {recording && <RecordingStatus recording={recording} />}
        {counts.size > 1 && <ChoiceMenu label="Process" value={process} entries={entries} />}
      </PageHeader>
      <Warnings texts={timeline?.warnings ?? []} />
      {error ? (
        <ErrorState error={error} />
      ) : timeline && span ? (
        <Loaded key={process} timeline={timeline} captures={own} />
      ) : !timeline || timeline.unread > 0 || recording?.awaySince === null ? (
        <LoadingState label={recording ? 'Waiting for the first captures…' : 'Reading the captures…'} />
      ) : (
        <EmptyState
          icon={ChartArea}
          title="Nothing to chart yet."
          hint="Record a service, or open a folder of heap, CPU or goroutine profiles that were taken over time."
        >
          {target && <Button onClick={() => navigate({ target: target.id })}>Go to {target.label}</Button>}
        </EmptyState>
      )}
    </>
  )
}

function Loaded({ timeline, captures }: { timeline: Timeline; captures: Capture[] }): ReactNode {
  /** Where the pointer or the keys are. With neither, figures are the latest. */
  const [cursor, setCursor] = useState<number | null>(null)
  return (
    <>
      <RangeBar timeline={timeline} captures={captures} />
      <Panes>
        <Split
          name="memory"
          orientation="horizontal"
          sizes={[
            { minSize: 420 },
            { defaultSize: 300, minSize: 240, maxSize: 560, groupResizeBehavior: 'preserve-pixel-size' },
          ]}
        >
          <Charts
            charts={timeline.charts}
            span={spanOf(timeline)}
            marks={timeline.marks}
            actions={timelineActions(timeline, captures)}
            cursor={cursor}
            setCursor={setCursor}
          />
          <MemoryPane moment={nearest(timeline.memory, cursor)} version={captures.length} />
        </Split>
      </Panes>
    </>
  )
}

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
function timelineActions({ process, charts }: Timeline, captures: Capture[]): ChartActions {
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
