import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DumpReader, readDumps } from '../../../src/core/goroutines/read/reader'
import { readContent } from '../../../src/main/sources/read'
import { fixture, reportOn } from '../../support/dumps'
import { SEEDED } from '../../support/profiles'

const eachLine = (change) => (text) => text.split('\n').map(change).join('\n')
const time = (i) => `2026-03-01T10:15:${String(10 + (i % 50))}.${i * 7919}Z`
const json = eachLine((line, i) =>
  JSON.stringify({ time: time(i), caller: 'log.go:12', log: `${line}\n`, stream: 'stderr' }),
)
const cri = eachLine((line, i) => `${time(i)} stderr F ${line}`)
const newestFirst = (text) => text.split('\n').reverse().join('\n')
const NOISE = [
  '2026/03/01 10:15:00 calling store.Close()',
  'level=error msg="dial failed" caller=client.go:88',
  '{"level":"info","msg":"served","path":"/a"}',
  'I0301 10:15:00.1 1 main.go:12] worker goroutine 7 [pool] is done',
  '2026/03/01 10:15:00 failed at handler.go:41',
  'connecting to example.com:443',
]
/** Not into a crash's message, where nothing could tell another line from the panic's own. */
const withNoise = (text) => {
  const start = text.search(/^goroutine/m)
  return `${NOISE.join('\n')}\n${text.slice(0, start)}${eachLine((line, i) => (i % 3 === 1 ? `${line}\n${NOISE[Math.floor(i / 3) % NOISE.length]}` : line))(text.slice(start))}`
}

const PIPELINES = {
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  gzip: (text) => gzipSync(text),
  'no-break spaces': (text) => text.replaceAll(' ', '\u00a0'),
  'tabs as spaces': (text) => text.replaceAll('\t', '    '),
  'tabs as #011': (text) => text.replaceAll('\t', '#011'),
  'tabs as \\t': (text) => text.replaceAll('\t', '\\t'),
  'tabs gone': (text) => text.replaceAll('\t', ''),
  'blank lines gone': (text) => text.replace(/\n+/g, '\n'),
  'a container runtime': cri,
  'kubectl --prefix': eachLine((line) => `[pod/api-7f9c/app] ${line}`),
  journald: eachLine((line, i) => `Mar ${i % 2 ? ' 9' : '10'} 10:15:00 web-1 api[4412]: ${line.trim()}`),
  syslog: eachLine((line) => `<30>Mar  1 10:15:00 web-1 api: ${line.replaceAll('\t', '#011')}`),
  'compose, with colours': eachLine((line) => `\x1b[36mapi_1  |\x1b[0m ${line}`),
  'a CI job': eachLine((line, i) => `build\tRun tests\t${time(i)} \x1b[31;1m${line}\x1b[0;m`),
  'a prefix with no space after it': eachLine((line, i) => `${i}|api|${line}`),
  'a prefix of an unknown vendor': eachLine((line, i) => `~~ {${i * 31}} (x/y) => ${line}`),
  'a prefix on the first line only': (text) =>
    text.startsWith('goroutine') ? `2026/03/01 10:15:00 stacks: ${text}` : text,
  'a JSON object for each line': json,
  'JSON with escaped HTML': (text) => json(text).replace(/[<>&]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`),
  'a JSON array': (text) => JSON.stringify(text.split('\n'), null, 2),
  logfmt: eachLine(
    (line, i) => `time=${time(i)} msg=${/[\s"=]/.test(line) || !line ? JSON.stringify(line) : line} pod=api`,
  ),
  CSV: eachLine((line, i) => `"${time(i)}",api,"${line.replaceAll('"', '""')}",7`),
  'CSV with quotes only where needed': eachLine(
    (line, i) => `${time(i)},api,${/[,"]/.test(line) ? `"${line.replaceAll('"', '""')}"` : line}`,
  ),
  'one JSON field': (text) =>
    `{"msg":"starting"}\n${JSON.stringify({ level: 'error', msg: 'stuck (again)', stack: text, n: 1 })}\n{"msg":"done"}`,
  'one logfmt field': (text) => `level=error stack=${JSON.stringify(text)} attempt=2`,
  'one field inside another': (text) =>
    JSON.stringify({ log: `${JSON.stringify({ stack: text })}\n`, stream: 'stdout' }),
  'escapes with no quotes': (text) => `ERROR dump: ${JSON.stringify(text).slice(1, -1)}`,
  'newlines as #012': (text) => `Mar  1 10:15:00 web-1 api: ${text.replaceAll('\n', '#012').replaceAll('\t', '#011')}`,
  'other lines in between': withNoise,
  'other lines with the same prefix': (text) => cri(withNoise(text)),
  'other records in between': (text) => json(withNoise(text)),
  'newest line first': newestFirst,
  'newest record first': (text) => newestFirst(json(text)),
  'a prefix, newest first': (text) => newestFirst(cri(text)),
  'a prefix inside JSON': (text) => json(eachLine((line) => `api | ${line}`)(text)),
  'a Markdown quote': (text) =>
    `It hangs again:\n\n${eachLine((line) => `> ${line}`)(`\`\`\`\n${text}\`\`\``)}\n\nAny idea?`,
  'a Markdown fence': (text) => `Here it is:\n\`\`\`go\n${text}\`\`\`\nThanks`,
}

