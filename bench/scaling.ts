// What ten times the input costs.
import { spawnSync } from 'node:child_process'
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { fleetOf, fleetProfile, ORDINARY } from './fleet'
import { crowdDump } from './goroutines'
import { costCells, type ProcessTimer, ratioCells } from './processes'

const RUNS = 3

/** The compiler's real output for net/http, as if for so many packages. */
function compilerLog(scratch: string, copies: number): string {
  const { stderr } = spawnSync('go', ['build', '-gcflags=-m=2', 'net/http'], {
    cwd: scratch,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  })
  const path = join(scratch, `build-${copies}.log`)
  writeFileSync(path, Array.from({ length: copies }, (_, i) => stderr.replaceAll('net/http', `net/http${i}`)).join(''))
  return path
}

/** A service that has logged its few goroutines again and again. */
function logOfDumps(scratch: string, dumps: number): string {
  const path = join(scratch, `dumps-${dumps}.log`)
  const main = 'goroutine 1 [running]:\nmain.main()\n\t/app/main.go:9 +0x1\n\n'
  const worker = (id: number): string =>
    `goroutine ${id} [select]:\nmain.serve()\n\t/app/main.go:20 +0x1\ncreated by main.main\n\t/app/main.go:7 +0x2\n\n`
  writeFileSync(path, Array.from({ length: dumps }, (_, i) => main + worker(7) + worker(10 + i)).join(''))
  return path
}

const gcLine = (i: number): string =>
  `gc ${i + 1} @${i}.000s 1%: 0.1+5+0.1 ms clock, 0.1+1/2/3+0.1 ms cpu, 9->9->${i % 90} MB, 9 MB goal, 2 P\n`
const metricLine = (i: number): string => (i === 0 ? 'go_goroutines 9\n' : `requests_total{path="/${i}"} ${i}\n`)
const delveStack = (i: number): string =>
  `  Goroutine ${i + 1} - User: a.go:1 main.f (0x1) [select]\n\t0  0x0000000000000001 in main.f\n\t    at a.go:${i % 99}\n`
const traceLines = (i: number): string =>
  `${'-'.repeat(11)}+${'-'.repeat(55)}\n  10ms   main.f${i % 999}\n         main.main\n`

function repeated(scratch: string, name: string, count: number, textOf: (i: number) => string): string {
  const path = join(scratch, `${name}-${count}.txt`)
  writeFileSync(path, Array.from({ length: count }, (_, i) => textOf(i)).join(''))
  return path
}

function inZstd(path: string): string {
  spawnSync('zstd', ['-qf', path])
  return `${path}.zst`
}

function incident(scratch: string, captures: number): string {
  const folder = join(scratch, `incident-${captures}`)
  mkdirSync(folder)
  for (let i = 0; i < captures; i++)
    copyFileSync(fleetProfile(scratch, { ...ORDINARY, samples: 500 }, i), join(folder, `heap-${i}.pb.gz`))
  return folder
}

export function benchScaling(time: ProcessTimer, scratch: string): void {
  const works: Record<string, (factor: number) => string[]> = {
    '-top, 100,000 samples': (factor) => ['-top', fleetProfile(scratch, fleetOf(100_000 * factor))],
    'goroutines, 20,000': (factor) => ['goroutines', crowdDump(scratch, 20_000 * factor)],
    'goroutines, a log of 2,000 dumps': (factor) => ['goroutines', logOfDumps(scratch, 2000 * factor)],
    'findings, 50,000 gctrace lines': (factor) => ['findings', repeated(scratch, 'gc', 50_000 * factor, gcLine)],
    'findings, 100,000 lines of metrics': (factor) => [
      'findings',
      repeated(scratch, 'metrics', 100_000 * factor, metricLine),
    ],
    'goroutines, 10,000 from Delve': (factor) => [
      'goroutines',
      repeated(scratch, 'delve', 10_000 * factor, delveStack),
    ],
    '-top, 20,000 traces in zstd': (factor) => [
      '-top',
      inZstd(repeated(scratch, 'traces', 20_000 * factor, traceLines)),
    ],
    "explain, net/http's log": (factor) => ['explain', '-f', compilerLog(scratch, factor)],
    'report, 100 captures': (factor) => [
      'report',
      `-output=${join(scratch, 'report.html')}`,
      incident(scratch, 100 * factor),
    ],
  }
  const rows = Object.entries(works).map(([name, argsOf]) => {
    const [once, tenfold] = time(
      [1, 10].map((factor) => [process.execPath, CLI, ...argsOf(factor)]),
      RUNS,
    )
    return [...costCells(once), ...costCells(tenfold), ...ratioCells(tenfold, once), name]
  })
  console.log(`\nTen times the input, median of ${RUNS}`)
  console.log(alignColumns([['once', 'peak', 'tenfold', 'peak', 'time ratio', 'peak ratio', 'work'], ...rows]))
}
