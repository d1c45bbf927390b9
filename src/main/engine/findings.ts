// Runs the rules on one run of one process, with its source. This is the engine's part.
import { buildsIn, type Content, requireProfile } from '../../core/captures/content'
import { type ChosenCaptures, idsIn } from '../../core/findings/choose'
import { contextsOf } from '../../core/findings/context'
import { findIn, type RunFindings } from '../../core/findings/find'
import type { IncidentContext } from '../../core/findings/model'
import { sourceLineOf } from '../../core/findings/source-line'
import { buildsFor } from '../compiler/explain'
import type { SourceRoots } from '../source-code/candidates'
import { findSource } from '../source-code/find-source'

/** No rule looks at a line with less. */
const LEAST_SHARE = 0.02

/** `contents` are those of `idsIn(chosen)`, and then any build logs, latest first. */
export async function findInRun(
  contents: Content[],
  chosen: ChosenCaptures,
  statedVersion: string,
  roots: SourceRoots,
): Promise<RunFindings[]> {
  const ids = idsIn(chosen)
  const contexts = contextsOf(chosen, (id) => requireProfile(contents[ids.indexOf(id)]), statedVersion)
  const [{ cpu, allocated, heaps, block }] = contexts
  const texts = new Map<string, string | null>()
  for (const ledger of [cpu, allocated, heaps.at(-1), block].filter((each) => each !== undefined)) {
    // In a block profile, idle waits dwarf the ones that matter.
    for (const { place } of ledger
      .lines()
      .filter(({ share }, i) => share >= LEAST_SHARE || (ledger === block && i < 20))) {
      if (!place || texts.has(place.file)) continue
      const source = await findSource({ symbols: ledger.profile }, place, roots)
      texts.set(place.file, source && !source.mismatch ? source.text : null)
    }
  }
  const build = allocated && buildsFor(allocated.profile, buildsIn(contents)).at(0)
  const sourceAt: IncidentContext['sourceAt'] = ({ file, line }) =>
    texts.get(file) ? sourceLineOf(texts.get(file) as string, line) : null
  return contexts.map((context) => findIn({ ...context, sourceAt, build }, chosen.process, chosen.areFromFiles))
}
