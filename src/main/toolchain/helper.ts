import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Facts } from '../../core/compiler/facts'
import { fail } from '../../core/problem'
import { rethrowFileError } from '../system-errors'
import { type Job, runGo, runProgram } from './go-command'
import { compiledFiles, type Packages, plainPath, testFiles } from './packages'

const FILES = ['main.go', 'calls.go', 'operations.go', 'directives.go']
/** The helper runs here, whatever the user's code is built for. */
const FOR_THIS_MACHINE = {
  GOOS: { win32: 'windows' }[process.platform as string] ?? process.platform,
  GOARCH: '',
  GOFLAGS: '-buildvcs=false',
  GOWORK: 'off',
  GO111MODULE: 'off',
  CGO_ENABLED: '0',
}

export async function inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'profdesk-go-')).catch(rethrowFileError)
  try {
    return await work(folder)
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 })
  }
}

/** Builds the helper once for a job, with the user's Go, since only that can read its export data. */
export class Helper {
  private built: Promise<string> | null = null

  constructor(
    private readonly job: Job,
    private readonly folder: string,
  ) {}

  /** It can be built while the user's code is. */
  prepare(): Promise<string> {
    this.built ??= this.build()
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

  private async build(): Promise<string> {
    // `go` cannot read from an asar.
    for (const name of FILES) await writeFile(join(this.folder, name), await readFile(join(this.job.helper, name)))
    const program = join(this.folder, 'helper.exe')
    const { isOk, stderr } = await runGo(this.job, ['build', '-ldflags=-w -s', '-o', program, ...FILES], {
      cwd: this.folder,
      env: FOR_THIS_MACHINE,
    })
    return isOk
      ? program
      : fail('profdesk’s Go helper could not be built.', `It needs Go 1.19 or later.\n${stderr.slice(0, 5).join('\n')}`)
  }
}
