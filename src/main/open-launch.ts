import type { Problem } from '../core/problem'
import type { Query } from '../core/query'
import type { Launch } from './launch'
import type { Services } from './services'

/** Opens what a command line named, and gives the view of the first thing that opened. */
export async function openLaunch(
  { opener, launchFolders, events }: Services,
  launch: Launch,
): Promise<{ query: Query | null; problems: Problem[] }> {
  for (const folder of launch.sourceFolders) launchFolders.add(folder)
  const { captures, targets, problems } = await opener.open(launch.sources, launch.seconds)
  events.emit({ type: 'changed' })
  for (const problem of problems) events.emit({ type: 'problem', problem })
  if (captures.length > 0) return { query: { capture: captures[0].id, sampleIndex: launch.sampleIndex }, problems }
  return { query: targets.length > 0 ? { target: targets[0] } : null, problems }
}
