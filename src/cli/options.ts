import { fail } from '../core/problem'
import { type FlagValues, parseFlags } from './flags'

const SAMPLE_SHORTHANDS = {
  inuse_space: 'inuse_space',
  inuse_objects: 'inuse_objects',
  alloc_space: 'alloc_space',
  alloc_objects: 'alloc_objects',
  contentions: 'contentions',
  total_delay: 'delay',
  mean_delay: 'delay',
} as const

type Shorthand = keyof typeof SAMPLE_SHORTHANDS
const SHORTHANDS = Object.keys(SAMPLE_SHORTHANDS) as Shorthand[]

const REPORT_FLAGS = {
  json: 'boolean',
  cum: 'boolean',
  flat: 'boolean',
  nodecount: 'integer',
  nodefraction: 'number',
  symbolize: 'string',
} as const

const FLAGS = {
  help: 'boolean',
  h: 'boolean',
  version: 'boolean',
  http: 'string',
  no_browser: 'boolean',
  top: 'boolean',
  text: 'boolean',
  source_path: 'string',
  seconds: 'integer',
  sample_index: 'string',
  ...(Object.fromEntries(SHORTHANDS.map((name) => [name, 'boolean'])) as Record<Shorthand, 'boolean'>),
  ...REPORT_FLAGS,
} as const

/** Silently ignoring one of these would give a table that only looks like the one asked for. */
const PPROF_ONLY =
  `add_comment addresses base buildid call_tree callgrind comments compact_labels diff_base disasm divide_by dot
  drop_negative edgefraction eog evince filefunctions files focus functions gif gv hide ignore intel_syntax kcachegrind
  lines list mean noinlines normalize output pdf peek png proto prune_from ps raw relative_percentages show show_from
  showcolumns svg tagfocus taghide tagignore tagleaf tagroot tags tagshow timeout tls_ca tls_cert tls_key tools topproto
  traces tree trim trim_path unit web weblist`.split(/\s+/)

export interface Options {
  action: 'help' | 'version' | 'top' | 'browser' | 'window'
  flags: FlagValues<typeof FLAGS>
  sources: string[]
  sampleIndex: string | undefined
}

export function parseOptions(words: string[]): Options {
  const { flags, operands: sources } = parseFlags(words, FLAGS, (name) =>
    PPROF_ONLY.includes(name)
      ? fail(
          `-${name} is a pprof flag that profdesk does not have.`,
          'Use go tool pprof for it, or see profdesk -help.',
        )
      : fail(`There is no flag -${name}.`, 'See profdesk -help.'),
  )
  const action = actionOf(flags)
  if (action !== 'help' && action !== 'version') rejectConflicts(flags, action)
  return { action, flags, sources, sampleIndex: sampleIndexOf(flags) }
}

function actionOf(flags: Options['flags']): Options['action'] {
  if (flags.help || flags.h) return 'help'
  if (flags.version) return 'version'
  if (flags.top || flags.text) return 'top'
  return flags.http === undefined ? 'window' : 'browser'
}

function rejectConflicts(flags: Options['flags'], action: Options['action']): void {
  if (action === 'top' && flags.http !== undefined)
    fail('-http and -top cannot be combined.', 'Choose the workbench or a report.')
  if (flags.cum && flags.flat) fail('-cum and -flat cannot be combined.', 'Choose one order.')
  if (flags.seconds !== undefined && flags.seconds < 1) fail('-seconds must be at least 1.')
  const stray = [...Object.keys(REPORT_FLAGS), 'mean_delay'].find((name) => name in flags)
  if (stray && action !== 'top') fail(`-${stray} applies only to a report.`, 'Add -top, or leave it out.')
}

function sampleIndexOf(flags: Options['flags']): string | undefined {
  const chosen = new Set(SHORTHANDS.filter((name) => flags[name]).map((name): string => SAMPLE_SHORTHANDS[name]))
  if (flags.sample_index) chosen.add(flags.sample_index)
  if (chosen.size > 1) fail(`More than one sample type is chosen: ${[...chosen].join(', ')}.`, 'Keep one.')
  return [...chosen].at(0)
}
