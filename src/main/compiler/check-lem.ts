// lem's directives need a build of their own, with tests and with the flags that those give it.
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Checked, Directive } from '../../core/compiler/check/directive'
import { checkLem, lemFlagsIn, type Measured, parseLem } from '../../core/compiler/check/lem'
import type { Facts } from '../../core/compiler/facts'
import { messagesIn } from '../../core/compiler/messages'
import { fail } from '../../core/problem'
import { type Job, runGo } from '../toolchain/go-command'
import { inScratchFolder } from '../toolchain/helper'
import { compile, type GoPackage, loadingFlags, type Packages, sourceFiles, testFiles } from '../toolchain/packages'

type Benchmark = Facts['benchmarks'][number]

export async function checkLemPackages(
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

/** Wraps each in a Benchmark function, through an overlay, which reaches unexported names and leaves the tree alone. */
function measure(
  job: Job,
  packages: Packages,
  { Dir, ImportPath }: GoPackage,
  benchmarks: Benchmark[],
): Promise<Map<string, Measured>> {
  return inScratchFolder(async (folder) => {
    const texts = new Map<string, string>()
    for (const [i, { file, package: name, code }] of benchmarks.entries()) {
      // The entry stays in its own file, which has the imports that it needs.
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
    // What a benchmark prints may stand between its name and its figures.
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
