// Every parser of ours: its valid inputs, and all that is done with what it reads.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import { ROOT } from '../../scripts/lib/root.mjs'
import { parseOptions } from '../../src/cli/options'
import { parseFilter, parseProjection } from '../../src/core/benchmarks/keys'
import { DEFAULTS, tablesOf } from '../../src/core/benchmarks/tables'
import { readObjdump, withCosts } from '../../src/core/binary/disassembly'
import { readAddr2line, readSymbolPage } from '../../src/core/binary/names'
import { provenanceOf } from '../../src/core/captures/provenance'
import { readAssembly } from '../../src/core/compiler/check/assembly'
import { findDirectives } from '../../src/core/compiler/check/dialects'
import { goFileOf } from '../../src/core/compiler/check/directive'
import { chooseCaptures } from '../../src/core/findings/choose'
import { sourceLineOf } from '../../src/core/findings/source-line'
import { traceFindings } from '../../src/core/findings/trace'
import { parseTime } from '../../src/core/fleet/range'
import { operationsOf } from '../../src/core/go/concurrency/operations'
import { GoPackage } from '../../src/core/go/concurrency/package'
import { lockFactsOf } from '../../src/core/go/concurrency/stack-locks'
import { assemblyDeclarations } from '../../src/core/go/declarations'
import { declaredName, packageOf, shortName } from '../../src/core/go/names'
import { goParser } from '../../src/core/go/syntax'
import { holdersOf } from '../../src/core/heap/holders'
import { holdersOfDump } from '../../src/core/heap/profile'
import { processNamed } from '../../src/core/incident/model'
import { memStatsPart, readMemStats } from '../../src/core/memory/memstats'
import { memoryParts } from '../../src/core/memory/parts'
import { benchstatCsv, benchstatText } from '../../src/core/print/benchstat'
import { goroutinesText } from '../../src/core/print/goroutines'
import { holdersText } from '../../src/core/print/holders'
import { traceText } from '../../src/core/print/trace'
import { ProblemError } from '../../src/core/problem'
import { encodeProfile } from '../../src/core/profile/encode'
import { formatQuery, parseQuery } from '../../src/core/query/url'
import { labelMatcher } from '../../src/core/query/view'
import { searchMatcher } from '../../src/core/text/regexp'
import { parseBytes, parseSeconds } from '../../src/core/text/units'
import { activityLines, ActivityReader } from '../../src/core/trace/activity'
import { traceFigures, workDetails } from '../../src/core/trace/answers'
import { wholeOf } from '../../src/core/trace/model'
import { lanesOf, overviewCharts } from '../../src/core/trace/overview'
import { profileOfTrace } from '../../src/core/trace/profiles'
import { methods } from '../../src/main/engine/methods'
import { readContent, readMemberContent } from '../../src/main/files/content'
import { parseFleetAddress } from '../../src/main/fleets/address'
import { looksLikeAddress, parseAddress, reportUrl, withoutSecrets } from '../../src/main/targets/address'
import { offersIn } from '../../src/main/targets/targets'
import { resultsOf } from '../support/benchmarks'
import { fixture } from '../support/dumps'
import {
  DEADLOCK_REPORT,
  EDITED_DUMPS,
  gcTrace,
  legacyCpu,
  PANICPARSE_REPORT,
  RACE_REPORT,
  scrape,
  SINGLE_STACKS,
  WITHOUT_FILE_LINES,
} from '../support/formats'
import { PIPELINES } from '../support/pipelines'
import { encode, samplesOf } from '../support/profiles'
import { goTestTraces, readTrace } from '../support/traces'
import { fileOf, writtenDump } from '../support/written-dump'

const parser = await goParser()

function readConcurrency(root) {
  const pkg = new GoPackage('main', [{ file: 'a.go', root }], true)
  return [lockFactsOf(pkg), operationsOf(pkg)]
}

const file = (path) => readFileSync(join(ROOT, path))
const builds = (release) => JSON.parse(String(brotliDecompressSync(file(`test/fixtures/builds-${release}.json.br`))))
const NO_SOURCE = { folders: [], goRoot: null, moduleCache: join(ROOT, 'none') }
const QUESTION = { options: {} }

/** A problem is a fine answer. Anything else that is thrown is a defect. */
export async function attempt(...works) {
  for (const work of works) {
    try {
      await work()
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error
    }
  }
}

