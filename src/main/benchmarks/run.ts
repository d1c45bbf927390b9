// Runs a package's benchmarks, and files results and profiles in the incident.
import { createReadStream } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { availableParallelism } from 'node:os'
import { basename, join } from 'node:path'
import { MAX_PROFILED, partsOf, type Result } from '../../core/benchmarks/model'
import { readBenchmarks, RESULT } from '../../core/benchmarks/read'
import { groupBy } from '../../core/group'
import { fail } from '../../core/problem'
import { quoteRegexp } from '../../core/text/strings'
import { inspectBinary } from '../binaries/inspect'
import { inScratchFolder } from '../files/scratch'
import type { CaptureAdder } from '../incidents/adder'
import type { Arrival, BenchmarkOrder, Capture } from '../incidents/format'
import { type Job, type Ran, runGo, runProgram } from '../toolchain/go-command'
import { failedBuild, listPackages, loadingFlags, testFiles } from '../toolchain/packages'

const ERROR_LINES = 20

type RunTests = (flags: string[], onLine?: (line: string) => void) => Promise<Ran>

interface Profiled {
  name: string
  operations: number
  files: Record<'cpu' | 'heap', Uint8Array>
}

/** Resolves to the capture of the results. Nothing is filed until all has run. */
export function runBenchmarks(asked: Job, order: BenchmarkOrder, adder: CaptureAdder): Promise<Capture> {
  const job = { ...asked, tags: order.tags }
  return inScratchFolder(async (scratch) => {
    const { program, runTests } = await buildTests(job, order, scratch)
    let done = 0
    job.progress('Running the benchmarks')
    const flags = [`-test.bench=${order.pattern}`, '-test.benchmem', `-test.count=${order.count}`]
    const timed = await runTests([...flags, ...given('cpu', order.cpus), ...given('benchtime', order.time)], (line) => {
      if (RESULT.test(line))
        job.progress(`Timed ${(done++ % order.count) + 1} of ${order.count} runs of ${line.split(/\s/, 1)[0]}`)
    })
    const text = Buffer.from(timed.stdout)
    const { results: timings, problems } = readBenchmarks(text)
    if (!timed.isOk) failedRun(timed)
    if (timings.length === 0 && problems.length > 0)
      fail('The benchmarks print to standard output, which breaks their results.', 'Remove the printing, or use b.Log.')
    if (timings.length === 0)
      fail(`No benchmark of ${order.package} matches ${order.pattern}.`, 'The pattern "." matches all benchmarks.')

    const profiled: Profiled[] = []
    for (const runs of [...groupBy(timings, ({ name }) => name).values()].slice(0, MAX_PROFILED)) {
      job.progress(`Profiling ${runs[0].name}`)
      profiled.push(await profile(runTests, order, runs, scratch))
    }
    const results = await file(adder, order, text, profiled)
    // Without the binary, the profiles only lack their assembly.
    await keepProgram(job, program, results, adder).catch(() => {})
    return results
  })
}

const given = (flag: string, value: string): string[] => (value ? [`-test.${flag}=${value}`] : [])

function failedRun({ stdout, stderr }: Ran): never {
  const lines = [
    ...stdout.split(/\r?\n/).filter((line) => line && !RESULT.test(line) && !/^(goos|goarch|pkg|cpu):/.test(line)),
    ...stderr,
  ]
  fail('The benchmarks failed.', lines.slice(0, ERROR_LINES).join('\n'))
}

/** Built once, so that an edit made meanwhile cannot get between times and profiles. */
async function buildTests(
  job: Job,
  { folder, package: pattern }: BenchmarkOrder,
  scratch: string,
): Promise<{ program: string; runTests: RunTests }> {
  const { named } = await listPackages(job, folder, [pattern])
  const tested = named.filter((each) => testFiles(each).length > 0)
  if (tested.length === 0)
    fail(`${pattern} has no test files.`, 'Benchmarks are functions named Benchmark… in _test.go files.')
  if (tested.length > 1)
    fail(
      `${pattern} matches ${tested.length} packages. Choose one:`,
      tested
        .slice(0, ERROR_LINES)
        .map(({ ImportPath }) => ImportPath)
        .join('\n'),
    )
  const [{ Dir, ImportPath }] = tested
  job.progress(`Compiling ${ImportPath}`)
  const program = join(scratch, `${basename(Dir)}.test.exe`)
  const built = await runGo(job, ['test', '-c', '-vet=off', ...(await loadingFlags(job, folder)), '-o', program, Dir], {
    cwd: folder,
  })
  if (!built.isOk) failedBuild(built.stderr)
  return {
    program,
    runTests: (flags, onLine) => runProgram(job, program, ['-test.run=^$', ...flags], { cwd: Dir, onLine }),
  }
}

