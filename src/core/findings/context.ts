// Turns the captures that were chosen of one run into what the rules read.
import type { SampledContent } from '../captures/content'
import { dumpReport } from '../goroutines/report'
import { type Series, seriesOf } from '../goroutines/series'
import type { Profile } from '../profile/model'
import { periodBetween, prepareProfile } from '../profile/prepare'
import type { Query } from '../query/url'
import { type ChosenCaptures, idsIn } from './choose'
import { LineCosts } from './line-costs'
import type { IncidentContext } from './model'
import { goVersionOf } from './version'

const GROUPS_READ = 40
/** A log of a crash loop may hold hundreds of runs. */
const EARLIER_RUNS_READ = 4

type Measured = Omit<IncidentContext, 'sourceAt' | 'build'>

function costsOf(profile: Profile, type: string, view: Query): LineCosts | undefined {
  const index = profile.sampleTypes.findIndex((each) => each.type === type)
  // The rules go by names, so a profile that has none is as good as missing.
  const lacksNames = profile.samples.count > 0 && profile.functions.name.every((i) => !profile.strings[i].includes('.'))
  if (index < 0 || lacksNames) return undefined
  return new LineCosts(prepareProfile([profile], 'except-go'), index, { ...view, sampleIndex: type })
}

/**
 * The first context is the run's own. One log may have dumps from before a restart as well, and each such earlier run gets a
 * context with only its goroutines, so that a healthy last dump does not hide a leak.
 */
export function contextsOf(
  chosen: ChosenCaptures,
  contentOf: (id: string) => SampledContent,
  statedVersion: string,
): Measured[] {
  const profileOf = (id: string): Profile => contentOf(id).profile
  const costs = (ids: string[], type: string): LineCosts | undefined => {
    if (ids.length < 2) return ids.length > 0 ? costsOf(profileOf(ids[0]), type, { capture: ids[0] }) : undefined
    return costsOf(periodBetween(ids.map(profileOf)), type, { capture: ids[1], base: [ids[0]], baseMode: 'base' })
  }
  // Some agents only count samples. Shares can then be told, but not cores.
  const countedCpu = (capture: string): LineCosts | undefined =>
    costsOf({ ...profileOf(capture), durationNanos: 0 }, 'samples', { capture })

  const version = goVersionOf(idsIn(chosen).map(profileOf), statedVersion)
  const view: Query = { capture: chosen.dumps.at(-1), dumps: chosen.dumps.slice(0, -1), view: 'groups' }
  const goroutinesOf = (series: Series): NonNullable<Measured['goroutines']> => ({
    report: dumpReport(series, {}, 0, GROUPS_READ),
    view,
  })
  const sources = chosen.dumps.map((id) => ({ name: id, process: '', dumps: contentOf(id).dumps }))
  const series = sources.length > 0 ? seriesOf(sources) : null
  const earlierRuns = (series?.runs ?? [])
    .filter((run) => !series?.latest.includes(run[run.length - 1]))
    .sort((a, b) => a.length - b.length)
    .slice(-EARLIER_RUNS_READ)
    .map((run) => seriesOf(run.map(({ name, dump }) => ({ name, process: '', dumps: [dump] }))))
  return [
    {
      cpu: costs(chosen.cpu, 'cpu') ?? chosen.cpu.map(countedCpu).at(0),
      allocated: costs(chosen.allocated, 'alloc_space'),
      heaps: chosen.heaps.flatMap((id) => costs([id], 'inuse_space') ?? []),
      mutex: costs(chosen.mutex, 'delay'),
      block: costs(chosen.block, 'delay'),
      goroutines: series ? { ...goroutinesOf(series), laterTotal: chosen.laterTotal } : undefined,
      memStats: chosen.memStats,
      version,
    },
    ...earlierRuns.map((run) => ({ heaps: [], goroutines: goroutinesOf(run), memStats: [], version })),
  ]
}