async function useContent(bytes) {
  const content = readContent(bytes)
  const [one, two] = [[content], [content, content]]
  const info = methods.info(one)
  if (content.benchmarks) {
    const { tables } = tablesOf(
      ['a', 'b'].map((label) => ({ ...content.benchmarks, label, path: label })),
      DEFAULTS,
    )
    return attempt(
      () => [benchstatText(tables), benchstatCsv(tables)],
      () => methods.benchmarks(two, ['a', 'b']),
    )
  }
  if (content.build)
    return methods
      .decisions(one, 'escape', '', 0, 20)
      .rows.map(({ escape = '' }) => methods.flow(one, QUESTION, 0, escape))
  const panes = (contents, question) => () => [
    methods.overview(contents, question),
    methods.flame(contents, question, { inverted: false, zoom: [], search: 'a' }),
    methods.table(contents, question, { mean: false, filter: '', field: 'flat' }, 0, 20),
  ]
  const capture = {
    id: 'a',
    name: 'a',
    kind: info.summary.kind,
    origin: 'file',
    process: null,
    group: '',
    time: 0,
    ...info,
  }
  const chosen = chooseCaptures(processNamed('Files', [capture], []).runs[0])
  await attempt(
    panes(one, { ...QUESTION, options: { granularity: 'lines', collapseRecursion: true, tagRoot: 'bytes' } }),
    panes(two, { ...QUESTION, baseCount: 1 }),
    () => methods.source(one, QUESTION, undefined, NO_SOURCE),
    () => methods.findings(one, chosen, '', NO_SOURCE),
    () => methods.rewritten(one, false),
    ...['top', 'tree', 'traces', 'tags', 'raw', 'dot', 'folded'].map(
      (kind) => () => methods.export(two, QUESTION, { kind }),
    ),
    async () =>
      goroutinesText(
        await methods.goroutines(
          two,
          { names: ['a', 'b'].map((name) => ({ name, process: '' })), roots: NO_SOURCE },
          {},
          0,
        ),
        {},
      ),
  )
}

const DUMPS = [
  'oddities/later',
  'held-lock/later',
  'panic/all',
  'nil-pointer/single',
  'timeout/single',
  'lock-order/leaks2',
]
const RESULTS = `goos: linux\npkg: a/b\nUnit hits better=higher assume=exact\n${resultsOf(100)}${resultsOf(7, { name: 'Put/size=1k-2', unit: 'hits' })}PASS\n`
const RING = Array.from({ length: 256 }, (_, i) => i)
const MEMSTATS = {
  Alloc: 1,
  TotalAlloc: 9,
  Sys: 99,
  Mallocs: 3,
  Frees: 1,
  HeapAlloc: 1,
  HeapSys: 9,
  HeapIdle: 2,
  HeapInuse: 7,
  HeapReleased: 1,
  HeapObjects: 2,
  StackInuse: 1,
  StackSys: 1,
  NextGC: 4,
  LastGC: 5,
  NumGC: 2,
  PauseNs: RING,
  PauseEnd: RING,
}
const FRAMES = '#\t0x4a1\tmain.work+0x1d\t/src/my app/main.go:20\n#\t0x4b1\tmain.main+0x2\t/src/main.go:9\n\n'

const RULE = `${'-'.repeat(11)}+${'-'.repeat(55)}\n`

const text = (use) => (bytes) => use(String(bytes))

