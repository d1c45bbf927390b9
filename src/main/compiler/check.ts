// Verifies the directives of all four dialects in one run.
import { readFile, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { readAssembly } from '../../core/compiler/check/assembly'
import { checkCompiled, findDirectives } from '../../core/compiler/check/dialects'
import { type Checked, type Directive, type GoFile, goFileOf, skipped } from '../../core/compiler/check/directive'
import { checkLem, lemFlagsIn, type Measured, parseLem } from '../../core/compiler/check/lem'
import { EscapeFinder } from '../../core/compiler/check/reach'
import type { CompiledPackages } from '../../core/compiler/check/unit'
import { type Facts, NO_FACTS } from '../../core/compiler/model'
import { messagesIn, OWN_HEADING } from '../../core/compiler/messages'
import { readBuildLog } from '../../core/compiler/read-log'
import { fail, toProblem } from '../../core/problem'
import { plural } from '../../core/text/units'
import { inScratchFolder } from '../files/scratch'
import { type Job, runGo } from '../toolchain/go-command'
import type { Helper } from '../toolchain/helper'
import {
  compile,
  type GoPackage,
  listPackages,
  loadingFlags,
  type Packages,
  sourceFiles,
  testFiles,
} from '../toolchain/packages'

/** How many other packages a +checkescape may lead into. Beyond them, a callee is `unknown`. */
const MAX_CALLEE_PACKAGES = 80

async function readAll(packages: Packages, paths: string[]): Promise<GoFile[]> {
  const files: GoFile[] = []
  for (const path of paths) files.push(goFileOf(packages.nameOf(path), await readFile(path, 'utf8')))
  return files
}

export interface FoundDirectives {
  packages: Packages
  /** The directives in the files that are built, apart from tests. */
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

/** Checks the directives, and names files as a `Build` does. It fails if the build does, even with nothing to check. */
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

// lem's directives need a separate build, which includes the tests and uses the flags that the tests give to lem.

type Benchmark = Facts['benchmarks'][number]

async function checkLemPackages(
  job: Job,
  packages: Packages,
  directives: Directive[],
  facts: Facts,
  runsBenchmarks: boolean,
): Promise<Checked[]> {
  const checked: Checked[] = []
  for (const each of packages.named) {
    const paths = [...sourceFiles(each), ...testFiles(each)]
    const isIn = ({ file }: { file: string }): boolean => paths.includes(packages.pathOf(file))
    const own = directives.filter(isIn)
    if (own.length === 0) continue
    job.progress(`Compiling the tests of ${each.ImportPath}`)
    const flags = (await Promise.all(paths.map((path) => readFile(path, 'utf8')))).flatMap(lemFlagsIn)
    const { log } = await compile(job, packages.root, [each.ImportPath], ['-m', ...new Set(flags)], true)
    const ids = new Set(own.map((directive) => parseLem(directive)?.id))
    const benchmarks = facts.benchmarks.filter((benchmark) => isIn(benchmark) && ids.has(benchmark.id))
    const results = runsBenchmarks && benchmarks.length > 0 ? await measure(job, packages, each, benchmarks) : null
    const measured = (id: string): Measured | string =>
      !benchmarks.some((benchmark) => benchmark.id === id)
        ? `no benchmark is registered as "${id}"`
        : results
          ? (results.get(id) ?? 'its benchmark was skipped')
          : 'it runs a benchmark, which needs -bench'
    checked.push(...checkLem(own, { messages: messagesIn(log), measured }))
  }
  return checked
}

/**
 * Runs lem's benchmarks by wrapping each in a Benchmark function. We add those through an overlay, so that they can use
 * unexported names without changing the user's files.
 */
function measure(
  job: Job,
  packages: Packages,
  { Dir, ImportPath }: GoPackage,
  benchmarks: Benchmark[],
): Promise<Map<string, Measured>> {
  return inScratchFolder(async (folder) => {
    const texts = new Map<string, string>()
    for (const [i, { file, package: name, code }] of benchmarks.entries()) {
      // The benchmark's expression is appended to its own file, which has the imports that it needs.
      const [path, wrappers] = [packages.pathOf(file), join(Dir, `profdesk_${name}_lem_test.go`)]
      texts.set(path, `${texts.get(path) ?? (await readFile(path, 'utf8'))}\nvar profdeskLem${i} = ${code}\n`)
      const head = texts.get(wrappers) ?? `package ${name}\nimport "testing"\n`
      texts.set(wrappers, `${head}func BenchmarkProfdeskLem${i}(b *testing.B) { profdeskLem${i}(b) }\n`)
    }
    const replacements = [...texts.keys()].map((path, i) => [path, join(folder, `${i}.go`)])
    for (const [path, copy] of replacements) await writeFile(copy, texts.get(path) as string)
    const overlay = join(folder, 'overlay.json')
    await writeFile(overlay, JSON.stringify({ Replace: Object.fromEntries(replacements) as unknown }))

    job.progress(`Running the benchmarks of ${ImportPath}`)
    const args = [
      'test',
      ...(await loadingFlags(job, packages.root)),
      `-overlay=${overlay}`,
      '-vet=off',
      '-run=^$',
      '-bench=^BenchmarkProfdeskLem',
      '-benchmem',
      ImportPath,
    ]
    const { isOk, stdout, stderr } = await runGo(job, args, { cwd: packages.root })
    if (!isOk)
      fail(`The benchmarks of ${ImportPath} failed.`, [...stderr, ...stdout.trim().split('\n')].slice(0, 20).join('\n'))
    // A benchmark's own output may come between its name and its figures.
    const results = stdout.matchAll(
      /^BenchmarkProfdeskLem(\d+)\b(?:(?!^Benchmark)[^])*?\b(\d+) B\/op\s+(\d+) allocs\/op/gm,
    )
    return new Map(
      Array.from(results, ([, i, bytes, alloc]) => [
        benchmarks[Number(i)].id,
        { bytes: Number(bytes), alloc: Number(alloc) },
      ]),
    )
  })
}
