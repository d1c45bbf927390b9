import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { requireProfile, type SampledContent } from '../core/captures/content'
import { KINDS } from '../core/captures/kinds'
import { processOf } from '../core/captures/moments'
import { DUMP_LEFT_OUT } from '../core/formats/debug-text'
import { type GoroutineQuery, GROUPINGS } from '../core/goroutines/query'
import { dumpReport } from '../core/goroutines/report'
import { type DumpSource, seriesOf } from '../core/goroutines/series'
import { goroutinesText } from '../core/print/goroutines'
import { fail, type Problem, ProblemError } from '../core/problem'
import type { SourceRoots } from '../main/source-code/candidates'
import { readProgram } from '../main/source-code/read-program'
import { type BundlePlace, withBundle } from '../main/sources/bundle'
import { locateSource } from '../main/sources/locate'
import { type ReadCapture, runLabelsIn } from '../main/sources/read-local'
import type { Access } from '../main/targets/access'
import { addressText, hostOf, parseAddress, profileUrl } from '../main/targets/address'
import { goFolders } from '../main/toolchain/go-env'
import { ACCESS_FLAGS, accessOf } from './access'
import { type FlagValues, parseFlags } from './flags'
import { GOROUTINES_HELP } from './help'
import { deliver, jsonText, note, warn } from './output'
import { readSource } from './read-sources'
import { sourceFoldersOf } from './sharing'

const FLAGS = {
  help: 'boolean',
  h: 'boolean',
  json: 'boolean',
  replicas: 'boolean',
  full: 'boolean',
  output: 'string',
  source_path: 'string',
  main_module: 'string',
  by: 'string',
  search: 'string',
  state: 'string',
  label: 'string',
  package: 'string',
  min_wait: 'integer',
  nodecount: 'integer',
  ...ACCESS_FLAGS,
} as const
const DEFAULT_GROUPS = 40

export async function runGoroutines(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk goroutines')
  if (flags.help || flags.h) return deliver(GOROUTINES_HELP)
  if (operands.length === 0) fail('goroutines needs a dump.', 'For example: kubectl logs api-0 | profdesk goroutines -')
  const query = queryOf(flags)
  const [folders, sourceFolders] = [goFolders(), await sourceFoldersOf(flags)]
  const read = await readDumpSources(operands, Boolean(flags.replicas), accessOf(flags))
  const limit = flags.nodecount ?? (flags.json ? 0 : DEFAULT_GROUPS)
  const roots = { ...(await folders), folders: sourceFolders, copies: read.copies }
  const sources = flags.json || operands.length > 1 ? read.sources : withoutSharedFolder(read.sources)
  const report = dumpReport(
    seriesOf(sources, await readProgram(read.contents, roots), flags.main_module),
    query,
    0,
    limit > 0 ? limit : Infinity,
  )
  const warnings = warn([...read.warnings, ...report.warnings])
  const isFull = Boolean(flags.full)
  await deliver(
    flags.json
      ? jsonText({ ...report, warnings })
      : goroutinesText(report, { hasColour: !flags.output && wantsColour(), isFull }),
    flags.output,
  )
}

/** The dumps of a bundle or a folder are named in many lines, and the way to them says nothing there. */
function withoutSharedFolder(sources: DumpSource[]): DumpSource[] {
  if (sources.length < 2) return sources
  const folders = sources[0].name.match(/[^/\\]*[/\\]/g) ?? []
  while (sources.some(({ name }) => !name.startsWith(folders.join('')))) folders.pop()
  return sources.map((source) => ({ ...source, name: source.name.slice(folders.join('').length) }))
}

function wantsColour(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env
  return !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : process.stdout.isTTY && TERM !== 'dumb')
}

