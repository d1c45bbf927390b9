// Narrows a recording to the rounds that a comparison of whole incidents takes for one sample type, so that the two agree.
import { requireProfile } from '../core/captures/content'
import { chooseCaptures } from '../core/findings/choose'
import { measureRuns } from '../core/findings/context'
import { evenly } from '../core/group'
import { capturesOf } from '../core/incident-comparison/rows'
import { processesOf } from '../core/incident/model'
import { runOfSide } from '../core/incident/sides'
import { infoOf } from '../core/open/format'
import { plural } from '../core/text/units'
import type { ReadCapture, ReadSource } from '../main/sources/read-local'
import { note, warn } from './output'

const MEASURE_OF = { cpu: /^(cpu|samples)$/, allocation: /^alloc_/, heap: /^inuse_/, goroutines: /^goroutine$/ }

/** Returns null for a sample type that is of no one measure. */
export function roundsIn(source: ReadSource, type = ''): ReadSource | null {
  const wanted = Object.entries(MEASURE_OF).find(([, pattern]) => pattern.test(type))?.[0]
  if (!wanted) return null
  const inspected = source.captures.map((each) => ({ ...each, ...infoOf(each.content) }))
  const { run, warnings } = runOfSide(processesOf(inspected, source.marks), {})
  const byId = new Map(source.captures.map((each) => [each.id, each]))
  const measured = measureRuns(chooseCaptures(run), (id) => requireProfile((byId.get(id) as ReadCapture).content), '')
  const course = measured.at(-1)?.series.find(({ measure }) => measure === wanted)?.total
  if (!course) return null
  const captures = capturesOf(course).flatMap((id) => byId.get(id) ?? [])
  warn(warnings)
  note(
    `Read ${plural(captures.length, 'capture')} with ${type}: ${evenly(captures, 2)
      .map(({ name }) => name)
      .join(' to ')}`,
  )
  return { ...source, captures }
}
