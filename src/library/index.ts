// What `import … from 'profdesk'` gives. The types are spelled out here, since they are a promise and core's may change.
import { profileCaveats, requireProfile, type SampledContent } from '../core/captures/content'
import type { RunLabel } from '../core/captures/moments'
import { compareReport } from '../core/compare/report'
import { resolveComparison } from '../core/compare/resolve'
import { fail, ProblemError } from '../core/problem'
import { type Question, resolveView } from '../core/query/resolve'
import { top as topOfView } from '../core/reports/top'
import { viewOptionsOf } from '../core/reports/view'
import { readContent } from '../main/files/content'
import { locateSource } from '../main/sources/locate'
import { pickProfiles, readLocal, runLabelsIn, WITHOUT_TEXT } from '../main/sources/read-local'

/** A profile that has been read. Only `readProfile` and `readSource` make one. */
export interface Profile {
  /** The file that `readSource` read it from. */
  readonly name?: string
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

const opened = new WeakMap<Profile, { content: SampledContent; label: RunLabel }>()

function handleOf(content: SampledContent, label: RunLabel, name?: string): Profile {
  const { sampleTypes, durationNanos } = content.profile
  const warnings = profileCaveats(content)
  const handle = {
    ...(name && { name }),
    sampleTypes: sampleTypes.map((type) => ({ ...type })),
    durationNanos,
    warnings,
  }
  opened.set(handle, { content, label })
  return handle
}

/**
 * Reads a pprof profile, its `debug=1` text, folded stacks or a goroutine dump, gzipped or not. Throws for anything
 * else.
 */
export function readProfile(bytes: Uint8Array): Profile {
  if (!(bytes instanceof Uint8Array)) fail('readProfile takes the bytes of a file, as from fs.readFileSync(path).')
  return handleOf(requireProfile(readContent(bytes, WITHOUT_TEXT)), { process: null })
}

/**
 * Reads a file, a folder, an archive or a bundle as the command does. From a whole incident, `sampleIndex` picks the captures of
 * that type. `warnings` names the files that were left out. Throws if that is all of them.
 */
export async function readSource(
  path: string,
  options: { sampleIndex?: string } = {},
): Promise<{ profiles: Profile[]; warnings: string[] }> {
  const source = await locateSource(path)
  if ('address' in source) fail('readSource takes a path.', 'Fetch the profile, and give its bytes to readProfile.')
  const read = await readLocal(source, path)
  const { captures, problems } = pickProfiles(read, options.sampleIndex)
  if (captures.length === 0) throw new ProblemError(problems[0])
  const labels = runLabelsIn(read, captures)
  return {
    profiles: captures.map(({ content, name }, i) => handleOf(requireProfile(content), labels[i], name)),
    warnings: problems.map(({ message }) => `Left out ${message}`),
  }
}

/** The table of `go tool pprof -top`. Several profiles are merged. */
export function top(profiles: Profile | Profile[], options: TopOptions = {}): Top {
  const { base, diffBase, normalize = false } = options
  if (base && diffBase) fail('base and diffBase cannot be combined.')
  const subtracted = base ?? diffBase
  if (normalize && !subtracted) fail('normalize needs base or diffBase.')
  const [contents, question] = questionOf(subtracted, profiles, options)
  const asPprof = {
    baseMode: base ? 'base' : 'diff_base',
    normalize,
    names: options.symbolize ?? 'all',
    context: {},
  } as const
  const { view, warnings } = resolveView(contents, { ...question, ...asPprof })
  return { ...topOfView(view, { ...options, sampleIndex: question.sampleIndex }), warnings }
}

/** What `profdesk compare` finds. Several profiles on a side are repeated runs. */
export function compare(base: Profile | Profile[], next: Profile | Profile[], options: CompareOptions = {}): Compare {
  const [contents, question] = questionOf(base, next, options)
  const { by, operations, symbolize: names } = options
  const { comparison, warnings } = resolveComparison(contents, { ...question, by, operations, names })
  return { ...compareReport(comparison, options.sort), warnings }
}

function questionOf(
  base: Profile | Profile[] | undefined,
  next: Profile | Profile[],
  options: QueryOptions,
): [SampledContent[], Question] {
  const sides = [next, ...(base ? [base] : [])].map((side) => [side].flat())
  if (sides.some(({ length }) => length === 0)) fail('The list of profiles is empty.')
  const all = sides.flat().map((handle) => opened.get(handle) ?? fail('A profile must come from readProfile.'))
  const question = {
    baseCount: sides.at(1)?.length,
    labels: all.map(({ label }) => label),
    sampleIndex: options.sampleIndex?.toString(),
    options: viewOptionsOf(options),
  }
  return [all.map(({ content }) => content), question]
}
