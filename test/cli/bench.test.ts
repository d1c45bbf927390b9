import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { beforeAll, describe, expect, inject, test } from 'vitest'
import { readBenchmarks } from '../../src/core/benchmarks/read'
import { DEFAULTS, tablesOf } from '../../src/core/benchmarks/tables'
import { benchstatCsv, benchstatText } from '../../src/core/print/benchstat'
import { readFileContent } from '../../src/main/files/content'
import { BENCHMARKED, resultsOf } from '../support/benchmarks'
import { fileWith, folderWith, load } from '../support/files'
import { profdesk, run } from '../support/run'

/** Go's and V8's logarithms differ in the last bit. The nudge keeps a round number off the edge. */
const roundedMeans = (csv) =>
  csv.replace(/^geomean,.*/gm, (row) =>
    row.replace(/[\d.]+(e[+-]\d+)?(?=%?,)/g, (number) => (number * (1 + 3.3e-10)).toPrecision(8)),
  )

const CORPUS = process.env.PROFDESK_CORPUS && join(process.env.PROFDESK_CORPUS, 'benchmarks')
const FLAGS = [
  [],
  ['-format=csv'],
  ['-col=/format'],
  ['-col', '.file,/format@(gob json)', '-row', '.name', '-format', 'csv'],
  ['-row=.name', '-ignore=.file', '-col='],
  ['-table=/format@alpha', '-filter', '.name:/^Enc/ -goos:darwin'],
  ['-alpha=0.0001', '-confidence=0.999'],
]

test.each(CORPUS ? FLAGS.map((flags) => [flags]) : [])(
  'the corpus with %j is as benchstat prints it',
  async (flags) => {
    const args = [...flags, 'old.txt', 'B=new.txt', 'old.txt']
    const [ours, theirs] = await Promise.all([
      profdesk(['bench', ...args], { cwd: CORPUS }),
      run(inject('benchstat'), args, { cwd: CORPUS }),
    ])
    expect(theirs.stdout).toContain('sec/op')
    expect({ ...ours, stdout: roundedMeans(ours.stdout) }).toEqual({ ...theirs, stdout: roundedMeans(theirs.stdout) })
  },
)

const NAMES = [
  'Get/n=4k-8',
  'Get/n=512-8',
  'Get/n=1Mi/mode=é-2',
  'Get/n=big',
  'Put-8',
  'Put',
  'A/very/long/name,"quoted"-16',
]
const UNITS = ['ns/op', 'B/op', 'allocs/op', 'MB/s', 'gc-ns/op', 'bytes', 'hits']
const SETTINGS = [
  'goos: linux',
  'goos: darwin',
  'goos:',
  'pkg: b',
  'pkg: a',
  'Unit hits assume=exact',
  'Unit hits assume=nothing x',
]
const NOISE = [
  'PASS',
  'BenchmarkBare',
  'BenchmarkBad 1x 2 ns/op',
  'BenchmarkBad 1 2',
  'BenchmarkBad 1',
  'BenchmarkBad 1 x y',
  'BenchmarkBad \t',
  '  note: x',
]

/** A small spread makes ties, and a large count leaves the exact methods. */
const runs = fc.record({
  name: fc.constantFrom(...NAMES),
  units: fc.subarray(UNITS, { minLength: 1, maxLength: 2 }),
  scale: fc.constantFrom(1, 1, 1, 1, 0.001, 1e-7, 0.125, 1024, 99_995, 1e13, 0, -1),
  values: fc
    .tuple(
      fc.constantFrom(1, 2, 3, 4, 6, 7, 10, 10, 20, 24, 25, 26, 30, 31, 50, 51),
      fc.constantFrom(0, 1, 3, 40, 1e6),
      fc.integer({ min: 0, max: 30 }),
    )
    .chain(([count, spread, least]) =>
      fc.array(fc.noBias(fc.integer({ min: least, max: least + spread })), { minLength: count, maxLength: count }),
    ),
})
const fileOf = (shared) =>
  fc
    .tuple(
      fc.tuple(...shared.map(({ name, units, scale }) => runs.map(({ values }) => ({ name, units, scale, values })))),
      fc.array(runs, { maxLength: 2 }),
      fc.array(fc.tuple(fc.nat(5), fc.constantFrom(...SETTINGS, ...NOISE)), { maxLength: 3 }),
    )
    .map(([common, own, others]) =>
      [...common, ...own]
        .flatMap(({ name, units, scale, values }, i) => [
          ...others.filter(([at]) => at === i).map(([, line]) => line),
          ...values.map(
            (value) => `Benchmark${name} \t100\t${units.map((unit) => `${value * scale} ${unit}`).join('\t')}`,
          ),
        ])
        .join('\n'),
    )
