import { existsSync, readdirSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { buildsIn, hasProfile } from '../core/captures/content'
import { buildMarks } from '../core/compiler/marks'
import type { Build } from '../core/compiler/model'
import { MAKE_A_LOG } from '../core/compiler/read-log'
import { explainText } from '../core/print/explain'
import { fail, ProblemError } from '../core/problem'
import { sampleTypeIndex } from '../core/profile/model'
import { totalOf } from '../core/profile/total'
import { resolveView } from '../core/query/resolve'
import { printable } from '../core/text/strings'
import { buildsFor, Explainer, isAllocation } from '../main/compiler/explain'
import { forPlatform, makeLog } from '../main/compiler/make-log'
import { planOf } from '../main/compiler/plan'
import { isAddress } from '../main/sources/locate'
import { addressText, parseAddress, profileUrl } from '../main/targets/address'
import { type Job, requireGo } from '../main/toolchain/go-command'
import { goFolders } from '../main/toolchain/go-env'
import { ACCESS_FLAGS, accessOf } from './access'
import { type FlagValues, parseFlags } from './flags'
import { GO_FLAGS, withJob } from './go-job'
import { EXPLAIN_HELP } from './help'
import { deliver, jsonText, warn } from './output'
import { profilesIn, readSource, readSources } from './read-sources'

const SHORTHANDS = {
  alloc_space: 'boolean',
  alloc_objects: 'boolean',
  inuse_space: 'boolean',
  inuse_objects: 'boolean',
} as const
const FLAGS = {
  ...GO_FLAGS,
  ...SHORTHANDS,
  sample_index: 'string',
  nodecount: 'integer',
  focus: 'string',
  ignore: 'string',
  my_code: 'boolean',
  main_module: 'string',
  ...ACCESS_FLAGS,
} as const
type Flags = FlagValues<typeof FLAGS>

const DEFAULT_LINES = { text: 10, json: 40 }

export async function runExplain(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk explain')
  if (flags.help || flags.h) return deliver(EXPLAIN_HELP)
  if (operands.length === 0 && flags.f === undefined)
    fail(
      'explain needs a heap profile, or packages.',
      'For example: profdesk explain heap.pb.gz, or profdesk explain ./...',
    )
  await withJob(flags, async (job, root) => {
    // As with `go -C`, a path starts there. One that is only here is meant too.
    const located = (path: string): string =>
      !existsSync(path) && existsSync(resolve(root, path)) ? resolve(root, path) : path
    const saved = flags.f === undefined ? null : await readLog(located(flags.f))
    if (!operands.every((operand) => isPackage(operand, root)))
      return explainProfile(job, root, operands.map(located), saved, flags)
    const plan = { modules: [{ root, patterns: operands }], libraries: [], hotLines: [], platform: {} }
    await printDecisions(saved ?? (await makeLog(job, plan, false)).build, flags)
  })
}

/** A pattern, a folder of Go files, or an import path. */
function isPackage(operand: string, root: string): boolean {
  const status = statSync(resolve(root, operand), { throwIfNoEntry: false })
  if (status?.isDirectory()) return readdirSync(resolve(root, operand)).some((name) => name.endsWith('.go'))
  return (
    operand.endsWith('...') ||
    (!status && !existsSync(operand) && /^\w[\w.~-]*\/[\w./~-]+$/.test(operand) && !/\.\w+$/.test(operand))
  )
}

async function readLog(path: string): Promise<Build> {
  const { captures, problems } = await readSource(path, {})
  if (captures.length === 0) throw new ProblemError(problems[0])
  return buildsIn([captures[0].content]).at(0) ?? fail(`${path} is not a build log.`, MAKE_A_LOG)
}

/** A bare address means its heap. */
function heapAddress(source: string): string {
  const address = isAddress(source) && parseAddress(source)
  return address && !address.profile ? addressText(profileUrl(address.root, { profile: 'heap' })) : source
}

async function explainProfile(
  job: Job,
  root: string,
  sources: string[],
  saved: Build | null,
  flags: Flags,
): Promise<void> {
  const read = await readSources(sources.map(heapAddress), { access: accessOf(flags), mainModule: flags.main_module })
  const all = read.flatMap(({ captures }) => captures.map(({ content }) => content))
  const [log] = buildsIn(all)
  if (log && !all.some(hasProfile)) return printDecisions(log, flags)
  const asked =
    flags.sample_index ?? (Object.keys(SHORTHANDS) as (keyof typeof SHORTHANDS)[]).find((name) => flags[name])
  const { contents, warnings: leftOut } = profilesIn(read, asked ?? 'alloc_space')
  const { view, warnings } = resolveView(contents, {
    options: { focus: flags.focus, ignore: flags.ignore },
    context: {},
  })
  const { profile } = view
  const sampleType = sampleTypeIndex(
    profile,
    asked ?? profile.sampleTypes.find(({ type }) => type === 'alloc_space')?.type,
  )
  if (!isAllocation(profile, sampleType))
    fail(
      `This profile measures ${profile.sampleTypes[sampleType].type}, not memory.`,
      'Give a heap profile. The window shows inlining and bounds checks on any profile.',
    )

  const roots = { ...(await goFolders()), folders: [root] }
  const compile = async (): Promise<Build> => {
    requireGo()
    const plan = await planOf(profile, sampleType, roots)
    return (await makeLog(forPlatform(job, plan), plan, false)).build
  }
  const matched =
    buildsFor(profile, [saved ?? (await compile())]).at(0) ??
    fail(
      'The compiled packages contain none of the profiled program’s own files.',
      'Check that the profile is from the same program, and check the build tags.',
    )
  const count = flags.nodecount ?? DEFAULT_LINES[flags.json ? 'json' : 'text']
  const explained = await new Explainer(profile, matched, roots).explain(
    sampleType,
    Boolean(flags.my_code),
    count > 0 ? count : Infinity,
    totalOf(view.whole, sampleType),
  )
  const said = warn([...leftOut, ...warnings, ...explained.warnings])
  await deliver(flags.json ? jsonText({ ...explained, warnings: said }) : explainText(explained), flags.output)
}

async function printDecisions(build: Build, { json, output }: Flags): Promise<void> {
  const [decisions, warnings] = [buildMarks(build), warn(build.warnings)]
  const text = (): string =>
    decisions.map(({ file, line, text: message }) => `${printable(`${file}:${line}: ${message}`)}\n`).join('')
  await deliver(json ? jsonText({ lines: [], decisions, warnings }) : text(), output)
}
