// From captures and a question to the view that every report reads. The command, the window and the library all come through here,
// or through `compare/resolve.ts`, which adds comparisons.
import { type Content, profileCaveats, requireProfile } from '../captures/content'
import type { RunLabel } from '../captures/moments'
import { jointWarnings, sideWarnings } from '../caveats/profile'
import { Identities, memoize } from '../memo'
import { type Profile, type SampleTypeIndex, sampleTypeIndex } from '../profile/model'
import { type NameSimplification, prepareProfile } from '../profile/prepare'
import type { View, ViewOptions } from '../reports/view'
import type { BASE_MODES, Basis } from './url'
import { type ViewContext, viewOf } from './view'

export interface SourceDiff {
  /** As the base recorded it. */
  file: string
  /** The stretches that both versions have: each one's first line in the base and in the new side, and its length. */
  same: [base: number, next: number, count: number][]
}

/** What is asked of some captures: how to combine them, and what to keep. */
export interface Question {
  /** How many of the captures, at the end of their list, are the baseline. */
  baseCount?: number
  /** What is done with a baseline. The default is `compare`. */
  baseMode?: (typeof BASE_MODES)[number]
  normalize?: boolean
  by?: Basis
  operations?: [base: number, next: number]
  /**
   * In a comparison, each side's runs are the periods between its snapshots. That is the default for a running total, where each
   * side has several snapshots of one process.
   */
  periods?: boolean
  /** In a comparison, where the lines of the base's source files are in the new side's. */
  sourceDiffs?: SourceDiff[]
  /** One for each capture. Without them, all are loose files. */
  labels?: RunLabel[]
  sampleIndex?: string
  options: ViewOptions
  /** Without these, names and rows are as the window shows them. pprof's own reports differ. */
  names?: NameSimplification
  context?: ViewContext
}

export interface ResolvedView {
  view: View
  sampleType: SampleTypeIndex
  /** The captures' own, each said once, and then the view's. */
  warnings: string[]
}

export const isComparison = ({ baseCount = 0, baseMode = 'compare' }: Question): boolean =>
  baseCount > 0 && baseMode === 'compare'

/** Splits a list that has an item for each capture. */
export function sidesOf<Item>(items: Item[], { baseCount = 0 }: Question): [base: Item[], next: Item[]] {
  return [items.slice(items.length - baseCount), items.slice(0, items.length - baseCount)]
}

/** Fails for a capture that has no samples. */
export const profilesOf = (contents: Content[]): Profile[] => contents.map((each) => requireProfile(each).profile)

export function captureWarnings(contents: Content[], question: Question): string[] {
  const sides = sidesOf(contents, question)
  const [base, next] = sides.map((side) => jointWarnings(side.map((each) => profileCaveats(requireProfile(each)))))
  return question.baseCount ? sideWarnings(base, next) : next
}

const combined = memoize(
  (
    _: Content,
    { all }: Identities<Content>,
    question: Pick<Question, 'baseCount' | 'baseMode' | 'normalize' | 'names'>,
  ) => {
    const { baseMode, normalize = false, names = 'except-go' } = question
    const [profiles, next] = sidesOf(profilesOf(all), { ...question, options: {} })
    const base = profiles.length > 0 ? { profiles, keepsBase: baseMode === 'diff_base', normalize } : undefined
    return prepareProfile(next, names, base)
  },
  3,
)

/** Merges the captures and subtracts a baseline, as pprof does. */
export function resolveView(contents: Content[], question: Question): ResolvedView {
  const { baseCount, baseMode, normalize, names, options, sampleIndex, context = { joinsFiles: true } } = question
  const subtraction = baseCount ? { baseCount, baseMode, normalize } : {}
  const view = viewOf(combined(contents[0], new Identities(contents), { ...subtraction, names }), options, context)
  const warnings = [...new Set([...captureWarnings(contents, question), ...view.warnings])]
  return { view, sampleType: sampleTypeIndex(view.profile, sampleIndex), warnings }
}