const options = fc.record(
  {
    table: fc.constantFrom('pkg', '', '.config@num', 'goos@alpha,.name'),
    row: fc.constantFrom('.name', '/n@num .name', '.fullname@alpha', '/n@(4k 512)', '.file'),
    col: fc.constantFrom('/gomaxprocs', '.file /n', 'goos,.file', '.config', '/n@num', '.name .file'),
    ignore: fc.constantFrom('goos', '/n', '/gomaxprocs,pkg', '.name'),
    filter: fc.constantFrom(
      '.name:Get',
      '-.unit:ns/op',
      '/n:(4k OR /^5[/1]/) OR .name:"Put"',
      '(goos:"" AND *) -/mode:é',
      '.unit:/B/',
    ),
    alpha: fc.constantFrom(0.01, 0.3, 0.00001, 1),
    confidence: fc.constantFrom(0.5, 0.9, 0.99, 0.999999, 1),
  },
  { requiredKeys: [] },
)

test('random results and flags give what benchstat gives', () => {
  const files = fc
    .array(runs, { minLength: 1, maxLength: 3 })
    .chain((shared) => fc.array(fileOf(shared), { minLength: 1, maxLength: 3 }))
  fc.assert(
    fc.property(files, options, fc.constantFrom('x', 'a/rather/long/path/to/the/results-'), (texts, chosen, stem) => {
      const names = texts.map((_, i) => `${stem}${i}`)
      const cwd = folderWith(Object.fromEntries(names.map((name, i) => [name, texts[i]])))
      const flags = Object.entries(chosen).map(([name, value]) => `-${name}=${value}`)
      const [text, csv] = ['text', 'csv'].map((format) =>
        spawnSync(inject('benchstat'), [`-format=${format}`, ...flags, ...names], { cwd, encoding: 'utf8' }),
      )
      const inputs = names.map((name, i) => ({ ...readBenchmarks(Buffer.from(texts[i])), label: name, path: name }))
      const { tables, problems } = tablesOf(inputs, { ...DEFAULTS, ...chosen })
      const ours = benchstatCsv(tables)
      // The CSV has the means' digits.
      const masked = (table) => table.replace(/^geomean .*/gm, (row) => row.replace(/\d/g, 'd'))
      expect(masked(benchstatText(tables))).toBe(masked(text.stdout))
      expect(roundedMeans(ours.text)).toBe(roundedMeans(csv.stdout))
      // benchstat calls the column after Z BA.
      const lastLetter = (line) => line.replace(/^[A-Z](?=[A-Z]\d)/, '')
      expect([...problems, ...ours.warnings].map(lastLetter)).toEqual(
        csv.stderr.split('\n').filter(Boolean).map(lastLetter),
      )
    }),
    { seed: 7, numRuns: 300 * Number(process.env.PROFDESK_RUNS ?? 1), endOnFailure: true },
  )
})

