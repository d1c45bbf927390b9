// Runs the rules on one life of one process, with its source. This is the engine's part.
import type { Content } from '../../core/captures/content'
import { contextOf, type Exhibit } from '../../core/findings/context'
import { findIn, type RunFindings } from '../../core/findings/find'
import type { IncidentContext } from '../../core/findings/model'
import { sourceLineOf } from '../../core/findings/source-line'
import { buildsFor } from '../compiler/explain'
import type { SourceRoots } from '../source-code/candidates'
import { findSource } from '../source-code/find-source'

/** No rule looks at a line with less. */
const LEAST_SHARE = 0.02

export interface Life {
  process: string
  /** One for each content, oldest first. Any further contents are builds, latest first. */
  captures: Omit<Exhibit, 'content'>[]
  memStats: IncidentContext['memStats']
  statedVersion: string
  isFromFiles: boolean
}

export async function findInProcess(
  contents: Content[],
  { process, captures, memStats, statedVersion, isFromFiles }: Life,
  roots: SourceRoots,
): Promise<RunFindings> {
  const measured = contextOf(
    captures.map((capture, i) => ({ ...capture, content: contents[i] })),
    memStats,
    statedVersion,
  )
  const { cpu, allocated, heaps, block } = measured
  const texts = new Map<string, string | null>()
  for (const ledger of [cpu, allocated, heaps.at(-1), block].filter((each) => each !== undefined)) {
    // In a block profile, idle waits dwarf the ones that matter.
    for (const { place } of ledger
      .lines()
      .filter(({ share }, i) => share >= LEAST_SHARE || (ledger === block && i < 20))) {
      if (!place || texts.has(place.file)) continue
      const source = await findSource({ profile: ledger.profile, dump: null }, place, roots)
      texts.set(place.file, source && !source.mismatch ? source.text : null)
    }
  }
  const builds = contents.slice(captures.length).flatMap(({ build }) => build ?? [])
  const sourceAt: IncidentContext['sourceAt'] = ({ file, line }) =>
    texts.get(file) ? sourceLineOf(texts.get(file) as string, line) : null
  return findIn(
    { ...measured, sourceAt, build: allocated && buildsFor(allocated.profile, builds).at(0) },
    process,
    isFromFiles,
  )
}
