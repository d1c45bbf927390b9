import { seriesQuery } from '../core/captures/order'
import type { Problem } from '../core/problem'
import { parseQuery, type Query } from '../core/query/url'
import type { Launch } from './launch'
import type { Services } from './services'
import type { Opened } from './sources/opener'

/** Opens what a command line named, and gives the view of it. */
export async function openLaunch(
  { opener, launchFolders, events }: Services,
  launch: Launch,
): Promise<{ query: Query | null; problems: Problem[] }> {
  for (const folder of launch.sourceFolders) launchFolders.add(folder)
  const opened = await opener.open(launch.sources, launch)
  const base = launch.base?.length ? await opener.open(launch.base, launch) : null
  const problems = [...opened.problems, ...(base?.problems ?? [])]
  events.emit({ type: 'changed' })
  for (const problem of problems) events.emit({ type: 'problem', problem })
  return { query: viewOfOpened(opened, base, parseQuery(launch.query ?? '')), problems }
}

function viewOfOpened({ captures, targets }: Opened, base: Opened | null, flags: Query): Query | null {
  const [capture, ...also] = captures.map(({ id }) => id)
  if (!capture) return targets.length > 0 ? { target: targets[0] } : null
  if (!base) return { capture, ...seriesQuery(captures), ...flags }
  // Without its base, the view would not be the one asked for.
  return base.captures.length > 0 ? { capture, also, base: base.captures.map(({ id }) => id), ...flags } : null
}