describe('what go test really prints', () => {
  const args = ['test', '-run=^$', '-bench=.', '-benchmem', '-benchtime=50x', '-count=2', '-cpu=1,2']
  let json, plain
  beforeAll(() => {
    json = execFileSync('go', [...args, '-json'], { cwd: BENCHMARKED, encoding: 'utf8' })
    plain = json
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).Output ?? '')
      .join('')
  })
  const prefixed = (text, prefix) =>
    text
      .trimEnd()
      .split('\n')
      .map((line, i) => prefix(i) + line)
      .join('\n')
  const stamp = (i) => `2026-01-02T03:04:${String(i % 60).padStart(2, '0')}.${i}Z `

  test.each([
    ['-json', () => json],
    ['PowerShell', () => Buffer.from(`\ufeff${plain.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['a byte-order mark', () => `\ufeff${plain}`],
    ['gzip', () => gzipSync(plain)],
    ['a CI log', () => prefixed(`\x1b[36mRun go test\x1b[0m\n${plain}`, (i) => `test\tRun benchmarks\t${stamp(i)}`)],
    [
      'a long CI log',
      () => prefixed(`${'go: downloading a module\n'.repeat(9000).replaceAll('go:', 'Go')}${plain}`, stamp),
    ],
    ['-json in a CI log', () => prefixed(json, stamp)],
    ['a padded clock', () => prefixed(plain, (i) => `[${String(9999 >> (i * 2)).padStart(4)}s] `)],
    ['docker compose', () => `Attaching\n${prefixed(plain, () => 'bench-1  | ')}`],
    ['an indented block', () => prefixed(plain, () => '    ')],
  ])('%s reads as the plain text does', async (_, make) => {
    const path = fileWith(make())
    const theirs = await run(inject('benchstat'), [`x=${fileWith(plain)}`])
    expect(theirs.stdout).toMatch(/^Join\/n=100-2 .*/m)
    expect((await profdesk(['bench', `x=${path}`])).stdout).toBe(theirs.stdout)
    expect((await readFileContent(path)).benchmarks.results).toEqual(load(fileWith(plain)).benchmarks.results)
  })
})

describe('-fail_above', () => {
  const judged = (base, next, ...flags) => profdesk(['bench', ...flags, fileWith(base), fileWith(next)])
  test.each([
    ['slower by more', resultsOf(100), resultsOf(120), 1, 'Get-8 sec/op +19.'],
    ['slower by less', resultsOf(100), resultsOf(108, { step: 0.1 }), 0, ''],
    ['faster', resultsOf(120), resultsOf(100), 0, ''],
    ['slower within noise', resultsOf(100, { step: 100 }), resultsOf(170, { step: 100 }), 0, ''],
    ['less throughput', resultsOf(120, { unit: 'MB/s' }), resultsOf(100, { unit: 'MB/s' }), 1, 'B/s -16.'],
    [
      'a first allocation',
      resultsOf(0, { unit: 'allocs/op', step: 0 }),
      resultsOf(1, { unit: 'allocs/op', step: 0 }),
      1,
      'up from 0',
    ],
    [
      'a unit of one’s own',
      `Unit hits better=higher\n${resultsOf(120, { unit: 'hits' })}`,
      resultsOf(100, { unit: 'hits' }),
      1,
      'hits -16.',
    ],
    ['too few runs', resultsOf(100, { count: 3 }), resultsOf(200, { count: 3 }), 2, 'too few runs'],
    ['one run that was left', resultsOf(100), resultsOf(900, { count: 1 }), 2, 'too few runs'],
    ['a run that failed', resultsOf(100), `${resultsOf(100)}--- FAIL: BenchmarkPut\nFAIL\n`, 2, 'failed'],
    [
      'a benchmark that logs',
      resultsOf(100) + resultsOf(1, { name: 'Put-8' }),
      `${resultsOf(100)}BenchmarkPut-8 \tstarted\n 1 9 ns/op\n`,
      2,
      'Put-8 may be among',
    ],
    [
      'another -cpu',
      resultsOf(100) + resultsOf(1, { name: 'Put-8' }),
      resultsOf(100) + resultsOf(9, { name: 'Put' }),
      2,
      'a different number of CPUs',
    ],
    [
      'a benchmark that was removed',
      resultsOf(100) + resultsOf(1, { name: 'Put-8' }),
      resultsOf(100),
      0,
      'not checked: Put-8',
    ],
    ['two machines', `cpu: a\n${resultsOf(100)}`, `cpu: b\n${resultsOf(200)}`, 2, '-ignore=cpu'],
  ])('%s', async (_, base, next, status, message) => {
    expect(await judged(base, next, '-fail_above=10')).toMatchObject({
      status,
      stderr: message && expect.stringContaining(message),
    })
  })
})

test.each([
  [['-'], '', 'Standard input: The file is empty.'],
  [['-'], 'PASS\nok  \tx\t0.1s\n', 'go test -run'],
  [['-'], '--- FAIL: BenchmarkX\nFAIL\n', 'The run failed.'],
  [['absent.txt'], '', 'absent.txt: '],
  [['-filter=.name:Other', '-'], resultsOf(1), 'matches no result'],
  [['-filter=(.name:Get', '-'], resultsOf(1), '-filter needs a ) here'],
  [['-filter=.name:/[/', '-'], resultsOf(1), '-filter'],
  [['-col=/n@size', '-'], resultsOf(1), '-col needs alpha, num or a list'],
  [['-alpha=5', '-'], resultsOf(1), '-alpha must be from 0 to 1'],
])('%j on %j is exit 2', async (args, input, message) => {
  expect(await profdesk(['bench', ...args], { input })).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  })
})

test('work that was optimised away is warned of, and names stay text', async () => {
  const input = resultsOf(0.25, { name: '=cmd\x07', step: 0.001 })
  const { stdout, stderr } = await profdesk(['bench', '-format=csv', '-'], { input })
  expect([stdout.split('\n')[2], stderr]).toEqual([
    expect.stringMatching(/^'=cmd\\u0007,/),
    expect.stringContaining('probably removed the work'),
  ])
})

test('a report refuses results by name', async () => {
  expect((await profdesk(['-top', fileWith(resultsOf(1))])).stderr).toContain('profdesk bench reads them')
})
