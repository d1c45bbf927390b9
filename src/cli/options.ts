import type { Stated } from '../core/captures/content'
import { fail } from '../core/problem'
import type { NameSimplification } from '../core/profile/prepare'
import { REPORT_KINDS, type ReportKind } from '../core/reports/kinds'
import { GRANULARITIES } from '../core/reports/nodes'
import {
  FILTER_FLAGS,
  FILTER_NAMES,
  furtherFlag,
  joinPatterns,
  NARROWING_FILTERS,
  SWITCH_FLAGS,
  SWITCH_NAMES,
  viewOptionsOf,
  type ViewOptions,
} from '../core/reports/view'
import type { FetchOptions } from '../main/targets/access'
import { ACCESS_FLAGS, accessOf } from './access'
import { type FlagType, type FlagValues, parseFlags } from './flags'
import { STATED_FLAGS, statedIn } from './stated'

/** What pprof's `-symbolize` asks for. */
export interface Symbolizing {
  /** Names from a binary that is given, and from the service that a profile is fetched from. */
  local: boolean
  remote: boolean
  /** In place of those that the profile has. */
  force: boolean
  names: NameSimplification
}

export function parseSymbolize(text = '', names: NameSimplification): Symbolizing {
  const words = text.toLowerCase().split(':').filter(Boolean)
  const stray = words.find((word) => !/^(no|none|local|fastlocal|remote|force)$/.test(word))
  if (stray)
    fail(`-symbolize=${stray} is a pprof mode that profdesk does not have.`, 'Use none, local, remote or force.')
  if (words.some((word) => word.startsWith('no'))) return { local: false, remote: false, force: false, names: 'none' }
  const only = words.findLast((word) => word !== 'force')
  return {
    local: only !== 'remote',
    remote: only === undefined || only === 'remote',
    force: words.includes('force'),
    names,
  }
}

const SAMPLE_SHORTHANDS = {
  inuse_space: 'inuse_space',
  inuse_objects: 'inuse_objects',
  alloc_space: 'alloc_space',
  alloc_objects: 'alloc_objects',
  contentions: 'contentions',
  total_delay: 'delay',
  mean_delay: 'delay',
} as const

const SHORTHANDS = Object.keys(SAMPLE_SHORTHANDS) as (keyof typeof SAMPLE_SHORTHANDS)[]

function allOf<Name extends string, Type extends FlagType>(names: readonly Name[], type: Type): Record<Name, Type> {
  return Object.fromEntries(names.map((name) => [name, type])) as Record<Name, Type>
}

const EVERYWHERE = {
  ...allOf(['help', 'h', 'version', ...SHORTHANDS, ...GRANULARITIES, ...Object.values(SWITCH_FLAGS)], 'boolean'),
  ...allOf(['sample_index', 'unit', ...Object.values(FILTER_FLAGS)], 'string'),
  ...STATED_FLAGS,
  ...allOf(NARROWING_FILTERS.map(furtherFlag), 'list'),
  ...allOf(['cum', 'flat'], 'boolean'),
  ...allOf(['seconds', 'nodecount'], 'integer'),
  ...ACCESS_FLAGS,
}
const PRINTING = { json: 'boolean', output: 'string', symbolize: 'string', wait: 'string', during: 'string' } as const
const PROFILES = {
  ...allOf(['base', 'diff_base'], 'list'),
  ...allOf(['normalize', 'mean'], 'boolean'),
  ...allOf(['nodefraction', 'edgefraction'], 'number'),
  source_path: 'string',
  revision: 'string',
} as const
const REPORTS = {
  ...allOf(
    [...REPORT_KINDS.filter((kind) => kind !== 'peek' && kind !== 'list' && kind !== 'disasm'), 'text'],
    'boolean',
  ),
  peek: 'string',
  list: 'string',
  disasm: 'string',
  download_source: 'boolean',
  source_version: 'list',
} as const
const SERVING = { http: 'string', no_browser: 'boolean' } as const
const COMPARING = {
  by: 'string',
  ops: 'string',
  fail_above: 'number',
  filter: 'string',
  only: 'string',
  process: 'string',
} as const
const FLAGS = { ...EVERYWHERE, ...PRINTING, ...PROFILES, ...REPORTS, ...SERVING, ...COMPARING }

const ALLOWED = {
  report: { ...PRINTING, ...PROFILES, ...REPORTS },
  compare: { ...PRINTING, ...COMPARING, source_path: 'string' },
  workbench: { ...PROFILES, ...SERVING },
}

