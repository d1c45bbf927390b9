// What `import … from 'profdesk'` gives. The types are spelled out here, since they are a promise and core's may change.
import { profileCaveats } from '../core/captures/content'
import { jointWarnings } from '../core/caveats/profile'
import { comparisonOf } from '../core/compare/comparison'
import { compareReport } from '../core/compare/report'
import { alignRuns } from '../core/compare/runs'
import { fail } from '../core/problem'
import { prepareProfile } from '../core/profile/prepare'
import { viewOf } from '../core/query/view'
import { top as topOfView } from '../core/reports/top'
import { viewOptionsOf } from '../core/reports/view'
import { readContent } from '../main/files/read'

/** A profile that has been read. Only `readProfile` makes one. */
export interface Profile {
  readonly sampleTypes: readonly { type: string; unit: string }[]
  readonly durationNanos: number
  readonly warnings: readonly string[]
}

/** Each is the command line's flag of the same name. Patterns are Go regexps. */
export interface QueryOptions {
  sampleIndex?: string | number
  focus?: string
  ignore?: string
  hide?: string
  show?: string
  showFrom?: string
  pruneFrom?: string
  tagFocus?: string
  tagIgnore?: string
  tagShow?: string
  tagHide?: string
  tagRoot?: string
  tagLeaf?: string
  trimPath?: string
  relativePercentages?: boolean
  granularity?: 'functions' | 'filefunctions' | 'files' | 'lines' | 'addresses' | 'packages'
  noInlines?: boolean
  myCode?: boolean
  collapseRecursion?: boolean
  sort?: 'flat' | 'cum'
  symbolize?: 'none'
}

export interface TopOptions extends QueryOptions {
  mean?: boolean
  nodeCount?: number
  /** 0.005 unless given, as in pprof. Pass 0 to keep every row. */
  nodeFraction?: number
  edgeFraction?: number
  base?: Profile | Profile[]
  diffBase?: Profile | Profile[]
  normalize?: boolean
}

/** Values are in `unit`, the profile's own. */
export interface Top {
  sampleType: string
  unit: string
  total: number
  rows: { name: string; flat: number; cum: number; inline: 'inline' | 'partial-inline' | null }[]
  warnings: string[]
}

export interface CompareOptions extends QueryOptions {
  by?: 'value' | 'rate' | 'share' | 'operation'
  /** The operations done in each run of the base, and of the new side. */
  operations?: [base: number, next: number]
}

export interface Change {
  base: number
  value: number
  /** Null: the data cannot tell. */
  significant: boolean | null
}

export interface Compare {
  by: 'value' | 'rate' | 'share' | 'operation'
  sampleType: string
  unit: string
  summary: string
  total: Change
  /** A row's own change is its flat. */
  rows: (Change & { name: string; cum: Change })[]
  warnings: string[]
}

const contents = new WeakMap<Profile, ReturnType<typeof readContent>['profile']>()

/** Reads a pprof profile, its `debug=1` text, folded stacks or a goroutine dump, gzipped or not. Throws if it cannot. */
export function readProfile(bytes: Uint8Array): Profile {
  if (!(bytes instanceof Uint8Array)) fail('readProfile takes the bytes of a file, as from fs.readFileSync(path).')
  const content = readContent(bytes)
  const [{ profile }, warnings] = [content, profileCaveats(content)]
  const handle = {
    sampleTypes: profile.sampleTypes.map((type) => ({ ...type })),
    durationNanos: profile.durationNanos,
    warnings,
  }
  contents.set(handle, profile)
  return handle
}

/** The table of `go tool pprof -top`. Several profiles are merged. */
export function top(profiles: Profile | Profile[], options: TopOptions = {}): Top {
  const { base, diffBase, normalize = false } = options
  if (base && diffBase) fail('base and diffBase cannot be combined.')
  const subtracted = base ?? diffBase
  if (normalize && !subtracted) fail('normalize needs base or diffBase.')
  const subtraction = subtracted && { profiles: unwrap(subtracted), keepsBase: !base, normalize }
  const view = viewOf(prepareProfile(unwrap(profiles), options.symbolize ?? 'all', subtraction), viewOptionsOf(options))
  const table = topOfView(view, { ...options, sampleIndex: options.sampleIndex?.toString() })
  return { ...table, warnings: warningsOf([profiles, subtracted ?? []].flat(), view.warnings) }
}

/** What `profdesk compare` finds. Several profiles on a side are repeated runs. */
export function compare(base: Profile | Profile[], next: Profile | Profile[], options: CompareOptions = {}): Compare {
  const [before, after] = [base, next].map((side) =>
    unwrap(side).map((profile) => prepareProfile([profile], options.symbolize ?? 'except-go')),
  )
  const { by, operations, sampleIndex } = options
  const report = compareReport(
    comparisonOf(alignRuns(before, after), viewOptionsOf(options), {
      by,
      operations,
      sampleIndex: sampleIndex?.toString(),
    }),
    options.sort,
  )
  return { ...report, warnings: warningsOf([base, next].flat(), report.warnings) }
}

function unwrap(given: Profile | Profile[]): ReturnType<typeof readContent>['profile'][] {
  const handles = [given].flat()
  if (handles.length === 0) fail('The list of profiles is empty.')
  return handles.map((handle) => contents.get(handle) ?? fail('A profile must come from readProfile.'))
}

function warningsOf(profiles: Profile[], own: string[]): string[] {
  return [...new Set([...jointWarnings(profiles.map(({ warnings }) => warnings)), ...own])]
}
