import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DumpReader } from '../../../src/core/goroutines/read/reader'
import { readContent } from '../../../src/main/files/content'
import { fixture, readDumps, reportOn } from '../../support/dumps'
import { cri, eachLine, json, newestFirst, PIPELINES, time } from '../../support/pipelines'
import { SEEDED } from '../../support/profiles'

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

  test.each(['a', 'b'])("that ends in a header of pod %s leaves the other's whole", (cut) => {
    const of = (pod, text) => eachLine((line) => `[pod/api-${pod}/app] ${line}`)(text)
    const log = `${of('a', rounds[0])}\n${of('b', rounds[1])}\n[pod/api-${cut}/app] goroutine 99999 [chan rec`
    expect(reportOn(log).dumps.map(({ scope }) => scope)).toEqual(cut === 'a' ? ['some', 'all'] : ['all', 'some'])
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
    // From the main goroutine, which has no creator to end it.
    const start = text.indexOf('goroutine 1 [')
    for (let end = start + 1; end < text.indexOf('main.main()') + 1000; end++) {
      const cut = text.slice(0, end)
      const last = cut.slice(cut.lastIndexOf('\n\n') + 2)
      const { warnings, groups, dumps } = reportOn(cut)
      if (last !== '' && !/(created by .*|main\.main\(\))\n.* \+0x./.test(last))
        expect([warnings.length > 0, dumps[0].scope], last).toEqual([true, 'some'])
      for (const frame of groups.flatMap((group) => group.frames))
        expect(frames, last).toContain(JSON.stringify([frame.function, frame.file, frame.line]))
    }
  })

  test.each(['', '\n'])('a dump that is cut off and followed by %j and a whole one spoils only itself', (between) => {
    const round = String(fixture('worker-pool/round1'))
    const cut = round.slice(0, round.indexOf('created by', round.length / 2) + 4)
    const { dumps, warnings } = reportOn(cut + between + round)
    expect(dumps.map(({ scope, total }) => [scope, total])).toEqual([
      ['some', cut.match(/^goroutine /gm).length],
      ['all', reportOn(round).total],
    ])
    expect(warnings).not.toEqual([])
  })

  test.each([
    ['1 [sleep]', ['main.init.0']],
    ['1 [sleep]', ['example.com/a.init']],
    ['1 [sleep]', Array(99).fill('main.deep')],
    ['5 [sleep]', ['main.finalize', 'runtime.runFinalizers']],
    ['17 [sleep, locked to thread]', ['main.calledFromC']],
  ])('goroutine %s needs no creator: %#', (header, names) => {
    const { warnings } = reportOn(
      `goroutine ${header}:\n${names.map((name) => `${name}()\n\t/a.go:1 +0x1\n`).join('')}`,
    )
    expect(warnings).toEqual([])
  })

  test.each([
    ["Go 1.19's finalizer", 'goroutine 9999 [sleep]:\nmain.finalize()\n\t/a.go:1 +0x1\n'],
    ['a line of the log', 'goroutine 3 [worker] done\n'],
  ])('a dump that ends in %s is whole', (_, end) => {
    expect(reportOn(`${text}\n${end}\n${text}`).dumps[0].scope).toBe('all')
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