/** Silently ignoring one of these would give a table that only looks like the one asked for. */
const PPROF_ONLY =
  `add_comment buildid call_tree callgrind comments compact_labels divide_by drop_negative eog evince gif gv
  intel_syntax kcachegrind pdf png ps showcolumns tools topproto trim web weblist`.split(/\s+/)

export interface Options {
  action: 'help' | 'version' | keyof typeof ALLOWED
  flags: FlagValues<typeof FLAGS>
  sources: string[]
  report: ReportKind | undefined
  sampleIndex: string | undefined
  mean: boolean
  view: ViewOptions
  fetching: FetchOptions & Stated
  /** From `-base` or `-diff_base`. As in pprof, only the last one given counts. */
  base: string[]
}

export function parseOptions(words: string[]): Options {
  const isCompare = words[0] === 'compare'
  const { flags, operands: sources } = parseFlags(
    words.slice(isCompare ? 1 : 0),
    FLAGS,
    isCompare ? 'profdesk compare' : 'profdesk',
    (name) => {
      if (PPROF_ONLY.includes(name))
        fail(
          `-${name} is a pprof flag that profdesk does not have.`,
          'Use go tool pprof for it, or see profdesk -help.',
        )
    },
  )
  const isGiven = (kind: ReportKind): boolean =>
    Boolean(flags[kind]) || flags[kind] === '' || (kind === 'top' && Boolean(flags.text))
  const report = atMostOne('report', REPORT_KINDS.filter(isGiven))
  const doing = isCompare ? 'compare' : report ? 'report' : 'workbench'
  const action = flags.help || flags.h ? 'help' : flags.version ? 'version' : doing
  if (action === doing) rejectConflicts(flags, doing)

  const types = [
    ...SHORTHANDS.filter((name) => flags[name]).map((name) => SAMPLE_SHORTHANDS[name]),
    ...(flags.sample_index ? [flags.sample_index] : []),
  ]
  const view = viewOptionsOf({
    ...Object.fromEntries(FILTER_NAMES.map((name) => [name, flags[FILTER_FLAGS[name]]])),
    ...Object.fromEntries(
      NARROWING_FILTERS.map((name) => [
        name,
        joinPatterns([flags[FILTER_FLAGS[name]], ...(flags[furtherFlag(name)] ?? [])]),
      ]),
    ),
    ...Object.fromEntries(SWITCH_NAMES.map((name) => [name, flags[SWITCH_FLAGS[name]]])),
    granularity: atMostOne(
      'granularity',
      GRANULARITIES.filter((name) => flags[name]),
    ),
  })
  const base = (flags.base ?? flags.diff_base ?? []).slice(-1)
  return {
    action,
    flags,
    sources,
    report,
    view,
    base,
    fetching: { seconds: flags.seconds, access: accessOf(flags), ...statedIn(flags) },
    sampleIndex: atMostOne('sample type', types),
    mean: Boolean(flags.mean || flags.mean_delay),
  }
}

function atMostOne<Choice extends string>(what: string, chosen: Choice[]): Choice | undefined {
  if (new Set(chosen).size > 1) fail(`More than one ${what} is chosen: ${chosen.join(', ')}.`, 'Keep one.')
  return chosen.at(0)
}

function rejectConflicts(flags: Options['flags'], action: keyof typeof ALLOWED): void {
  if (action !== 'workbench' && flags.http !== undefined)
    fail('-http and a report cannot be combined.', 'Choose the workbench or a report.')
  if (flags.download_source && flags.list === undefined)
    fail('-download_source applies only where source is printed.', 'Add -list, or use Download source in the window.')
  if (flags.cum && flags.flat) fail('-cum and -flat cannot be combined.', 'Choose one order.')
  if (flags.base && flags.diff_base) fail('-base and -diff_base cannot be combined.', 'Choose one.')
  if (flags.normalize && !flags.base && !flags.diff_base) fail('-normalize needs -base or -diff_base.')
  if (flags.seconds !== undefined && flags.seconds < 1) fail('-seconds must be at least 1.')
  if (action === 'compare' && flags.mean_delay)
    fail('compare does not support mean values.', 'Use -total_delay, with -ops for a figure per operation.')

  const stray = Object.keys(flags).find((name) => !(name in EVERYWHERE || name in ALLOWED[action]))
  if (!stray) return
  if (stray in COMPARING) fail(`-${stray} applies only to profdesk compare.`)
  if (action === 'workbench') fail(`-${stray} applies only to a report.`, 'Add -top, or leave it out.')
  fail(`-${stray} does not apply to ${action === 'compare' ? 'profdesk compare' : 'a report'}.`, 'Leave it out.')
}
