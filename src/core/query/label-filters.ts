import { ByLabels, type Label, numberLabels, textLabels } from '../profile/labels'
import type { Profile } from '../profile/model'
import { copyStack, rewriteStacks, withExtraLocations } from '../profile/rewrite'
import { goRegexp } from '../text/regexp'
import { formatValue, scale } from '../text/units'

const BOUND = /^([+-]?\d+)([a-z]*)$/i

/**
 * Compiles `-tagfocus` or `-tagignore`. With `key=`, any of the patterns may match one of its values;
 * without, each must match some `key:value`. Whatever reads as a range is one, and matches numeric labels only.
 */
export function labelMatcher(
  filter: string,
  flag: string,
  unitOf: (key: string) => string,
): (labels: Label[]) => boolean {
  const equals = filter.indexOf('=')
  const [wantedKey, value] = [filter.slice(0, Math.max(equals, 0)), filter.slice(equals + 1)]
  const isInRange = parseRange(value)
  if (isInRange)
    return (labels) =>
      numberLabels(labels).some(
        ({ key, number }) => (!wantedKey || key === wantedKey) && isInRange(number, unitOf(key)),
      )
  const patterns = value.split(',').map((pattern) => goRegexp(pattern, flag))
  return wantedKey
    ? (labels) =>
        textLabels(labels).some(({ key, text }) => key === wantedKey && patterns.some((matches) => matches(text)))
    : (labels) => patterns.every((matches) => textLabels(labels).some(({ key, text }) => matches(`${key}:${text}`)))
}

/** `4kb`, `4kb:`, `:2mb` or `4kb:2mb`, inclusive. */
function parseRange(text: string): ((value: number, unit: string) => boolean) | null {
  const sides = text.split(':')
  const [low, high] = [sides[0], sides.at(-1) ?? ''].map((side) => BOUND.exec(side))
  const first = low ?? high
  if (!first || sides.length > 2 || sides.some((side) => side !== '' && !BOUND.test(side))) return null
  const { unit } = scale(0, first[2], first[2])
  const [from, to] = [low, high].map(
    (bound) => bound && scale(Number(bound[1]), bound[2], bound === first ? bound[2] : unit),
  )
  if (to && to.unit !== unit) return null
  return (value, valueUnit) => {
    const scaled = scale(value, valueUnit, unit)
    return scaled.unit === unit && scaled.value >= (from?.value ?? -Infinity) && scaled.value <= (to?.value ?? Infinity)
  }
}

/** `-tagroot` and `-tagleaf`: a frame for each key, named by the sample's values and filed under the key. */
export function addLabelFrames(profile: Profile, rootKeys: string[], leafKeys: string[], unit: string): Profile {
  const extras = new Map<string, { function: string; file: string; index: number }>()
  const locationFor = (labels: Label[], key: string): number => {
    const own = labels.filter((label) => label.key === key)
    const numbers = numberLabels(own).map((label) => formatValue(label.number, label.unit, label.unit && unit))
    const name = [...textLabels(own).map(({ text }) => text), ...numbers].join(',')
    const id = `${key}\0${name}`
    if (!extras.has(id))
      extras.set(id, { function: name, file: key, index: profile.locations.address.length + extras.size })
    return extras.get(id)?.index as number
  }
  const ends = new ByLabels(profile, (labels) =>
    [leafKeys, rootKeys].map((keys) => keys.toReversed().map((key) => locationFor(labels, key))),
  )
  const labelled = rewriteStacks(profile, (stack, out, sample) => {
    const [leaves, roots] = ends.of(sample)
    for (const location of leaves) out.push(location)
    copyStack(stack, out)
    for (const location of roots) out.push(location)
  })
  return withExtraLocations(labelled, [...extras.values()])
}
