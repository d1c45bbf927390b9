// Runs the user's compiler, and writes a log of its messages together with facts from type checking.
import { createHash } from 'node:crypto'
import { readFile, stat } from 'node:fs/promises'
import { basename, dirname, isAbsolute } from 'node:path'
import { OWN_HEADING, OWN_WARNING } from '../../core/compiler/messages'
import { allocates, type Build, decisionsAt, folderOf } from '../../core/compiler/model'
import { callLine, hashLine, operationLine, verdictLine } from '../../core/compiler/own-lines'
import { readBuildLog } from '../../core/compiler/read-log'
import { trace } from '../../core/compiler/trace'
import { toProblem } from '../../core/problem'
import { plural } from '../../core/text/units'
import { inScratchFolder } from '../files/scratch'
import { type Job, runGo } from '../toolchain/go-command'
import { Helper } from '../toolchain/helper'
import { compile, listPackages, type Packages, sourceFiles, testFiles } from '../toolchain/packages'
import { checkDirectives, listDirectives } from './check'
import type { CompilePlan } from './plan'

const FLAGS = ['-m=2', '-d=ssa/check_bce/debug=1']
/** How many extra packages we compile to follow hot escapes into their callees. */
const MAX_CALLEE_PACKAGES = 8

export interface MadeLog {
  lines: string[]
  build: Build
}

/** The user's flags and environment win over what the profile suggests. */
export function forPlatform(job: Job, { platform }: CompilePlan): Job {
  return {
    ...job,
    goos: job.goos || process.env.GOOS || platform.goos,
    goarch: job.goarch || process.env.GOARCH || platform.goarch,
  }
}

async function describe(job: Job, root: string): Promise<string> {
  const [version, goos, goarch] = (
    await runGo(job, ['env', 'GOVERSION', 'GOOS', 'GOARCH'], { cwd: root })
  ).stdout.split(/\r?\n/)
  return [version, `${goos}/${goarch}`, job.tags && `-tags=${job.tags}`].filter(Boolean).join(' ')
}

/**
 * Returns a hash that changes with the toolchain, its settings, and any file that goes into the plan's own packages. It
 * compiles nothing.
 */
export async function sourceStamp(job: Job, { modules }: CompilePlan): Promise<string> {
  const digest = createHash('sha256').update(await describe(job, modules[0].root))
  for (const { root, patterns } of modules) {
    digest.update((await runGo(job, ['env', 'GOFLAGS', 'GOEXPERIMENT', 'CGO_ENABLED', 'GOWORK'], { cwd: root })).stdout)
    const packages = await listPackages(job, root, patterns)
    const own = packages.all.filter(({ Standard, DepOnly }) => !Standard || !DepOnly)
    const paths = [
      ...own.flatMap(sourceFiles),
      ...own.flatMap(({ Module }) => Module?.GoMod ?? []),
      ...packages.named.flatMap((each) => [...testFiles(each), `${each.Dir}/default.pgo`]),
    ]
    for (const path of [...new Set(paths)].sort()) {
      const status = await stat(path).catch(() => null)
      digest.update(`${path} ${status?.size} ${status?.mtimeMs}\n`)
    }
    digest.update(
      packages.named
        .map(({ ImportPath }) => ImportPath)
        .sort()
        .join(),
    )
  }
  return digest.digest('hex').slice(0, 16)
}

