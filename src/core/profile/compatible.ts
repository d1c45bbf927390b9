import { fail } from '../problem'
import { scale, unitsLike } from '../text/units'
import type { Profile, ValueType } from './model'
import { keepSamples } from './rewrite'

const spell = ({ sampleTypes }: Profile): string => sampleTypes.map(({ type }) => type || 'unnamed').join(', ')

/**
 * Reduces profiles to the sample types that they all have, in the first profile's order, and converts each type to the
 * finest unit that any of them uses. Fails if they have no type in common.
 */
export function makeCompatible(profiles: Profile[]): Profile[] {
  const indexIn = (profile: Profile, name: string): number => profile.sampleTypes.findIndex(({ type }) => type === name)
  const names = profiles[0].sampleTypes
    .map(({ type }) => type)
    .filter((name) => profiles.every((profile) => indexIn(profile, name) >= 0))
  if (names.length === 0) {
    const other = profiles.find((profile) => spell(profile) !== spell(profiles[0])) as Profile
    fail(
      `These profiles measure different things: one has ${spell(profiles[0])}, and another ${spell(other)}.`,
      'Use profiles of one kind.',
    )
  }
  const sampleTypes = names.map((name) =>
    finest(profiles.map((profile) => profile.sampleTypes[indexIn(profile, name)])),
  )
  // Folded stacks have no period type, which does not count as a mismatch.
  const periodTypes = profiles.map(({ periodType }) => periodType).filter(({ type }) => type !== '')
  const periodType = periodTypes.length > 0 ? finest(periodTypes) : profiles[0].periodType

  return profiles.map((profile) => {
    const columns = names.map((name) => indexIn(profile, name))
    const isReordered = columns.length < profile.sampleTypes.length || columns.some((column, i) => column !== i)
    const aligned: Profile = {
      ...profile,
      sampleTypes,
      periodType,
      period: Math.trunc(scale(profile.period, profile.periodType.unit, periodType.unit).value),
      defaultSampleType:
        isReordered && !names.includes(profile.defaultSampleType) ? names[0] : profile.defaultSampleType,
      samples: { ...profile.samples, values: columns.map((column) => profile.samples.values[column]) },
    }
    return scaleValues(
      aligned,
      columns.map((column, i) => scale(1, profile.sampleTypes[column].unit, sampleTypes[i].unit).value),
    )
  })
}

function finest(types: ValueType[]): ValueType {
  return types.reduce((best, next) => {
    const isSameThing = best.type.replace(/s$/, '') === next.type.replace(/s$/, '')
    const family = unitsLike(best.unit).at(0)
    if (!isSameThing || (best.unit !== next.unit && (!family || family !== unitsLike(next.unit).at(0)))) {
      fail(
        `These profiles measure different things: ${best.type} in ${best.unit}, and ${next.type} in ${next.unit}.`,
        'Use profiles of one kind.',
      )
    }
    return scale(1, next.unit, best.unit).value < 1 ? next : best
  })
}

/**
 * Multiplies each column by its ratio, rounding halves away from zero. As in pprof, a sample is dropped if all its
 * scaled values are 0.
 */
export function scaleValues(profile: Profile, ratios: number[]): Profile {
  if (ratios.every((ratio) => ratio === 1)) return profile
  const isKept = new Uint8Array(profile.samples.count)
  const values = profile.samples.values.map((column, i) =>
    ratios[i] === 1 ? column : scaled(column, ratios[i], isKept),
  )
  return keepSamples({ ...profile, samples: { ...profile.samples, values } }, (sample) => isKept[sample] === 1)
}

function scaled(column: Float64Array, ratio: number, isNonZero: Uint8Array): Float64Array {
  const values = new Float64Array(column.length)
  for (let i = 0; i < values.length; i++) {
    const value = column[i] * ratio
    values[i] = Math.sign(value) * Math.round(Math.abs(value)) + 0
    if (values[i] !== 0) isNonZero[i] = 1
  }
  return values
}
