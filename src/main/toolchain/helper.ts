import { readFile, writeFile } from 'node:fs/promises'
import { basename, join } from 'node:path'
import type { Facts } from '../../core/compiler/model'
import { fail } from '../../core/problem'
import { FOR_THIS_MACHINE, type Job, runGo, runProgram } from './go-command'
import { compiledFiles, type Packages, plainPath, testFiles } from './packages'

const FILES = ['main.go', 'calls.go', 'operations.go', 'directives.go']

/** Builds the helper once for a job, with the user's Go, since only that can read its export data. */
export class Helper {
  private built: Promise<string> | null = null

  constructor(
    private readonly job: Job,
    private readonly folder: string,
  ) {}

  /** It can be built while the user's code is. */
  prepare(): Promise<string> {
    this.built ??= buildHelper(this.job, this.folder, FILES)
    this.built.catch(() => {})
    return this.built
  }

  /** Of the named packages, which must just have been compiled. */
  async factsOf(packages: Packages): Promise<Facts> {
    const request = {
      exports: Object.fromEntries(packages.all.map(({ ImportPath, Export }) => [ImportPath, Export])),
      packages: packages.named.map((each) => ({
        path: plainPath(each.ImportPath),
        files: compiledFiles(each),
        testFiles: testFiles(each),
        importMap: each.ImportMap,
      })),
    }
    const { isOk, stdout, stderr } = await runProgram(this.job, await this.prepare(), [], {
      cwd: this.folder,
      input: JSON.stringify(request),
    })
    if (!isOk) fail('The types of the packages could not be read.', stderr.slice(0, 5).join('\n'))
    const facts = JSON.parse(stdout) as Facts
    for (const list of [facts.functions, facts.calls, facts.operations, facts.attachments, facts.benchmarks])
      for (const fact of list) fact.file = packages.nameOf(fact.file)
    return facts
  }
}

/** `files` are within the helpers' folder. Resolves to the program, which is in `folder`. */
export async function buildHelper(job: Job, folder: string, files: string[]): Promise<string> {
  // `go` cannot read from an asar.
  for (const name of files) await writeFile(join(folder, basename(name)), await readFile(join(job.helper, name)))
  const program = join(folder, 'helper.exe')
  const args = ['build', '-ldflags=-w -s', '-o', program, ...files.map((name) => basename(name))]
  const { isOk, stderr } = await runGo(job, args, { cwd: folder, env: FOR_THIS_MACHINE })
  return isOk
    ? program
    : fail('profdesk’s Go helper could not be built.', `It needs Go 1.19 or later.\n${stderr.slice(0, 5).join('\n')}`)
}