/** All that is read, down to each goroutine's text, but for what only a log can add. */
function essence(input) {
  const { dumps, warnings } = readContent(Buffer.from(input))
  return { warnings, dumps: dumps.map((dump) => ({ ...dump, time: null, writer: '' })) }
}

describe.each([
  ['oddities/later', 'go1.27'],
  ['oddities/later', 'go1.26'],
  ['held-lock/later', 'go1.19'],
  ['panic/all', 'go1.27'],
  ['nil-pointer/single', 'go1.26'],
  ['quit/single', 'go1.26'],
  ['ancestors/round1', 'go1.27'],
  ['oddities/debug1', 'go1.27'],
])('%s of %s', (name, release) => {
  // With its tabs gone, debug=1 text has nothing between an offset in hex and a path that starts with an e.
  const text = String(fixture(name, release)).replaceAll('\texample.com/', name.endsWith('debug1') ? '\t/src/' : '$&')
  test.each(Object.entries(PIPELINES))('reads the same after %s', (_, pipeline) => {
    expect(essence(pipeline(text))).toEqual(essence(text))
  })
})

test.each(['<br>', ' | pod=api-1 seq=4711'])('"%s" after each line is taken off', (suffix) => {
  const text = String(fixture('panic/all')).replace(/^[^]*?(?=^goroutine)/m, '')
  expect(essence(text.replace(/$/gm, suffix))).toEqual(essence(text))
})

describe('several dumps in one log', () => {
  const rounds = [1, 2, 3].map((round) => String(fixture(`abandoned-sender/round${round}`)))
  const record = (stack, i) => JSON.stringify({ time: `2026-03-01T1${i}:00:00Z`, stack })
  test.each([
    ['one after another', rounds.join('some other line\n')],
    ['with a prefix', cri(rounds.join('\n'))],
    ['newest line first', newestFirst(rounds.join('\n'))],
    ['as records, newest first', rounds.map(record).reverse().join('\n')],
    ['among logged stacks', rounds.join(String(fixture('handler-panic/single')))],
  ])('%s are a series', (_, log) => {
    expect(reportOn(log).groups[0]).toMatchObject({ verdict: 'growing', counts: [100, 200, 300] })
  })

  test('of several pods are replicas', () => {
    const log = rounds.map((text, i) => eachLine((line) => `[pod/api-${'abc'[i]}/app] ${line}`)(text)).join('\n')
    const { dumps, groups } = reportOn(log)
    expect(dumps.map(({ process }) => process)).toEqual(['a', 'b', 'c'].map((pod) => `one (pod/api-${pod}/app)`))
    expect([groups[0].count, groups[0].verdict]).toEqual([600, 'suspect'])
  })

  test('a crash ends its process', () => {
    const { dumps } = reportOn(String(fixture('quit/crash')).repeat(2) + rounds[0])
    expect(dumps.map(({ restarted }) => restarted)).toEqual([false, true, true])
    expect(dumps[1].total).toBe(dumps[0].total)
  })
})

