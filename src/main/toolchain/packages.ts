// Lists and compiles packages with `go list`, which links nothing and so writes nothing outside Go's own cache.
import { existsSync } from 'node:fs'
import { basename, dirname, isAbsolute, resolve } from 'node:path'
import { INSTRUCTION } from '../../core/compiler/check/assembly'
import { positionIn } from '../../core/compiler/messages'
import { fail } from '../../core/problem'
import { hash } from '../../core/text/strings'
import { type Job, type Ran, runGo } from './go-command'

const FIELDS =
  'ImportPath,Dir,Standard,DepOnly,ForTest,Module,Export,ImportMap,GoFiles,CgoFiles,CompiledGoFiles,TestGoFiles,XTestGoFiles,IgnoredGoFiles'
const ERROR_LINES = 20
/** What -m and -d=ssa/check_bce say, as far as it takes to find the errors among it. */
const DECISION =
  /: (?: {2}|can inline|cannot inline|inlining call|moved to heap|leaking param|parameter \S+ leaks|Found Is|devirtualizing)|escapes to heap|does not escape| capturing by /

export interface GoPackage {
  ImportPath: string
  Dir: string
  Standard?: boolean
  DepOnly?: boolean
  ForTest?: string
  Module?: { Path: string; Version?: string; Replace?: { Version?: string }; GoMod?: string }
  Export?: string
  ImportMap?: Record<string, string>
  GoFiles?: string[]
  CgoFiles?: string[]
  CompiledGoFiles?: string[]
  TestGoFiles?: string[]
  XTestGoFiles?: string[]
  IgnoredGoFiles?: string[]
}

export const sourceFiles = ({ Dir, GoFiles = [], CgoFiles = [] }: GoPackage): string[] =>
  [...GoFiles, ...CgoFiles].map((name) => resolve(Dir, name))
export const testFiles = ({ Dir, TestGoFiles = [], XTestGoFiles = [] }: GoPackage): string[] =>
  [...TestGoFiles, ...XTestGoFiles].map((name) => resolve(Dir, name))

/** Some packages with all that they import. */
export class Packages {
  /** Those that the patterns name. */
  readonly named: GoPackage[]
  private readonly prefixes = new Map<string, string>()
  private readonly folders = new Map<string, string>()
  private readonly names = new Map<string, string>()

  constructor(
    readonly root: string,
    readonly all: GoPackage[],
  ) {
    const plain = all.filter(({ ForTest, ImportPath }) => !ForTest && !ImportPath.endsWith('.test'))
    this.named = plain.filter(({ DepOnly }) => !DepOnly)
    for (const each of plain) {
      this.prefixes.set(each.Dir, prefixOf(each))
      this.folders.set(prefixOf(each), each.Dir)
    }
  }

  /** A path as `go` prints it, as -trimpath would record it. */
  readonly nameOf = (printed: string): string => {
    if (!this.names.has(printed)) {
      const path = resolve(this.root, printed)
      const prefix = this.prefixes.get(dirname(path))
      this.names.set(
        printed,
        prefix
          ? `${prefix}/${basename(path)}`
          : /^\$GOROOT[/\\]src[/\\]/.test(printed)
            ? printed.slice(12).replaceAll('\\', '/')
            : basename(path),
      )
    }
    return this.names.get(printed) as string
  }

  pathOf(name: string): string {
    const folder = this.folders.get(name.slice(0, name.lastIndexOf('/')))
    return folder ? resolve(folder, basename(name)) : name
  }

  fileIn(importPath: string, baseName: string): string {
    const found = this.all.find(({ ImportPath }) => plainPath(ImportPath) === importPath)
    return `${found ? prefixOf(found) : importPath}/${baseName}`
  }
}

