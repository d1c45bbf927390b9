import { inexactValues } from '../caveats/profile'
import { memoize } from '../memo'
import { ByLabels, labelUnits } from '../profile/labels'
import type { Profile } from '../profile/model'
import { keepFrames, keepLabels, keepSamples } from '../profile/rewrite'
import { inlinedFrames } from '../profile/stacks'
import { type Naming, nodeTable } from '../reports/nodes'
import { FILTER_FLAGS, type FilterName, type View, type ViewOptions } from '../reports/view'
import { goRegexp } from '../text/regexp'
import { MINIMUM_UNIT } from '../text/units'
import { addLabelFrames, labelMatcher } from './label-filters'
import * as byName from './name-filters'
import { collapseRecursion, myCodeOnly } from './simplify-stacks'

/** What else names rows, besides the query. */
export interface ViewContext extends Pick<Naming, 'sourcePath' | 'joinsFiles'> {
  /** Of numeric labels that become frames. */
  unit?: string
}

export const viewOf = memoize((source: Profile, options: ViewOptions = {}, context: ViewContext = {}): View => {
  // A merge may pass 2^53 where none of its profiles does.
  const warnings = [inexactValues(source)].filter((warning) => warning !== null)
  const reporter =
    (name: FilterName): byName.Report =>
    (hasMatched) => {
      if (!hasMatched)
        warnings.push(
          `${FILTER_FLAGS[name]}=${options[name]} matches nothing.${name === 'pruneFrom' ? PRUNE_QUIRK : ''}`,
        )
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

type Reporter = (name: FilterName) => byName.Report

function withLabelFrames(profile: Profile, options: ViewOptions, unit: string, reporter: Reporter): Profile {
  if (!options.tagRoot && !options.tagLeaf) return profile
  const [roots, leaves] = (['tagRoot', 'tagLeaf'] as const).map((name) => {
    const keys = (options[name] ?? '').split(',').filter(Boolean)
    if (options[name]) reporter(name)(profile.labels.key.some((key) => keys.includes(profile.strings[key])))
    return keys
  })
  return addLabelFrames(profile, roots, leaves, unit)
}

/** In pprof's order, which matters: focus and ignore see the frames that hide and show then remove. */
function applyFilters(source: Profile, options: ViewOptions, reporter: Reporter): Profile {
  let profile = source
  const applyByName = (name: 'focus' | 'ignore' | 'hide' | 'show' | 'showFrom' | 'pruneFrom'): void => {
    const pattern = options[name]
    if (pattern) profile = byName[name](profile, goRegexp(pattern, FILTER_FLAGS[name]), reporter(name))
  }
  const applyToSamples = (name: 'tagFocus' | 'tagIgnore', filter = options[name]): void => {
    if (!filter) return
    const before = profile
    const matches = new ByLabels(before, labelMatcher(filter, FILTER_FLAGS[name], labelUnits(source)))
    profile = keepSamples(before, (sample) => matches.of(sample) === (name === 'tagFocus'))
    reporter(name)(name === 'tagFocus' ? profile.samples.count > 0 : profile.samples.count < before.samples.count)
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
