import { inexactValues } from '../caveats/profile'
import { memoize } from '../memo'
import { ByLabels, type Label, labelUnits, numberLabels, textLabels } from '../profile/labels'
import { inlinedFrames, type Profile } from '../profile/model'
import { copyStack, keepFrames, keepLabels, keepSamples, rewriteStacks, withExtraLocations } from '../profile/rewrite'
import { type Naming, nodeTable } from '../reports/nodes'
import { FILTER_FLAGS, patternsOf, type FilterName, type View, type ViewOptions } from '../reports/view'
import { goRegexp } from '../text/regexp'
import { formatValue, MINIMUM_UNIT, scale } from '../text/units'
import * as byName from './name-filters'
import { collapseRecursion, myCodeOnly } from './simplify-stacks'

/** Settings that affect the names of rows but are not part of the query. */
export interface ViewContext extends Pick<Naming, 'sourcePath' | 'joinsFiles'> {
  /** The unit in which to show numeric labels that become frames. */
  unit?: string
}

/**
 * Applies pprof's filters and our own to a profile, and groups its frames into nodes. The profile is not changed. A
 * filter that matches nothing gives a warning, not an error.
 */
export const viewOf = memoize((source: Profile, options: ViewOptions = {}, context: ViewContext = {}): View => {
  // A merge may pass 2^53 where none of its profiles does.
  const warnings = [inexactValues(source)].filter((warning) => warning !== null)
  const reporter =
    (name: FilterName, pattern = options[name]): byName.Report =>
    (hasMatched) => {
      if (!hasMatched)
        warnings.push(`${FILTER_FLAGS[name]}=${pattern} matches nothing.${name === 'pruneFrom' ? PRUNE_QUIRK : ''}`)
    }
  const labelled = withLabelFrames(source, options, context.unit ?? MINIMUM_UNIT, reporter)
  const filtered = applyFilters(labelled, options, reporter)

  let profile = filtered
  if (options.noInlines) {
    const isInlined = inlinedFrames(profile)
    profile = keepFrames(profile, (frame) => !isInlined[frame])
  }
  if (options.myCode) profile = myCodeOnly(profile)
  if (options.collapseRecursion) profile = collapseRecursion(profile)
  const { granularity = 'functions', trimPath } = options
  const naming = { granularity, trimPath, sourcePath: context.sourcePath, joinsFiles: context.joinsFiles }
  return {
    profile,
    whole: options.relativePercentages ? filtered : labelled,
    nodes: nodeTable(profile, naming),
    naming,
    options,
    warnings,
  }
}, 4)

const PRUNE_QUIRK = ' As in pprof, it sees a name only up to its first "(", so it cannot match a pointer method.'

type Reporter = (name: FilterName, pattern?: string) => byName.Report

function withLabelFrames(profile: Profile, options: ViewOptions, unit: string, reporter: Reporter): Profile {
  if (!options.tagRoot && !options.tagLeaf) return profile
  const [roots, leaves] = (['tagRoot', 'tagLeaf'] as const).map((name) => {
    const keys = (options[name] ?? '').split(',').filter(Boolean)
    if (options[name]) reporter(name)(profile.labels.key.some((key) => keys.includes(profile.strings[key])))
    return keys
  })
  return addLabelFrames(profile, roots, leaves, unit)
}

/** Applies the filters in pprof's order, which matters: focus and ignore see frames that hide and show then remove. */
function applyFilters(source: Profile, options: ViewOptions, reporter: Reporter): Profile {
  let profile = source
  const applyByName = (name: 'focus' | 'ignore' | 'hide' | 'show' | 'showFrom' | 'pruneFrom'): void => {
    for (const pattern of patternsOf(options, name))
      profile = byName[name](profile, byName.framePattern(pattern, FILTER_FLAGS[name]), reporter(name, pattern))
  }
  const applyToSamples = (name: 'tagFocus' | 'tagIgnore'): void => {
    for (const filter of patternsOf(options, name)) {
      const before = profile
      const matches = new ByLabels(before, labelMatcher(filter, FILTER_FLAGS[name], labelUnits(source)))
      profile = keepSamples(before, (sample) => matches.of(sample) === (name === 'tagFocus'))
      const { count } = profile.samples
      reporter(name, filter)(name === 'tagFocus' ? count > 0 : count < before.samples.count)
    }
  }
  const applyToKeys = (name: 'tagShow' | 'tagHide', pattern = options[name]): void => {
    if (!pattern) return
    const matches = goRegexp(pattern, FILTER_FLAGS[name])
    reporter(name)([...new Set(profile.labels.key)].some((key) => matches(profile.strings[key])))
    profile = keepLabels(profile, (key) => matches(key) === (name === 'tagShow'))
  }

  for (const name of ['focus', 'ignore', 'hide', 'show', 'showFrom'] as const) applyByName(name)
  applyToSamples('tagFocus')
  applyToSamples('tagIgnore')
  applyToKeys('tagShow')
  applyToKeys('tagHide')
  applyByName('pruneFrom')
  return profile
}

const BOUND = /^([+-]?\d+)([a-z]*)$/i

/**
 * Compiles `-tagfocus` or `-tagignore`. With `key=`, one of the patterns must match a value of that key. Without it,
 * every pattern must match some `key:value`. A value that parses as a range is a range, and matches only numeric
 * labels.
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

/** Parses an inclusive range: `4kb`, `4kb:`, `:2mb` or `4kb:2mb`. Returns null for any other text. */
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

/**
 * Applies `-tagroot` and `-tagleaf`. Each key adds a frame, with the sample's values as its name and the key as its
 * file.
 */
function addLabelFrames(profile: Profile, rootKeys: string[], leafKeys: string[], unit: string): Profile {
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