export function makeLog(job: Job, plan: CompilePlan, checksDirectives: boolean): Promise<MadeLog> {
  return inScratchFolder(async (folder) => {
    const helper = new Helper(job, folder)
    void helper.prepare()
    let lines = [OWN_HEADING + (await describe(job, plan.modules[0].root))]
    const warnings: string[] = []
    const lists: Packages[] = []
    const add = async (root: string, patterns: string[], withTests = false): Promise<void> => {
      const { log, packages } = await compile(job, root, patterns, FLAGS, withTests)
      lists.push(packages)
      lines = lines.concat(log, await ownLines(helper, packages))
    }
    const orWarn =
      (what: string) =>
      (error: unknown): void => {
        const { message, hint, code } = toProblem(error)
        if (code === 'cancelled') throw error
        warnings.push(`${what}: ${hint?.split('\n').find((line) => !line.startsWith('#')) ?? message}`)
      }
    const tried = new Set<string>()
    // We compile libraries one at a time, because giving flags to two would make Go recompile every package between
    // them.
    const addLibrary = async (path: string): Promise<void> => {
      const root = lists.find(({ all }) => all.some(({ ImportPath }) => ImportPath === path))?.root
      if (tried.has(path) || lists.some(({ named }) => named.some(({ ImportPath }) => ImportPath === path))) return
      tried.add(path)
      job.progress(`Compiling ${path}`)
      if (root) await add(root, [path]).catch(orWarn(`${path} could not be compiled`))
      else
        warnings.push(`The checkout does not import ${path}, which the profile has. It may be at a different revision.`)
    }

    for (const { root, patterns } of plan.modules) {
      job.progress(
        `Compiling ${patterns.some((each) => each.includes('...')) ? patterns.join(' ') : plural(patterns.length, 'package')} in ${basename(root)}`,
      )
      await add(root, patterns, plan.hasTests)
    }
    for (const path of plan.libraries) await addLibrary(path)
    const limit = tried.size + MAX_CALLEE_PACKAGES
    let build = readBuildLog(lines)
    for (
      let wanted;
      tried.size < limit && (wanted = calleePackages(build, plan, lists).filter((path) => !tried.has(path))).length > 0;
      build = readBuildLog(lines)
    )
      for (const path of wanted.slice(0, limit - tried.size)) await addLibrary(path).then(() => tried.add(path))

    const before = lines.length
    for (const { root, patterns } of checksDirectives ? plan.modules : [])
      await verdictLines(job, helper, root, patterns).then(
        (verdicts) => (lines = lines.concat(verdicts)),
        orWarn('Directives could not be checked'),
      )
    lines.push(...warnings.map((text) => `${OWN_WARNING}${text}`))
    return { lines, build: lines.length > before ? readBuildLog(lines) : build }
  })
}

async function ownLines(helper: Helper, packages: Packages): Promise<string[]> {
  const { calls, operations } = await helper.factsOf(packages)
  const files = new Map<string, string>()
  const fileOf = (path: string, name: string): string =>
    files.get(`${path}/${name}`) ?? (files.set(`${path}/${name}`, packages.fileIn(path, name)), fileOf(path, name))
  const lines = calls.map(({ kind, text, callee, ...at }) =>
    callLine({
      ...at,
      how: kind,
      what: text,
      callee: callee
        ? { file: fileOf(callee.package, callee.baseName), line: callee.line, parameters: callee.parameters }
        : null,
    }),
  )
  for (const operation of operations) lines.push(operationLine(operation))
  for (const each of packages.named) {
    // The compiler prints no heading for a package that it has no messages about, so we add one.
    lines.push(`# ${each.ImportPath}`)
    for (const path of sourceFiles(each)) lines.push(hashLine(packages.nameOf(path), await readFile(path, 'utf8')))
  }
  return lines
}

/** Returns the uncompiled packages that the flows of hot escapes lead into. */
function calleePackages(build: Build, { hotLines }: CompilePlan, lists: Packages[]): string[] {
  const nameOf = (file: string): string =>
    isAbsolute(file)
      ? (lists.find(({ all }) => all.some(({ Dir }) => Dir === dirname(file)))?.nameOf(file) ?? file)
      : lists[0].fileIn(folderOf(file), basename(file))
  const escapes = hotLines
    .flatMap(({ file, line }) => decisionsAt(build, 'escape', { file: nameOf(file), line }))
    .filter(allocates)
  return [...new Set(escapes.flatMap((escape) => trace(build, escape).at(-1)?.call?.missing ?? []))].filter(
    (path) => !/^(runtime|reflect|internal\/.*)$/.test(path),
  )
}

async function verdictLines(job: Job, helper: Helper, root: string, patterns: string[]): Promise<string[]> {
  const directives = await listDirectives(job, root, patterns)
  if (directives.built.length + directives.inTests.length === 0) return []
  return (await checkDirectives(job, helper, patterns, directives, false)).map(
    ({ file, line, text, skipped, violations }) => {
      const messages = violations.map((each) =>
        each.file === file && each.line === line
          ? each.message
          : `${each.message} (${basename(each.file)}:${each.line})`,
      )
      const status = skipped !== null ? 'unchecked' : violations.length > 0 ? 'fail' : 'pass'
      return verdictLine({
        file,
        line,
        what: text,
        status,
        message:
          skipped ?? messages.slice(0, 3).join('; ') + (messages.length > 3 ? `; and ${messages.length - 3} more` : ''),
      })
    },
  )
}
