import { fail } from '../problem'
import type { Profile, SampleTypeIndex } from './model'

type Typed = Pick<Profile, 'sampleTypes' | 'defaultSampleType'>

/** Resolves pprof's `-sample_index`: a number, a name, or nothing for the profile's default. */
export function sampleTypeIndex({ sampleTypes, defaultSampleType }: Typed, wanted = ''): SampleTypeIndex {
  const names = sampleTypes.map(({ type }) => type)
  if (wanted === '') {
    return defaultSampleType && names.includes(defaultSampleType) ? names.indexOf(defaultSampleType) : names.length - 1
  }
  // Old heap profiles call their types plain "space" and "objects".
  const index = /^[+-]?\d+$/.test(wanted)
    ? Number(wanted)
    : names.findIndex((name) => name === wanted || name === wanted.replace(/^inuse_/, ''))
  if (index < 0 || index >= names.length) {
    const choices = names.map((name, i) => (name ? `${name} (${i})` : i))
    fail(`This profile has no sample type "${wanted}".`, `Choose one of: ${choices.join(', ')}.`)
  }
  return index
}

/** Returns the `-sample_index` for a type: its name, or its number if the name would not select it. */
export function sampleTypeKey(profile: Typed, index: SampleTypeIndex): string {
  const { type } = profile.sampleTypes[index]
  return /^[a-z]/i.test(type) && sampleTypeIndex(profile, type) === index ? type : String(index)
}

/**
 * Whether a sample type measures what exists at one time, and not a running total. In a delta profile, such a type
 * holds the growth over the period.
 */
export const isLevel = (type: string): boolean => /^(inuse_|goroutine$)/.test(type)