/** A profile of this long has 200 samples, whatever `-benchtime` is. */
const PROFILE_NANOS = 2e9
/** Go's own limits on one step of the search for a number of iterations, and on that number. */
const [MOST_GROWTH, MOST_ITERATIONS] = [100, 1e9]
const MOST_TRIES = 6

/**
 * Apart from the timed runs, which profiling would slow, and for a set number of iterations.
 * Left to itself, a faster benchmark runs more often, and its profile is as large as before.
 */
async function profile(
  runTests: RunTests,
  { cpus }: BenchmarkOrder,
  runs: Result[],
  scratch: string,
): Promise<Profiled> {
  const { name } = runs[0]
  const { procs } = partsOf(name)

  // With one CPU, a number at the end is part of the name.
  const isSuffix =
    procs !== null &&
    (cpus ? cpus.split(',').includes(procs) : Number(process.env.GOMAXPROCS || availableParallelism()) > 1)
  const path = `Benchmark${isSuffix ? name.slice(0, -procs.length - 1) : name}`.split('/')
  let iterations = 2 * runs[runs.length >> 1].iterations
  for (let tries = 1; ; tries++) {
    const start = performance.now()
    const ran = await runTests([
      `-test.bench=${path.map((part) => `^${quoteRegexp(part)}$`).join('/')}`,
      `-test.benchtime=${iterations}x`,
      ...given('cpu', isSuffix ? procs : '1'),
      ...['cpu', 'mem'].map((kind) => `-test.${kind}profile=${join(scratch, kind)}`),
    ])
    if (!ran.isOk) failedRun(ran)
    const nanos = Number(/([\d.]+) ns\/op/.exec(ran.stdout)?.[1] ?? NaN) * iterations
    // A benchmark may stop its timer for most of its time, so the clock sets a limit too.
    const elapsed = (performance.now() - start) * 1e6
    if (!(nanos < PROFILE_NANOS / 2) || elapsed > PROFILE_NANOS * 2 || tries === MOST_TRIES) break
    iterations = Math.min(MOST_ITERATIONS, Math.ceil(iterations * Math.min(PROFILE_NANOS / nanos, MOST_GROWTH)))
  }
  const [cpu, heap] = await Promise.all(['cpu', 'mem'].map((kind) => readFile(join(scratch, kind))))
  return { name, operations: iterations, files: { cpu, heap } }
}

async function file(
  adder: CaptureAdder,
  order: BenchmarkOrder,
  results: Uint8Array,
  profiled: Profiled[],
): Promise<Capture> {
  const { captures, closed } = adder.incident.read()
  const run = 1 + [...captures, ...closed].reduce((last, { benchmarked }) => Math.max(last, benchmarked?.run ?? 0), 0)
  const common: Omit<Arrival, 'name'> = {
    origin: 'upload',
    group: `Benchmark run ${run}`,
    process: null,
    receivedAt: Date.now(),
  }
  const capture = await adder.keep(
    results,
    { ...common, name: `run ${run}`, benchmarked: { run, order } },
    'results.txt',
  )
  for (const { name, operations, files } of profiled)
    for (const [kind, bytes] of Object.entries(files))
      await adder.keep(
        bytes,
        { ...common, name: `${name} ${kind}, run ${run}`, benchmarked: { run, name, operations } },
        `${kind}.pb.gz`,
      )
  return capture
}

/** Keeps the test binary with its run, so that the run's profiles can show their assembly. */
async function keepProgram(job: Job, program: string, results: Capture, { incident }: CaptureAdder): Promise<void> {
  const { info } = await inspectBinary(job, program)
  const [name, { group, benchmarked }] = [basename(program, '.exe'), results]
  const path = await incident.store.save(name, createReadStream(program))
  await incident.add([
    {
      ...{ name, origin: 'upload', group, process: null, kind: 'binary', time: null, program: info },
      benchmarked: benchmarked && { run: benchmarked.run, name },
      file: { path, stamp: null },
    },
  ])
}
