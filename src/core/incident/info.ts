import type { SampledContent } from '../captures/content'
import type { Summary } from '../captures/summary'
import { type Place, placeOfFrame } from '../profile/model'
import { copyOf } from '../text/strings'
import { type Metrics, metricsOf } from './metrics'

export const LABEL_VALUES_KEPT = 8

/** All that is kept of a capture while it is not on screen. It is small, so an incident may have thousands. */
export interface CaptureInfo {
  summary: Summary
  metrics: Metrics
  /** The first few values of each text label. */
  labels: Map<string, Set<string>>
  /** The source files that it points at, as recorded. */
  files: string[]
}

export const inspectProfile = (content: SampledContent, summary: Summary): Omit<CaptureInfo, 'summary'> => ({
  metrics: metricsOf(content, summary),
  labels: labelsIn(content),
  files: [...placesByFile(content).keys()],
})

/** One place in each source file that a capture points at. */
export function placesByFile({ profile, dumps }: SampledContent): Map<string, Place> {
  const places = new Map<string, Place>()
  const add = (place: Place | null): unknown => place?.file && !places.has(place.file) && places.set(place.file, place)
  profile.frames.line.forEach((_, frame) => add(placeOfFrame(profile, frame)))
  for (const { groups } of dumps)
    for (const { frames, createdBy, ancestry } of groups) [...frames, createdBy, ...ancestry].forEach(add)
  return places
}

function labelsIn({ profile: { labels, strings }, dumps }: SampledContent): CaptureInfo['labels'] {
  const found: CaptureInfo['labels'] = new Map()
  const add = (key: string, text: string): void => {
    const values = found.get(key) ?? new Set()
    if (values.size < LABEL_VALUES_KEPT && !values.has(text)) found.set(key, values.add(copyOf(text)))
  }
  labels.text.forEach((text, i) => text !== 0 && add(strings[labels.key[i]], strings[text]))
  for (const { groups } of dumps)
    for (const { goroutines } of groups)
      for (const goroutine of goroutines) for (const key in goroutine.labels) add(key, goroutine.labels[key])
  return found
}
