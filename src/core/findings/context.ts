// Reads the captures that were chosen from one run, and measures them.
import type { SampledContent } from '../captures/content'
import type { GoProgram } from '../go/concurrency/package'
import { layoutOfProcess, type BuildLayout } from '../go/layout'
import { doubtOf } from '../goroutines/report'
import { type SeriesDump, seriesOf } from '../goroutines/series'
import type { LoggedGcRun } from '../memory/gctrace'
import type { Profile } from '../profile/model'
import { periodBetween, prepareProfile } from '../profile/prepare'
import type { Query } from '../query/url'
import { type ChosenCaptures, idsIn } from './choose'
import { LineCosts } from './line-costs'
import type { Measure } from './measure/course'
import { measureGoroutines } from './measure/goroutines'
import { LARGEST_SHOWN } from './measure/observation'
import { largestIn, risesIn } from './measure/profiles'
import {
  gcSeries,
  heapSeries,
  LOCK_CALL,
  memStatsSeries,
  rateSeries,
  SEND_CALL,
  type DatedProfile,
  type MeasureSeries,
  type StatsMeasure,
} from './measure/series'
import type { StackRow } from './measure/stacks'
import type { IncidentContext } from './model'
import { goVersionOf } from './version'

/** A log of a crash loop may hold hundreds of runs. */
const EARLIER_RUNS_READ = 4

export type MeasuredRun = Omit<IncidentContext, 'sourceAt' | 'hasSource' | 'build'>

type ContentOf = (id: string) => SampledContent

/**
 * Returns the measured runs, oldest first. The last is the one that the captures were chosen from. A log may also have dumps
 * from before a restart, and each such run comes with only its goroutines, so that a healthy last dump does not hide a leak.
 */
export function measureRuns(
  chosen: ChosenCaptures,
  contentOf: ContentOf,
  statedVersion: string,
  program?: GoProgram,
): MeasuredRun[] {
  const profiles = idsIn(chosen).map((id) => contentOf(id).profile)
  const version = goVersionOf(profiles, statedVersion)
  const layout = layoutOfProcess(profiles)
  const dumped = dumpRuns(chosen, contentOf, layout, program).map((run) => ({ ...run, hasDumps: true }))
  const goroutines = dumped.pop()
  const runs = [...earlierGcRuns(chosen), ...dumped].map((run) => ({
    ...run,
    isOneCapture: false,
    memStats: [],
    version,
  }))
  const own = measureProfiles(chosen, contentOf, layout)
  return [
    ...runs,
    {
      ...own,
      series: [...own.series, ...(goroutines?.series ?? [])],
      observations: [...own.observations, ...(goroutines?.observations ?? [])],
      largest: [...own.largest, ...(goroutines?.largest ?? [])],
      crash: goroutines?.crash,
      doubt: goroutines?.doubt,
      hasDumps: goroutines !== undefined,
      gc: lastGcRun(chosen),
      isOneCapture: profiles.length === 1,
      laterTotal: chosen.laterTotal,
      heapAgeSeconds: chosen.heapAgeSeconds,
      memStats: chosen.memStats,
      version,
    },
  ]
}

type Measurements = Pick<MeasuredRun, 'series' | 'observations' | 'largest'>

/** We treat a profile without symbols as missing, since nothing could be said of its calls. */
const lacksNames = ({ samples, functions, strings }: Profile): boolean =>
  samples.count > 0 && functions.name.every((i) => !strings[i].includes('.'))

const lastGcRun = ({ gcRuns }: ChosenCaptures): LoggedGcRun | undefined => gcRuns.at(-1)

/** Measures the earlier runs in a GC trace that had the largest heaps, since a short last run would hide why they ended. */
const earlierGcRuns = ({ gcRuns }: ChosenCaptures): (Measurements & Pick<MeasuredRun, 'gc'>)[] => {
  const peakOf = ({ steps }: LoggedGcRun): number => Math.max(...steps.map(({ live }) => live))
  const largest = gcRuns
    .slice(0, -1)
    .sort((a, b) => peakOf(a) - peakOf(b))
    .slice(-EARLIER_RUNS_READ)
  return gcRuns
    .filter((gc) => largest.includes(gc))
    .map((gc) => {
      const series = gcSeries(gc)
      return { gc, series, observations: series.flatMap((each) => risesIn(each, false)), largest: [] }
    })
}

