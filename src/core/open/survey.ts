import type { Content } from '../captures/content'
import { summarize, type Summary } from '../captures/summary'
import { type Metrics, metricsOf } from '../incident/metrics'
import type { MemStats } from '../memory/memstats'
import { type Place, placeOfFrame } from '../profile/model'
import { copyOf } from '../text/strings'

export const LABEL_VALUES_KEPT = 8

/** All that is kept of a capture which is not on screen. */
export interface CaptureInfo {
  summary: Summary
  metrics: Metrics
  /** The first few values of each text label. */
  labels: Map<string, Set<string>>
  /** The source files that it points at, as recorded. */
  files: string[]
}

export function surveyOf(content: Content): CaptureInfo {
  const summary = summarize(content)
  // A build log names far more source than anybody has asked to see.
  const files = content.build ? [] : [...placesByFile(content).keys()]
  return { summary, metrics: metricsOf(content, summary), labels: labelsIn(content), files }
}

/** For a capture that is no profile. */
export function plainSurvey(kind: 'trace' | 'memstats', memStats?: MemStats): CaptureInfo {
  const empty = {
    sampleTypes: [],
    defaultSampleType: '',
    durationNanos: 0,
    binary: '',
    isText: false,
    isDelta: false,
    dumpCount: 0,
  }
  return {
    summary: { kind, time: null, ...empty },
    metrics: { isDated: false, memStats },
    labels: new Map(),
    files: [],
  }
}

/** One place in each file. */
export function placesByFile({ profile, dumps }: Content): Map<string, Place> {
  const places = new Map<string, Place>()
  const add = (place: Place | null): unknown => place?.file && !places.has(place.file) && places.set(place.file, place)
  profile.frames.line.forEach((_, frame) => add(placeOfFrame(profile, frame)))
  for (const { groups } of dumps)
    for (const { frames, createdBy, ancestry } of groups) [...frames, createdBy, ...ancestry].forEach(add)
  return places
}

function labelsIn({ profile: { labels, strings }, dumps }: Content): CaptureInfo['labels'] {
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