/** With profile-guided optimisation, a package is built once for each program, as `p [program]`. */
export const plainPath = (importPath: string): string => importPath.replace(/ \[.*/, '')

function prefixOf({ ImportPath, Module }: GoPackage): string {
  const path = plainPath(ImportPath)
  const isVersioned = Module?.Version && (!Module.Replace || Module.Replace.Version) && path.startsWith(Module.Path)
  return isVersioned ? `${Module.Path}@${Module.Version}${path.slice(Module.Path.length)}` : path
}

/** The flags of every command that loads the user's packages. */
export async function loadingFlags(job: Job, root: string): Promise<string[]> {
  const { stdout } = await runGo(job, ['env', 'GOFLAGS'], { cwd: root })
  // -mod=mod would let `go` edit go.mod, and -trimpath would give inlined code paths of another kind.
  return [
    '-buildvcs=false',
    '-trimpath=false',
    ...(/-mod=mod\b/.test(stdout) ? ['-mod=readonly'] : []),
    ...(job.tags ? [`-tags=${job.tags}`] : []),
  ]
}

async function goList(
  job: Job,
  root: string,
  flags: string[],
  patterns: string[],
  sift?: (line: string) => string | null,
): Promise<Ran & { packages: Packages }> {
  const ran = await runGo(job, ['list', '-deps', ...(await loadingFlags(job, root)), ...flags, '--', ...patterns], {
    cwd: root,
    sift,
  })
  // Go reads a bare name as an import path, which is seldom what is meant if there is such a folder.
  const bare = patterns.find(
    (each) => /^\w/.test(each) && !isAbsolute(each) && existsSync(resolve(root, each.replace(/\/?\.\.\.$/, ''))),
  )
  if (bare && ran.stderr.some((line) => line.includes(bare) && /not in (std|GOROOT)|cannot find|matched no/.test(line)))
    fail(
      `Go reads ${bare} as an import path, and finds no such package.`,
      `For the folder of that name, write ./${bare}.`,
    )
  if (!ran.isOk) failedBuild(ran.stderr)
  const packages = new Packages(root, JSON.parse(`[${ran.stdout.replace(/^\}\r?\n(?=\{)/gm, '},')}]`) as GoPackage[])
  if (packages.named.length === 0)
    fail(`${patterns.join(' ')} names no Go package in ${root}.`, 'Check the folder, and the build tags.')
  return { ...ran, packages }
}

export function failedBuild(stderr: string[]): never {
  const lines = stderr
    .filter((line) => !DECISION.test(line) && !INSTRUCTION.test(line))
    .filter((line, i, all) => !line.startsWith('# ') || !(all[i + 1] ?? '# ').startsWith('# '))
  const text = lines.slice(0, ERROR_LINES).join('\n')
  const advice = /GOPROXY=off|missing go.sum/.test(text)
    ? '\nprofdesk downloads nothing. Run go mod download first.'
    : /GOTOOLCHAIN=local/.test(text)
      ? '\nprofdesk downloads no toolchain. Put a newer go first on PATH.'
      : ''
  fail('The build failed.', text + advice)
}

/** Lists the packages that match the patterns, without compiling anything. */
export async function listPackages(job: Job, root: string, patterns: string[]): Promise<Packages> {
  return (await goList(job, root, [`-json=${FIELDS.replace(/Export,|CompiledGoFiles,/g, '')}`], patterns)).packages
}

export interface Compiled {
  packages: Packages
  /** With files named as in a `Build`, and no function bodies. */
  log: string[]
  /** With -S, the instructions that matter. */
  assembly: string[]
}

export async function compile(
  job: Job,
  root: string,
  patterns: string[],
  flags: string[],
  withTests = false,
): Promise<Compiled> {
  // Go replays a cached log with the paths of the folder that it was first built from. -D changes nothing else.
  const gcflags = `-gcflags=${[...flags, `-D=${hash(root)}`].join(' ')}`
  const sift = (line: string): string | null =>
    flags.includes('-S') && !positionIn(line)?.rest.startsWith(': ') && /^\t|^\S.* S[A-Z]+ .*size=/.test(line)
      ? INSTRUCTION.test(line)
        ? line
        : null
      : line.replace(/( with cost \d+) as: .*/, '$1')
  const listing = ['-export', '-compiled', `-json=${FIELDS}`, gcflags, ...(withTests ? ['-test'] : [])]
  const { packages, stderr } = await goList(job, root, listing, patterns, sift)
  const rename = (line: string): string => {
    const lead = positionIn(line)
    if (!lead?.rest.startsWith(': ')) return line
    const text = packages.nameOf(lead.file) + line.slice(lead.file.length)
    return lead.rest.startsWith(':     from ')
      ? text.replace(/(?<=\) at )(?!.*\) at ).+?(?=(?::\d+){1,2}$)/, packages.nameOf)
      : text
  }
  return {
    packages,
    log: stderr.filter((line) => !line.startsWith('\t')).map(rename),
    assembly: stderr.filter((line) => line.startsWith('\t')),
  }
}

export const compiledFiles = ({ Dir, CompiledGoFiles = [] }: GoPackage): string[] =>
  CompiledGoFiles.filter((name) => isAbsolute(name) || name.endsWith('.go')).map((name) => resolve(Dir, name))
