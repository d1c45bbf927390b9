// Sorts the captures of one life of a process into what rules read.
import type { Content } from '../captures/content'
import { type CaptureKind, summarize } from '../captures/summary'
import { dumpReport } from '../goroutines/report'
import { seriesOf } from '../goroutines/series'
import type { MemStats } from '../memory/memstats'
import { subtractProfile } from '../profile/merge'
import type { Profile } from '../profile/model'
import { periodBetween } from '../profile/period'
import { prepareProfile } from '../profile/prepare'
import { LineCosts } from './line-costs'
import type { IncidentContext } from './model'
import { goVersionOf } from './version'

const GROUPS_READ = 40

export interface Exhibit {
  id: string
  kind: CaptureKind
  time: number | null
  content: Content
}

function ledgerOf(profile: Profile, type: string, view: LineCosts['view']): LineCosts | undefined {
  const index = profile.sampleTypes.findIndex((each) => each.type === type)
  // Rules go by names.
  return index < 0 ||
    (profile.samples.count > 0 && profile.functions.name.every((name) => !profile.strings[name].includes('.')))
    ? undefined
    : new LineCosts(prepareProfile([profile], 'except-go'), index, { ...view, sampleIndex: type })
}

const totalOf = ({ content: { profile } }: Exhibit, type: string): number =>
  (
    profile.samples.values[profile.sampleTypes.findIndex((each) => each.type === type)] as Float64Array | undefined
  )?.reduce((sum, value) => sum + value, 0) ?? 0

/**
 * The last snapshots, as far back as they can be of one process: in that, no stack's running total ever falls.
 * A test binary writes one profile, as it ends.
 */
function ofLastProcess(snapshots: Exhibit[], type: string): Exhibit[] {
  const hasFallen = ({ content: earlier }: Exhibit, { content: later }: Exhibit): boolean => {
    if (later.profile.strings.some((name) => /^testing\.(tRunner|\(\*[BM]\)\.)/.test(name))) return true
    const { sampleTypes, samples } = subtractProfile(later.profile, earlier.profile, {
      keepsBase: false,
      normalize: false,
    })
    return samples.values.at(sampleTypes.findIndex((each) => each.type === type))?.some((value) => value < 0) ?? false
  }
  return snapshots.slice(
    Math.max(
      0,
      snapshots.findLastIndex((each, i) => i > 0 && hasFallen(snapshots[i - 1], each)),
    ),
  )
}

/** Some agents only count samples. Shares can then be told, but not cores. */
const cpuLedger = ({ content: { profile }, id }: Exhibit): LineCosts | undefined =>
  ledgerOf(profile, 'cpu', { capture: id }) ?? ledgerOf({ ...profile, durationNanos: 0 }, 'samples', { capture: id })

/** Of a running total: what was added between the first and the last, or in a delta, or else all of it. */
function overTime(all: Exhibit[], type: string): LineCosts | undefined {
  const snapshots = all.filter(({ content }) => content.profile.durationNanos === 0)
  const dated = snapshots.filter(({ content }) => content.profile.timeNanos > 0n)
  const [first, last] = [dated[0], dated[dated.length - 1]]
  if (
    dated.length > 1 &&
    last.content.profile.timeNanos - first.content.profile.timeNanos >= 5e8 &&
    totalOf(last, type) > totalOf(first, type)
  )
    return ledgerOf(periodBetween([first.content.profile, last.content.profile]), type, {
      capture: last.id,
      base: [first.id],
      baseMode: 'base',
    })
  const single = all.findLast((each) => !snapshots.includes(each)) ?? snapshots.at(-1)
  return single && ledgerOf(single.content.profile, type, { capture: single.id })
}

/** `exhibits` and `memStats` are oldest first. */
export function contextOf(
  exhibits: Exhibit[],
  memStats: IncidentContext['memStats'],
  statedVersion: string,
): Omit<IncidentContext, 'sourceAt' | 'build'> {
  const ofKind = (...kinds: CaptureKind[]): Exhibit[] => exhibits.filter(({ kind }) => kinds.includes(kind))
  const isDelta = ({ content }: Exhibit): boolean => content.profile.durationNanos > 0 || summarize(content).isDelta
  const snapshotsOf = (type: string, ...kinds: CaptureKind[]): Exhibit[] =>
    ofLastProcess(
      ofKind(...kinds).filter((each) => !isDelta(each)),
      type,
    )
  const waitsOf = (kind: CaptureKind): LineCosts | undefined =>
    overTime([...snapshotsOf('contentions', kind), ...ofKind(kind).filter(isDelta)], 'delay')
  const heaps = snapshotsOf('alloc_objects', 'heap', 'allocs')
  // Between two collections, a heap profile does not change.
  const distinct = heaps.filter(
    (each, i) => i === heaps.length - 1 || totalOf(each, 'alloc_space') !== totalOf(heaps[i + 1], 'alloc_space'),
  )
  const cores = (each: Exhibit): number => totalOf(each, 'cpu') / (each.content.profile.durationNanos || 1)
  const busiest = ofKind('cpu')
    .sort((a, b) => cores(b) - cores(a))
    .at(0)
  const listings = exhibits.filter(({ content }) => content.dumps.length > 0)
  // A profile taken beside a dump says less of the same moment. Files that were copied have lost their times.
  const full = listings.filter(({ kind }) => kind === 'dump')
  const isBesideDump = ({ time }: Exhibit): boolean =>
    full.length * 2 >= listings.length || full.some((dump) => Math.abs((dump.time ?? 0) - (time ?? 0)) < 2000)
  const dumps = listings.filter((each) => full.includes(each) || !isBesideDump(each))
  const last = dumps.at(-1)
  const inText = exhibits.flatMap(
    ({ content, id, time }): { stats: MemStats; capture: string; time: number | null }[] =>
      content.memStats ? [{ stats: content.memStats, capture: id, time }] : [],
  )
  return {
    cpu: busiest && cpuLedger(busiest),
    allocated: overTime([...heaps, ...ofKind('heap', 'allocs').filter(isDelta)], 'alloc_space'),
    heaps: distinct.flatMap(({ content, id }) => ledgerOf(content.profile, 'inuse_space', { capture: id }) ?? []),
    mutex: waitsOf('mutex'),
    block: waitsOf('block'),
    goroutines: last && {
      report: dumpReport(
        seriesOf(dumps.map(({ content, id }) => ({ name: id, process: '', dumps: content.dumps }))),
        {},
        0,
        GROUPS_READ,
      ),
      view: { capture: last.id, dumps: dumps.slice(0, -1).map(({ id }) => id), view: 'groups' },
      laterTotal: listings.findLast(({ time }) => (time ?? 0) > (last.time ?? Infinity))?.content.dumps.at(-1)?.total,
    },
    memStats: memStats.length > 0 ? memStats : inText,
    version: goVersionOf(
      exhibits.map(({ content }) => content.profile),
      statedVersion,
    ),
  }
}