function measureProfiles(
  chosen: ChosenCaptures,
  contentOf: ContentOf,
  layout: BuildLayout,
): Measurements & Pick<MeasuredRun, 'cpu' | 'allocated' | 'heap' | 'mutex' | 'block'> {
  const having = (ids: string[], wanted: string): DatedProfile[] =>
    ids
      .map((capture) => ({ capture, time: chosen.times[capture] ?? null, profile: contentOf(capture).profile }))
      .filter(({ profile }) => profile.sampleTypes.some(({ type }) => type === wanted) && !lacksNames(profile))
      .map((each) => ({ ...each, profile: prepareProfile([each.profile], 'except-go') }))
  const costs = (measure: Measure, type: string, given: DatedProfile[]): LineCosts | undefined => {
    const [first, last] = [given[0], given.at(-1)]
    if (!last) return undefined
    const isPair = first !== last && last.profile.durationNanos === 0
    const whole = isPair ? periodBetween([first.profile, last.profile]) : last.profile
    // Some agents only count samples. That gives shares of CPU, but not cores.
    const profile = type === 'samples' ? { ...whole, durationNanos: 0 } : whole
    const base: Query = isPair ? { base: [first.capture], baseMode: 'base' } : {}
    const index = profile.sampleTypes.findIndex((each) => each.type === type)
    return new LineCosts(profile, index, { capture: last.capture, sampleIndex: type, ...base }, measure, layout)
  }

  const cpuType = having(chosen.cpu.slice(-1), 'cpu').length > 0 ? 'cpu' : 'samples'
  const [cpu, allocated, heaps] = [
    having(chosen.cpu, cpuType),
    having(chosen.allocated, 'alloc_space'),
    having(chosen.heaps, 'inuse_space'),
  ]
  const [mutex, block] = [having(chosen.mutex, 'delay'), having(chosen.block, 'delay')]
  const under = (pattern: RegExp) => (row: StackRow) => row.frames.some((frame) => pattern.test(frame.function))
  // An empty profile means that the service does not record these waits. Only the mutex profile names a lock's holder.
  const [locks, sends] = [[mutex, block], [block]].map((choices) =>
    choices.find((each) => each.at(-1)?.profile.samples.count),
  )
  const [{ memStats }, gc] = [chosen, lastGcRun(chosen)]
  const statsMeasures: StatsMeasure[] = ['stacks', heaps.length > 0 ? 'other' : 'footprint', 'outside']
  if (chosen.dumps.length === 0) statsMeasures.push('goroutines')
  const series = [
    heaps.length > 0 && heapSeries(heaps, layout),
    cpu.length > 0 && rateSeries('cpu', cpuType, cpu, layout),
    allocated.length > 0 && rateSeries('allocation', 'alloc_space', allocated, layout),
    locks && rateSeries('locks', 'delay', locks, layout, locks === block ? under(LOCK_CALL) : undefined),
    // Goroutines that wait to receive are idle, and would be nearly all of a block profile.
    sends && rateSeries('channels', 'delay', sends, layout, under(SEND_CALL)),
    ...statsMeasures.flatMap((measure) => memStatsSeries(measure, memStats)),
    ...(gc ? gcSeries(gc) : []).filter(({ measure }) => (measure === 'live' ? heaps : cpu).length < 2),
  ].filter((each): each is MeasureSeries => Boolean(each))
  return {
    series,
    observations: series.flatMap((each) => risesIn(each, chosen.isLastHeapCollected)),
    largest: series
      .filter(({ measure }) => ['cpu', 'heap', 'allocation'].includes(measure))
      .flatMap((each) => largestIn(each, LARGEST_SHOWN)),
    cpu: costs(
      'cpu',
      cpuType,
      cpu.filter(({ capture }) => capture === chosen.busiestCpu),
    ),
    allocated: costs('allocation', 'alloc_space', allocated),
    heap: costs('heap', 'inuse_space', heaps.slice(-1)),
    mutex: costs('locks', 'delay', mutex),
    block: costs('channels', 'delay', block),
  }
}

/** Measures the dumps of each earlier run in the logs, and last those of the latest run of every pod. */
function dumpRuns(
  chosen: ChosenCaptures,
  contentOf: ContentOf,
  layout: BuildLayout,
  program?: GoProgram,
): (Measurements & Pick<MeasuredRun, 'crash' | 'doubt'>)[] {
  if (chosen.dumps.length === 0) return []
  const all = seriesOf(
    chosen.dumps.map((id) => ({ name: id, process: '', dumps: contentOf(id).dumps })),
    program,
    layout.mainModules?.join(),
  )
  const captures = chosen.dumps.flatMap((id) => contentOf(id).dumps.map(() => id))
  const captureOf = new Map(all.moments.map((moment, i) => [moment.name, captures[i]]))
  const momentOf = ({ name, dump }: SeriesDump): { capture: string; time: number | null } => {
    const capture = captureOf.get(name) ?? ''
    return { capture, time: capture === name ? (chosen.times[capture] ?? dump.time) : dump.time }
  }
  const isLatest = (run: SeriesDump[]): boolean => all.latest.includes(run[run.length - 1])
  const earlier = all.runs.filter((run) => !isLatest(run))
  const lastCrash = earlier.filter((run) => run.some(({ dump }) => dump.crash)).slice(-1)
  const read = new Set([...lastCrash, ...earlier.toSorted((a, b) => a.length - b.length).slice(-EARLIER_RUNS_READ)])
  const view: Query = { capture: chosen.dumps.at(-1), dumps: chosen.dumps.slice(0, -1), view: 'groups' }
  return [...earlier.filter((run) => read.has(run)), all.runs.filter(isLatest).flat()].map((moments) => {
    const series =
      earlier.length === 0
        ? all
        : seriesOf(
            moments.map(({ name, process, dump }) => ({ name, process, dumps: [dump] })),
            program,
            all.mainModule,
          )
    const { series: counts, observations, largest, crashed } = measureGoroutines({ series, layout, view, momentOf })
    // SIGQUIT is how a dump is asked for, and is no fault.
    const crash = moments.findLast(({ dump }) => dump.crash && dump.crash.kind !== 'signal')?.dump.crash
    const observation = crashed ?? largest.at(0)
    return {
      // A few stacks from a log or a race report are no count of goroutines.
      ...(moments.every(({ dump }) => dump.form === 'tracebacks') && crash
        ? { series: [], observations: [], largest: [] }
        : { series: [counts], observations, largest }),
      crash: crash && observation ? { ...crash, observation, isOfGroup: crashed !== undefined } : undefined,
      doubt: doubtOf(series),
    }
  })
}
