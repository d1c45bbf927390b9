import { isProfile } from '../../core/captures/kinds'
import { seriesQuery } from '../../core/captures/order'
import type { Problem } from '../../core/problem'
import { firstView, viewAsLeft } from '../../core/query/first-view'
import { formatSide } from '../../core/query/sides'
import { parseQuery, type Query } from '../../core/query/url'
import type { Opened } from '../open/opener'
import type { Launch } from './launch'
import type { Services } from './services'

/** Opens what a command line named, and gives the view of it. */
export async function openLaunch(
  { binaries, engine, opener, incidents, launchFolders, events, settings }: Services,
  launch: Launch,
): Promise<{ query: Query | null; problems: Problem[] }> {
  for (const folder of launch.sourceFolders) launchFolders.add(folder)
  // Files that are named go to the scratch incident, not to whichever was open last week.
  const last = launch.sources.length === 0 && !incidents.hasOpened ? settings.read().incident : undefined
  if (last && incidents.list().some(({ id, deletedAt, refusal }) => id === last && deletedAt === null && !refusal))
    return { query: viewAsLeft(incidents.open(last).read()), problems: [] }

  const opened = await opener.open(launch.sources, launch)
  const binary = opened.captures.find(({ kind }) => kind === 'binary')
  if (binary) {
    const applied = await binaries.apply(incidents.current, binary, opened.captures.filter(isProfile), true)
    if (applied.captures.length > 0) opened.captures = applied.captures
    opened.problems.push(...applied.problems)
  }
  const { revision } = launch
  if (revision)
    incidents.current.edit(
      opened.captures.map(({ id }) => id),
      { revision },
    )
  const base = launch.base?.length ? await opener.open(launch.base, launch) : null
  incidents.current.state([...opened.captures, ...(base?.captures ?? [])], launch)
  const problems = [...opened.problems, ...(base?.problems ?? [])]
  events.emit({ type: 'changed' })
  for (const problem of problems) events.emit({ type: 'problem', problem })
  const { bundles = [] } = opened
  if (bundles.length === 2 && bundles[0].incident !== bundles[1].incident && !base)
    return { query: { page: 'compare', before: formatSide({ incident: bundles[0].incident }) }, problems }
  if (opened.incident && !base)
    return { query: { ...viewAsLeft(incidents.current.read()), ...parseQuery(launch.query ?? '') }, problems }
  if (opened.captures.length === 1 && !base && !launch.query && isProfile(opened.captures[0]))
    engine.call('warm', [incidents.current.fileOf(opened.captures[0])]).catch(() => {})
  return { query: viewOfOpened(opened, base, launch), problems }
}

function viewOfOpened({ captures, targets }: Opened, base: Opened | null, { query, sources }: Launch): Query | null {
  const flags = parseQuery(query ?? '')
  const [capture, ...also] = (captures.some(isProfile) ? captures.filter(isProfile) : captures).map(({ id }) => id)
  if (!capture) return targets.length > 0 ? { target: targets[0] } : null
  if (!base)
    return {
      ...(Object.keys(flags).length > 0 ? (seriesQuery(captures) ?? { capture }) : firstView(captures, sources.length)),
      ...flags,
    }
  // Without its base, the view would not be the one asked for.
  return base.captures.length > 0 ? { capture, also, base: base.captures.map(({ id }) => id), ...flags } : null
}