function queryOf({
  by = 'stack',
  search,
  state,
  label,
  package: path,
  min_wait: minWait,
}: FlagValues<typeof FLAGS>): GoroutineQuery {
  const labelKey = /^label:(.+)$/s.exec(by)?.[1]
  const groupBy = labelKey
    ? 'label'
    : (GROUPINGS.find((name) => name === by) ?? fail(`-by takes ${GROUPINGS.join(', ')} or label:KEY, not "${by}".`))
  return { groupBy, labelKey, search, state, label, package: path, minWait }
}

/** A bare address means the goroutine profile, which does not stop the service as `?debug=2` does. */
function dumpAddress(text: string): string {
  const { root, profile } = parseAddress(text)
  if (profile?.profile === 'goroutineleak')
    note(`Asking ${hostOf(root)} for its leaks, which runs a garbage collection…`)
  else if (/\bdebug=2\b/.test(profile?.query ?? ''))
    note(`Asking ${hostOf(root)} for a dump, which pauses the service briefly…`)
  return addressText(profileUrl(root, profile ?? { profile: 'goroutine' }))
}

/** Files named one by one are one process. So is each host; in a folder or an archive, the paths tell. */
async function readDumpSources(
  operands: string[],
  areReplicas: boolean,
  access: Access | undefined,
): Promise<{ sources: DumpSource[]; contents: SampledContent[]; copies: SourceRoots['copies']; warnings: string[] }> {
  const contents: SampledContent[] = []
  let copies: SourceRoots['copies']
  const sources: DumpSource[] = []
  const problems: Problem[] = []
  const warnings: [name: string, text: string][] = []
  let looseProcess: string | undefined
  for (const operand of operands) {
    const source = await locateSource(operand).catch(() => null)
    const address = source?.kind === 'address' ? source.address : null

    const read = await readSource(address ? dumpAddress(address) : operand, { access })
    const found = read.captures.filter(({ summary }) => summary.dumpCount > 0)
    const labels = runLabelsIn(read, found)
    contents.push(...found.map(({ content }) => requireProfile(content)))
    if (source?.kind === 'bundle' && found.length > 0) copies ??= await unpackSource(source)
    found.forEach((capture, i) => {
      const { name, content } = capture
      const own = read.kind === 'bundle' ? processOf(capture) : capture.process
      const process = (address && own) ?? (areReplicas ? name : (own ?? (looseProcess ??= name)))
      const restarts = areReplicas ? undefined : labels[i].restarts
      sources.push({ name, process, restarts, dumps: requireProfile(content).dumps })
      for (const text of content.warnings) warnings.push([name, text])
    })
    // A folder of captures has other profiles beside its dumps.
    if (found.length === 0) problems.push(...read.captures.map(whyNoDump))
    problems.push(...read.problems)
  }
  if (sources.length === 0) throw new ProblemError(problems[0])
  const named = warnings.map(([name, text]) => (sources.length > 1 ? `${name}: ${text}` : text))
  return { sources, contents, copies, warnings: [...problems.map(({ message }) => `Left out ${message}`), ...named] }
}

/** The source that came in a bundle, in a folder that goes when the command ends. */
async function unpackSource(place: BundlePlace): Promise<SourceRoots['copies']> {
  const folder = mkdtempSync(join(tmpdir(), 'profdesk-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  return withBundle(place, async (bundle) => {
    const files: { file: string; path: string }[] = []
    for (const { file, path: member } of bundle.manifest.sources.filter(({ path }) => path.endsWith('.go'))) {
      const [bytes, path] = [await bundle.read(member).catch(() => null), join(folder, `${files.length}.go`)]
      if (bytes && files.push({ file, path })) writeFileSync(path, bytes)
    }
    return { folder, files }
  })
}

function whyNoDump({ name, kind, content }: ReadCapture): Problem {
  if (content.warnings.includes(DUMP_LEFT_OUT)) return { message: `${name}: ${DUMP_LEFT_OUT}` }
  const { message, hint } = KINDS[kind].refusal ?? {
    message: 'This profile has no goroutines in it.',
    hint: 'Fetch /debug/pprof/goroutine?debug=2, without the seconds parameter.',
  }
  return { message: `${name}: ${message}`, hint }
}