const TABLE = {
  profile: [
    [
      gunzipSync(file('assets/sample/captures/before-01-heap.pb.gz')),
      gunzipSync(file('assets/sample/captures/after-04-mutex.pb.gz')),
      fixture('held-lock/binary1'),
      ...[true, false].map((packed) =>
        encode({
          packed,
          types: ['samples/count', 'cpu/nanoseconds'],
          header: {
            dropFrames: 'p.*',
            time: 1e18,
            duration: 1e9,
            period: 10,
            periodType: 'cpu/nanoseconds',
            comment: 'a',
          },
          samples: samplesOf('main.a@/a.go:1;p.b@/b.go:2+p.c@/c.go:3 1 5\n0x1000;main.a@/a.go:1 2 -7').map(
            (sample) => ({ ...sample, labels: { bytes: 64, job: 'x' } }),
          ),
        }),
      ),
    ],
    useContent,
  ],
  'heap dump': [
    [
      writtenDump({ edges: [[1, 2], [2], [0], [], [3]], globals: [0, 1], stack: [4] }),
      writtenDump({ edges: [[0], []], globals: [], words: 80 }),
    ],
    async (bytes) => {
      const profile = await holdersOfDump(fileOf(bytes))
      return [holdersText(holdersOf(profile)), await useContent(encodeProfile(profile))]
    },
  ],
  'execution trace': [
    goTestTraces().flatMap(({ bytes, isValid }) => (isValid && bytes.length < 20_000 ? [bytes] : [])),
    (bytes) => {
      const trace = readTrace(bytes)
      const figures = traceFigures(trace, wholeOf(trace))
      const group = figures.groups.at(0)?.key
      traceText({ ...figures, ...traceFindings(trace, '', ''), slowest: [] })
      for (const profile of ['sched', 'time', 'slow']) profileOfTrace(trace, { profile, group })
      return [
        workDetails(trace, group, 0, 9),
        overviewCharts(trace, wholeOf(trace), 9),
        lanesOf(trace, wholeOf(trace), 9, 0, 9),
      ]
    },
  ],
  'debug=1 text': [
    [
      fixture('oddities/debug1'),
      `heap profile: 1: 64 [2: 128] @ heap/1048576\n1: 64 [2: 128] @ 0x4a2 0x4b2\n${FRAMES}# runtime.MemStats\n# Alloc = 1\n`,
      `--- mutex:\ncycles/second=2000000000\nsampling period=5\n9000 15 @ 0x4a2 0x4b2\n${FRAMES}`,
    ],
    useContent,
  ],
  'folded stacks': [['main;a b;c 12\nmain;p.(*T[go.shape.int]).M 3\n# note\nmain 0.5\n'], useContent],
  dump: [DUMPS.map((name) => fixture(name)).concat(fixture('held-lock/later', 'go1.19')), useContent],
  'dump in a log': [
    Object.values(PIPELINES).flatMap((wrap) =>
      ['lock-order/later', 'nil-pointer/single'].map((name) => wrap(String(fixture(name)))),
    ),
    useContent,
  ],
  'edited dumps and other tools’ stacks': [
    [
      ...Object.values(EDITED_DUMPS),
      ...Object.values(SINGLE_STACKS),
      WITHOUT_FILE_LINES,
      DEADLOCK_REPORT,
      RACE_REPORT,
      PANICPARSE_REPORT,
    ],
    useContent,
  ],
  'gctrace and metrics': [
    [gcTrace([4, 40, 90, 200, 300]), gcTrace([9, 9], { prefix: () => '2026-03-01T10:15:00Z api-0 ' }), scrape()],
    useContent,
  ],
  'legacy CPU and pprof -traces': [
    [
      legacyCpu([[5, 0x1000, 0x2000]]),
      Buffer.concat([legacyCpu([[5, 0x1000]], { size: 4 }), Buffer.from('0-2000 r-xp 0 08:01 4 /bin/app\n')]),
      `Type: cpu\nTime: 2026-03-01 10:15:00 UTC\nDuration: 1s, Total\n${RULE}  job:  a\n bytes: 1kB\n  10ms   main.a (inline)\n   main.b /b.go:3\n${RULE}`,
    ],
    useContent,
  ],
  wrappers: [
    [
      ...['zstd', 'xz', 'bzip2', 'gzip'].map((name) => execFileSync(name, ['-c'], { input: DEADLOCK_REPORT })),
      fixture('held-lock/binary1').toString('base64'),
    ],
    (bytes) => readMemberContent(bytes),
  ],
  'build log': [
    ['go1.19', 'go1.27'].flatMap((release) => [builds(release).savedLog, builds(release).ownLog]),
    useContent,
  ],
  'benchmark results': [
    [
      RESULTS,
      RESULTS.replace(/^/gm, '2026-03-01T10:15:00.1Z '),
      RESULTS.replace(/.*\n/g, (line) => `${JSON.stringify({ Action: 'output', Package: 'a/b', Output: line })}\n`),
    ],
    useContent,
  ],
  'memory statistics': [
    [
      JSON.stringify({ cmdline: ['a'], memstats: MEMSTATS }),
      `# runtime.MemStats\n${Object.entries(MEMSTATS)
        .map(([name, value]) => `# ${name} = ${JSON.stringify(value).replaceAll(',', ' ')}\n`)
        .join('')}`,
    ],
    text((input) => [memStatsPart(input), memoryParts(readMemStats(input), 1)]),
  ],
  'Go source and assembly': [
    [
      file('test/programs/directives/checkescape.go'),
      file('test/programs/faults/language.go'),
      file('test/programs/hangs/locks.go'),
      file('test/programs/hangs/leaks.go'),
      builds('go1.27').directives.assembly.slice(0, 60).join('\n'),
      'TEXT ·add(SB),NOSPLIT,$0\n\tRET\n',
    ],
    text((source) => [
      parser.declarations(source),
      readConcurrency(parser.parse(source)),
      assemblyDeclarations(source),
      findDirectives(goFileOf('a.go', source)),
      sourceLineOf(source, parser.parse(source), 30),
      readAssembly(source.split('\n'), (name) => name),
    ]),
  ],
  "the output of Go's tools": [
    [
      'M=1 P=0 G=7 Sync Time=100 N=1 Wall=2026-03-01T10:15:00.1Z\nM=1 P=0 G=7 RangeBegin Time=2000 Name="GC concurrent mark phase" Scope=None\nM=1 P=0 G=7 RangeBegin Time=3000 Name="stop-the-world (a)" Scope=Goroutine(7)\nM=1 P=0 G=7 StateTransition Time=50000 GoID=7 Waiting->Runnable Reason=""\nM=1 P=0 G=7 RangeEnd Time=900000 Name="stop-the-world (a)" Scope=Goroutine(7)\n',
      'TEXT main.f(SB) /a.go\n  a.go:21\t\t0x10\t\t4c8d\t\tLEAQ -0x28(SP), R12\t\n  a.go:22\t\t0x12\t\tc3\t\tRET\t\n',
      'main.f\n/a.go:21\n?\n?:0\n',
      'num_symbols: 1\n0x10 main.f\n',
    ],
    text((output) => {
      const reader = new ActivityReader()
      for (const line of output.split('\n')) reader.line(line)
      const activity = reader.finish()
      const costs = [{ address: 0x11n, host: 'main.f', isWanted: true, flat: 1, cum: 1 }]
      return [
        activity && activityLines(activity),
        withCosts(readObjdump(output), costs, 0n),
        readAddr2line([1n, 2n], output),
        readSymbolPage(output),
      ]
    }),
  ],
  'names and what is typed': [
    [
      'example.com/a%2eb/v2.(*T[go.shape.struct { a int }]).M.func1.2-range1',
      'capture=a&base=b&focus=x%2B&zoom=a&zoom=~3&sort=cum.0&line=4&file=a.go&nodeCount=5&ranges=1',
      '-top -nodecount=5 --focus a -tagfocus=bytes=1kb:2mb -header=A:b x.pb.gz',
      'https+insecure://me:pw@[::1]:6060/a/debug/pprof/heap?seconds=3&key=k',
      'unix:/run/a.sock:/debug/pprof/',
      '.name:(Get OR /P.t/) AND -/size:"1k" *',
      '.name@alpha,/size@(1k 2k),.config',
      'bytes=1kb:2mb',
      '1h30m1.5s',
      'now-2d12h',
      'pyroscope+https://h:4040/p?type=cpu&query={a="b"}&from=now-1h&to=2026-03-01T10:15:00+01:00',
      'pod-1/2026-03-01T10:15:00Z/heap.pb.gz',
      "<tr><td>7</td><td><a href='heap?debug=1'>heap</a></td></tr>",
    ],
    text((typed) =>
      attempt(
        () => [
          shortName(typed),
          packageOf(typed),
          declaredName(typed),
          offersIn(typed),
          provenanceOf('a', [typed, 'b/c']),
        ],
        () => [
          formatQuery(parseQuery(typed)),
          searchMatcher(typed.slice(0, 4096))('a'),
          withoutSecrets(typed),
          looksLikeAddress(typed),
        ],
        () => parseOptions(typed.split(' ')),
        () => [parseAddress(typed), reportUrl(typed)],
        () => parseFleetAddress(typed),
        () => parseTime(typed, 1e12),
        () => parseFilter(typed),
        () => parseProjection('-row', typed),
        () => labelMatcher(typed.slice(0, 4096), 'tagfocus', () => 'bytes')([{ key: 'bytes', number: 1, unit: '' }]),
        () => parseSeconds(typed, 'a'),
        () => parseBytes(typed, 'a'),
      ),
    ),
  ],
}

/** Seeds are texts of one character a byte. */
export const PARSERS = Object.entries(TABLE).map(([name, [seeds, use]]) => ({
  name,
  seeds: seeds.map((seed) => Buffer.from(seed).toString('latin1')),
  use: (input) => use(Buffer.from(input, 'latin1')),
}))
