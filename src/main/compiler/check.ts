// Verifies the directives of all four dialects in one run.
import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { readAssembly } from '../../core/compiler/check/assembly'
import { type Checked, type Directive, type GoFile, goFileOf, skipped } from '../../core/compiler/check/directive'
import { EscapeFinder } from '../../core/compiler/check/reach'
import type { CompiledPackages } from '../../core/compiler/check/unit'
import { OWN_HEADING } from '../../core/compiler/messages'
import { readBuildLog } from '../../core/compiler/read-log'
import { toProblem } from '../../core/problem'
import { plural } from '../../core/text/numbers'
import type { Job } from '../toolchain/go-command'
import type { Helper } from '../toolchain/helper'
import { compile, listPackages, type Packages, sourceFiles, testFiles } from '../toolchain/packages'
import { checkLemPackages } from './check-lem'
import { checkCompiled, findDirectives } from '../../core/compiler/check/dialects'
import { NO_FACTS } from '../../core/compiler/facts'

/** How many other packages a +checkescape may lead into. Beyond them, a callee is `unknown`. */
const MAX_CALLEE_PACKAGES = 80

async function readAll(packages: Packages, paths: string[]): Promise<GoFile[]> {
  const files: GoFile[] = []
  for (const path of paths) files.push(goFileOf(packages.nameOf(path), await readFile(path, 'utf8')))
  return files
}

export interface FoundDirectives {
  packages: Packages
  /** In the files that are built. */
  built: Directive[]
  inTests: Directive[]
  excluded: Directive[]
}

export async function listDirectives(job: Job, root: string, patterns: string[]): Promise<FoundDirectives> {
  const packages = await listPackages(job, root, patterns)
  const among = async (paths: string[]): Promise<Directive[]> =>
    (await readAll(packages, paths)).flatMap(findDirectives)
  return {
    packages,
    built: await among(packages.named.flatMap(sourceFiles)),
    inTests: await among(packages.named.flatMap(testFiles)),
    excluded: await among(
      packages.named.flatMap(({ Dir, IgnoredGoFiles = [] }) => IgnoredGoFiles.map((name) => resolve(Dir, name))),
    ),
  }
}

/** Files are named as in a `Build`. A build that fails is a problem, even where there is nothing to check. */
export async function checkDirectives(
  job: Job,
  helper: Helper,
  patterns: string[],
  directives: FoundDirectives,
  runsBenchmarks: boolean,
): Promise<Checked[]> {
  const { packages, built, inTests, excluded } = directives
  const { root } = packages
  const isDetailed = built.length + inTests.length > 0
  const unitOf = async (names: string[]): Promise<CompiledPackages> => {
    if (isDetailed) void helper.prepare()
    const compiled = await compile(job, root, names, ['-m', '-d=ssa/check_bce/debug=1', ...(isDetailed ? ['-S'] : [])])
    return {
      files: await readAll(compiled.packages, compiled.packages.named.flatMap(sourceFiles)),
      build: readBuildLog([OWN_HEADING, ...compiled.log]),
      facts: isDetailed ? await helper.factsOf(compiled.packages) : NO_FACTS,
      assembly: readAssembly(compiled.assembly, compiled.packages.nameOf),
    }
  }
  job.progress(`Compiling ${plural(packages.named.length, 'package')}`)
  const unit = await unitOf(patterns)

  const callees = new Map(
    packages.named.map(({ ImportPath }) => [ImportPath, Promise.resolve<CompiledPackages | null>(unit)]),
  )
  const reach = new EscapeFinder((path) => {
    if (!packages.all.some(({ ImportPath }) => ImportPath === path)) return Promise.resolve(null)
    if (!callees.has(path) && callees.size < packages.named.length + MAX_CALLEE_PACKAGES) {
      job.progress(`Following calls into ${path}`)
      callees.set(
        path,
        unitOf([path]).catch((error) =>
          toProblem(error).code === 'cancelled' ? Promise.reject(error as Error) : null,
        ),
      )
    }
    return callees.get(path) ?? Promise.resolve(null)
  })

  const isLem = ({ dialect }: Directive): boolean => dialect === 'lem'
  return [
    ...(await checkCompiled(built, unit, reach)),
    ...(await checkLemPackages(job, packages, [...built, ...inTests].filter(isLem), unit.facts, runsBenchmarks)),
    ...inTests.filter((each) => !isLem(each)).map((each) => skipped(each, `${each.dialect} does not read test files`)),
    ...excluded.map((each) => skipped(each, 'build constraints leave its file out')),
  ].sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
}
