import type { Content } from '../../core/captures/content'
import { COLUMN, type Comparison, comparisonOf } from '../../core/compare/comparison'
import { alignRuns } from '../../core/compare/runs'
import { type DumpSource, type Series, seriesOf } from '../../core/goroutines/series'
import { Identities, memoize } from '../../core/memo'
import { fail } from '../../core/problem'
import type { Profile, SampleTypeIndex } from '../../core/profile/model'
import { periodBetween } from '../../core/profile/period'
import { prepareProfile } from '../../core/profile/prepare'
import { sampleTypeIndex } from '../../core/profile/sample-types'
import type { Basis } from '../../core/query/basis'
import type { BASE_MODES } from '../../core/query/url'
import { viewOf } from '../../core/query/view'
import type { View, ViewOptions } from '../../core/reports/view'

/** What all the panes of the window ask about. */
export interface Question {
  /** How many of the captures, at the end of their list, are the baseline. */
  baseCount: number
  baseMode: (typeof BASE_MODES)[number]
  normalize: boolean
  by?: Basis
  operations?: [number, number]
  isSameProcess: boolean
  /** In a comparison, each side is what happened between its first and last snapshot. */
  periods?: boolean
  sampleIndex?: string
  options: ViewOptions
}

export interface Resolved {
  view: View
  sampleType: SampleTypeIndex
  comparison: Comparison | null
}

type Contents = Identities<Content>

const profilesOf = ({ all }: Contents): Profile[] => all.map(({ profile }) => profile)

const combined = memoize(
  (_: Content, sources: Contents, base: Contents, keepsBase: boolean, normalize: boolean) =>
    prepareProfile(
      profilesOf(sources),
      'except-go',
      base.all.length > 0 ? { profiles: profilesOf(base), keepsBase, normalize } : undefined,
    ),
  3,
)

const aligned = memoize((_: Content, sources: Contents, base: Contents, periods: boolean) => {
  const [before, after] = [base, sources]
    .map(profilesOf)
    .map((profiles) =>
      (periods ? [periodBetween(profiles)] : profiles).map((profile) => prepareProfile([profile], 'except-go')),
    )
  return alignRuns(before, after)
}, 2)

export function resolve(contents: Content[], question: Question): Resolved {
  const { baseCount, baseMode, normalize, options, sampleIndex, by, operations, isSameProcess } = question
  const split = contents.length - baseCount
  const [sources, base] = [new Identities(contents.slice(0, split)), new Identities(contents.slice(split))]
  if (baseCount > 0 && baseMode === 'compare') {
    const comparison = comparisonOf(aligned(contents[0], sources, base, Boolean(question.periods)), options, {
      sampleIndex,
      by,
      operations,
      isSameProcess,
    })
    return { view: comparison.view, sampleType: COLUMN.both, comparison }
  }
  const view = viewOf(combined(contents[0], sources, base, baseMode === 'diff_base', normalize), options, {
    joinsFiles: true,
  })
  return { view, sampleType: sampleTypeIndex(view.profile, sampleIndex), comparison: null }
}

/** The name and the process of each capture. */
export type DumpNames = Pick<DumpSource, 'name' | 'process' | 'run'>[]

const joined = memoize((_: Content, { all }: Contents, names: DumpNames): Series => {
  const sources = all.map(({ dumps }, i) => ({ ...names[i], dumps }))
  const empty = sources.find(({ dumps }) => dumps.length === 0)
  if (empty)
    fail(`${empty.name} is not a goroutine dump.`, 'A profile of a period (?seconds=N) lists no goroutines either.')
  return seriesOf(sources)
}, 2)

export const resolveSeries = (contents: Content[], names: DumpNames): Series =>
  joined(contents[contents.length - 1], new Identities(contents), names)