describe('damage', () => {
  const text = String(fixture('held-lock/later'))
  const whole = reportOn(text)

  test('a cut in the middle of a goroutine is never silent, and invents no frame', () => {
    const frames = new Set(
      whole.groups.flatMap((group) =>
        group.frames.map((frame) => JSON.stringify([frame.function, frame.file, frame.line])),
      ),
    )
    const start = text.indexOf('goroutine', text.indexOf('main.main()'))
    for (let end = start + 12; end < start + 900; end++) {
      const cut = text.slice(0, end)
      const last = cut.slice(cut.lastIndexOf('\n\n') + 2)
      const { warnings, groups } = reportOn(cut)
      if (last.length >= 12 && !/created by .*\n.* \+0x./.test(last)) expect(warnings, last).not.toEqual([])
      for (const frame of groups.flatMap((group) => group.frames))
        expect(frames, last).toContain(JSON.stringify([frame.function, frame.file, frame.line]))
    }
  })

  test('a lost start, shuffled lines and an unknown header are counted', () => {
    expect(reportOn(text.slice(text.indexOf('\n') + 1)).warnings).toEqual([
      expect.stringMatching(/Left out \d+ incomplete frames/),
    ])
    const lines = text.split('\n')
    const shuffled = lines.map((_, i) => lines[i % 7 === 3 ? i + 1 : i % 7 === 4 ? i - 1 : i]).join('\n')
    expect(reportOn(shuffled).warnings.join()).toMatch(/Left out \d+ incomplete frames.*out of order/)
    const odd = reportOn(text.replace(/\[chan receive.*\]:/, '<parked>:'))
    expect([odd.total, odd.warnings]).toEqual([
      whole.total - 1,
      ['Left out 1 goroutine whose first line could not be read.'],
    ])
  })

  test('a dump that is cut off does not count towards growth', () => {
    const round = String(fixture('worker-pool/round1'))
    const { groups, warnings } = reportOn([round.slice(0, round.indexOf(' +0x', round.length / 2) - 5), round])
    expect([groups[0].verdict, warnings.at(-1)]).toEqual([
      'ok',
      expect.stringContaining('Growth is not counted from d1'),
    ])
  })

  test('whatever lines are lost or moved, nothing throws and no goroutine is invented', () => {
    const lines = text.split('\n')
    fc.assert(
      fc.property(fc.shuffledSubarray(lines), (some) => {
        const content = readDumps(Buffer.from(some.join('\n')))
        const headers = some.filter((line) => line.startsWith('goroutine ')).length
        expect(content?.dumps.reduce((sum, { total }) => sum + total, 0) ?? 0).toBe(headers)
        if (content) expect(reportOn(some.join('\n')).groups.length).toBeGreaterThan(0)
      }),
      SEEDED,
    )
  })
})

test('where the chunks of a stream end makes no difference', () => {
  const bytes = Buffer.from(
    `\ufeff${json(String(fixture('oddities/later')).replaceAll('sync', 'sÿnc😀')).replaceAll('\n', '\r\n')}`,
    'utf16le',
  )
  fc.assert(
    fc.property(fc.integer({ min: 64, max: 500 }), (size) => {
      const reader = new DumpReader()
      for (let at = 0; at < bytes.length; at += size) reader.push(bytes.subarray(at, at + size))
      expect(reader.finish().dumps).toEqual(readDumps(bytes).dumps)
    }),
    { ...SEEDED, numRuns: 20 },
  )
})

describe('several writers in one log', () => {
  const [leaking, healthy] = ['abandoned-sender/round3', 'worker-pool/round1'].map((name) =>
    String(fixture(name)).split('\n'),
  )
  const mixed = (size, wrap) =>
    Array.from({ length: healthy.length / size + 1 }, (_, turn) =>
      [leaking, healthy].flatMap((lines, writer) =>
        lines.slice(turn * size, (turn + 1) * size).map((line) => wrap(line, writer)),
      ),
    )
      .flat()
      .join('\n')
  let serial = 0
  test.each([
    ['line by line', 1, (line, i) => `api-${i ? 10 : 1}  | ${line}`],
    ['in blocks', 120, (line, i) => `${time(serial++)} 10.0.0.${i + 1} ${line}`],
    ['by container id', 7, (line, i) => `${i + 7}1bc0d5e44aa ${line}`],
    [
      'in records with ids of their own',
      3,
      (line, i) => JSON.stringify({ id: `r${serial++}x`, pod: `api-${i}`, log: line }),
    ],
  ])('are told apart %s', (_, size, wrap) => {
    const { dumps, groups, warnings } = reportOn(mixed(size, wrap))
    expect([dumps.map(({ total }) => total), groups[0].counts, warnings]).toEqual([[302, 702], [300, 0], []])
    expect(dumps[0].process).not.toBe(dumps[1].process)
  })

  test('another process id is a restart, though the ids fit', () => {
    const log = [1, 3].map((round) =>
      String(fixture(`abandoned-sender/round${round}`)).replace(/^/gm, `web api[${400 + round}]: `),
    )
    const { dumps, groups } = reportOn(log.join('\n'))
    expect([dumps[1].restarted, groups[0].verdict]).toEqual([true, 'suspect'])
  })
})

test('dumps of both text forms stay in the order of their log', () => {
  const log = ['round1', 'round2', 'debug1'].map((name) => fixture(`abandoned-sender/${name}`)).join('\n')
  expect(reportOn(log).groups[0].counts).toEqual([100, 200, 300])
})

test('the tail of a dump is neither growth nor a restart', () => {
  const text = String(fixture('worker-pool/round1'))
  const { dumps, groups } = reportOn(text.slice(text.indexOf('\ngoroutine ', text.length / 2)) + text)
  expect([dumps.map(({ scope, restarted }) => `${scope} ${restarted}`), groups[0].verdict]).toEqual([
    ['some false', 'all false'],
    'ok',
  ])
})
