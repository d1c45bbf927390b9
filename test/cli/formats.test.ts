// What people are handed: vendors' profiles, wrapped files, edited dumps and other tools' output.
import { execFileSync } from 'node:child_process'
import { createReadStream, readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as delay } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { dumpsText } from '../../src/core/goroutines/write'
import { readContent, readFileContent, readStreamContent } from '../../src/main/files/content'
import { webStreamOf } from '../../src/main/files/read'
import { unwrappedHead } from '../../src/main/files/unwrap'
import { fileWith, folderWith, load, recorded } from '../support/files'
import {
  DEADLOCK_REPORT,
  EDITED_DUMPS,
  legacyCpu,
  PANICPARSE_REPORT,
  RACE_REPORT,
  SINGLE_STACKS,
  WITHOUT_FILE_LINES,
} from '../support/formats'
import { encode, samplesOf } from '../support/profiles'
import { pprof, pprofRows, profdesk, run } from '../support/run'

const json = async (...args) => JSON.parse((await profdesk([...args, '-json'])).stdout)
const MB = 2 ** 20
const HEAP_TYPES = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']

describe('heap profiles from agents', () => {
  const heap = (minute, inUse, { allocated = 30, duration = 60e9 } = {}) =>
    encode({
      types: HEAP_TYPES,
      header: { periodType: 'space/bytes', period: 524288, time: 1.8e18 + minute * 60e9, duration },
      samples: samplesOf(
        `shop.dev/api.serve@/a.go:1;shop.dev/cache.Put@/c.go:2 ${allocated * 1000} ${allocated * MB} ${inUse * 1000} ${inUse * MB}`,
      ),
    })
  const series = (options) =>
    folderWith(
      Object.fromEntries([300, 600, 900, 1200].map((size, i) => [`heap-${i}.pprof`, heap(i * 10, size, options(i))])),
    )

  test.each([
    ['Datadog', () => ({})],
    ['godeltaprof, whose allocations fall and have no duration', (i) => ({ duration: 0, allocated: 40 - i })],
    ['Cloud Profiler, with no allocations', () => ({ duration: 0, allocated: 0 })],
  ])('a leak shows in those of %s', async (_, options) => {
    const { findings } = await json('findings', series(options))
    expect(findings[0]).toMatchObject({ rule: 'heap-growth', function: 'shop.dev/cache.Put' })
    expect(findings[0].measurements[0].values).toEqual([300, 600, 900, 1200].map((size) => size * MB))
    expect(findings[0].sinceRestart).toBeUndefined()
  })

  test('in use is compared as it stands, and allocation per second', async () => {
    const pair = [fileWith(heap(0, 300)), fileWith(heap(30, 1200, { allocated: 60 }))]
    const [inUse, allocated] = [await json('compare', ...pair), await json('compare', '-alloc_space', ...pair)]
    expect([inUse.by, inUse.rows[0].base, inUse.rows[0].value]).toEqual(['value', 300 * MB, 1200 * MB])
    expect([allocated.by, allocated.rows[0].base, allocated.rows[0].value]).toEqual(['rate', MB / 2, MB])
  })

  test('where the values allow both readings, the one that was taken is named and can be changed', async () => {
    const pair = [fileWith(heap(0, 10)), fileWith(heap(30, 20))]
    const [assumed, stated] = [await json('compare', ...pair), await json('compare', '-inuse=absolute', ...pair)]
    expect([assumed.by, assumed.warnings]).toEqual(['rate', [expect.stringContaining('-inuse=absolute')]])
    expect([stated.by, stated.warnings, stated.rows[0].value]).toEqual(['value', [], 20 * MB])
  })

  test('Go’s own profiles keep their readings', async () => {
    for (const [name, isDelta] of [
      ['heap', false],
      ['allocs', false],
      ['heap-delta', true],
    ]) {
      const content = load(recorded(name))
      expect(content.format.summarize(content)).toMatchObject({ isDelta, isAgentHeap: undefined })
    }
  })

  test('a profile with only the in-use columns is a heap to the findings', async () => {
    const path = fileWith(
      encode({ types: HEAP_TYPES.slice(2), samples: samplesOf(`shop.dev/cache.Put@/c.go:2 9000 ${900 * MB}`) }),
    )
    expect((await json('findings', path)).findings[0]).toMatchObject({
      function: 'shop.dev/cache.Put',
      evidence: expect.stringContaining('900MB'),
    })
  })
})

test('Datadog’s wait profile is a dump, with its states, waits and creators', async () => {
  const samples = Array.from({ length: 30 }, (_, i) => ({
    stack: ['shop.dev/api.Serve@/s.go:10', 'shop.dev/api.push@/f.go:31'],
    values: [47 * 60e9],
    labels: { state: 'chan send', lockedm: 'false', goid: 10 + i },
  }))
  const path = fileWith(encode({ types: ['waitduration/nanoseconds'], samples }))
  expect((await json('goroutines', path)).groups).toMatchObject([
    { count: 30, verdict: 'stuck', waitMinutes: { min: 47, max: 47 }, frames: [{ line: 31 }], createdBy: { line: 10 } },
  ])
  expect((await json('findings', path)).findings[0].function).toBe('shop.dev/api.push')
})

describe('wrappers', () => {
  const packedBy = (program) => (bytes) => execFileSync(program, ['-c'], { input: bytes })
  const WRAP = {
    zstd: packedBy('zstd'),
    xz: packedBy('xz'),
    bzip2: packedBy('bzip2'),
    base64: (bytes) => Buffer.from(`${Buffer.from(bytes).toString('base64').replace(/.{76}/g, '$&\r\n')}\n`),
  }
  const [heap, dump] = [
    () => readFileSync(recorded('heap')),
    () => Buffer.from(EDITED_DUMPS['remarks after headers'].repeat(2000)),
  ]

  test.each(Object.entries(WRAP))('%s is taken off a file, a pipe and a member', async (_, wrap) => {
    const { values } = load(recorded('heap')).profile.samples
    expect((await readFileContent(fileWith(wrap(heap())))).profile.samples.values).toEqual(values)
    expect((await readFileContent(fileWith(gzipSync(wrap(heap()))))).profile.samples.values).toEqual(values)
    expect((await readStreamContent(Readable.from([wrap(dump())]))).dumps).toHaveLength(2000)
    const folder = folderWith({ 'heap.bin': wrap(heap()) })
    const tar = execFileSync('tar', ['-c', '-C', folder, 'heap.bin'])
    const expected = (await json('-top', recorded('heap'))).rows
    for (const archive of wrap === WRAP.base64 ? [tar] : [tar, wrap(tar)])
      expect((await json('-top', fileWith(archive))).rows).toEqual(expected)
  })

  test.each(['zstd', 'xz', 'bzip2'])('%s that is cut short or unpacks to too much is refused', async (name) => {
    await expect(readFileContent(fileWith(WRAP[name](heap()).subarray(0, -40)))).rejects.toThrow(
      `${name} data is cut short or damaged`,
    )
    const bomb = WRAP[name](Buffer.alloc(4 * MB, 1))
    await expect(readFileContent(fileWith(Buffer.concat(Array(100).fill(bomb))))).rejects.toThrow('more than 100 times')
  })

  test.each(Object.entries(WRAP))('the start of %s data of any length is read without the rest', async (_, wrap) => {
    const numbers = Buffer.from(Array.from({ length: 60_000 }, (_, i) => (i * 2654435761) % 2 ** 32).join('\n'))
    for (let length = 1 << 14; length < numbers.length; length = Math.floor(length * 1.6)) {
      const bytes = Buffer.concat([Buffer.from('goroutine 1 [running]:\n'), numbers.subarray(0, length)])
      const { head } = await unwrappedHead(createReadStream(fileWith(wrap(bytes))))
      expect(head.subarray(0, 1024)).toEqual(bytes.subarray(0, 1024))
    }
  })

  test('a web stream that is cancelled just after a read ends its source, and nothing else', async () => {
    const source = Readable.from(Array(100).fill(Buffer.alloc(1 << 16)))
    const reader = webStreamOf(source).getReader()
    await delay(5)
    await reader.read()
    await reader.cancel()
    await delay(20)
    expect(source.destroyed).toBe(true)
  })

  test('Cloud Profiler’s list gives each of its profiles', async () => {
    const entry = (name) => ({
      profileType: name.toUpperCase(),
      deployment: { target: 'shop' },
      profileBytes: readFileSync(recorded(name)).toString('base64'),
    })
    const path = fileWith(JSON.stringify({ profiles: [entry('heap'), entry('cpu')] }, null, 2))
    expect((await json('-top', '-sample_index=cpu', path)).rows).toEqual((await json('-top', recorded('cpu'))).rows)
  })
})

test.each([
  [8, true],
  [4, true],
  [8, false],
])('a legacy CPU profile of %i-byte words has pprof’s figures', async (size, isLittle) => {
  const stacks = [
    [5, 0x401000, 0x409001, 0x402001],
    [3, 0x401100, 0x409001, 0x402001, 0x403001],
    [2, 0x401200, 0x409001, 0x401200],
  ]
  const path = fileWith(legacyCpu(stacks, { size, isLittle }))
  const addresses = (text) => text.match(/\b0{10}4[\da-f]{5}\b|\b\d+0ms\b/g)
  const flags = ['-traces', '-addresses', '-symbolize=none', path]
  expect(addresses((await profdesk(flags)).stdout)).toEqual(addresses(await pprof(flags)))
})

test.each([
  ['cpu', 'ns'],
  ['heap', 'B'],
  ['goroutine', 'count'],
])('pprof -traces of %s reads back to pprof’s table', async (name, unit) => {
  const path = fileWith(await pprof(['-traces', `-unit=${unit}`, recorded(name)]))
  const { rows } = await json('-top', '-nodefraction=0', path)
  const theirs = await pprofRows([`-unit=${unit}`, recorded(name)])
  expect(rows.length).toBeGreaterThan(5)
  expect(rows.map(({ name, flat, cum }) => ({ name, flat, cum })).sort((a, b) => a.name.localeCompare(b.name))).toEqual(
    theirs.sort((a, b) => a.name.localeCompare(b.name)),
  )
})

describe('dumps as people and tools leave them', () => {
  const stacksOf = ({ dumps }) =>
    dumps.flatMap(({ groups }) =>
      groups.map(({ count, frames }) => [
        count,
        ...frames.map((frame) => `${frame.function} ${frame.file}:${frame.line}`),
      ]),
    )
  const EXPECTED = [
    [2, 'shop.dev/api.(*Feed).push /src/api/feed.go:31', 'shop.dev/api.Serve.func1 /src/api/serve.go:12'],
  ]

  test.each(Object.entries(EDITED_DUMPS))('%s, also in a log and after an export', (_, text) => {
    const content = readContent(Buffer.from(text))
    expect(stacksOf(content)).toEqual(EXPECTED)
    expect(content.warnings.filter((warning) => !warning.includes('lacks its first line'))).toEqual([])
    const logged = `${'2026-03-01T10:15:00.1Z starting up\n'.repeat(900)}${text.replace(/^(?=.)/gm, '2026-03-01T10:15:00.1Z ')}`
    expect(stacksOf(readContent(Buffer.from(logged)))).toEqual(EXPECTED)
    const exported = readContent(Buffer.from(dumpsText(content.dumps, true)))
    expect([stacksOf(exported), exported.dumps[0].scope === 'leaked']).toEqual([
      EXPECTED,
      content.dumps[0].scope === 'leaked',
    ])
  })

  test('a dump with no file lines keeps its functions, and says what it lacks', () => {
    const content = readContent(Buffer.from(WITHOUT_FILE_LINES))
    expect(stacksOf(content)).toEqual([[2, 'shop.dev/api.(*Feed).push :0', 'shop.dev/api.Serve.func1 :0']])
    expect(content.warnings).toEqual([expect.stringContaining('no file lines')])
  })

  test.each(['goleak', 'goleak before 1.3', 'leakcheck'])('what %s reports is leaked', async (name) => {
    const { groups } = await json('goroutines', fileWith(EDITED_DUMPS[name].replaceAll(', 12 minutes', '')))
    expect(groups).toMatchObject([{ verdict: 'leaked', count: 2 }])
  })

  test('panicparse’s buckets keep their counts, waits and creators', async () => {
    const text = PANICPARSE_REPORT
    const { groups, crash } = await json('goroutines', fileWith(text))
    expect(crash.message).toBe('panic: boom')
    expect(groups).toMatchObject([
      { count: 1, crashed: true },
      {
        count: 40,
        waitMinutes: { min: 5 },
        createdBy: { line: 10 },
        frames: [{ function: 'api.(*Feed).push' }, { function: 'net/http.(*conn).serve' }],
      },
    ])
  })

  test.each(Object.entries(SINGLE_STACKS))('a panic that %s logged is a finding', async (_, text) => {
    const path = fileWith(`${'an ordinary line\n'.repeat(900)}${text}`)
    const [{ findings }, { groups }] = [await json('findings', path), await json('goroutines', path)]
    expect(findings).toMatchObject([{ rule: 'crash', evidence: expect.stringContaining('index out of range [3]') }])
    expect(groups[0].frames.at(-1)).toMatchObject({ file: '/src/api/list.go', line: 44 })
  })

  test('a race report gives both accesses, and one finding', async () => {
    const text = RACE_REPORT
    expect((await json('goroutines', fileWith(text))).groups).toMatchObject([
      { states: { write: 1 }, frames: [{ line: 5 }], createdBy: { line: 12 } },
      { states: { 'previous read': 1 }, frames: [{ line: 7 }] },
    ])
    expect((await json('findings', fileWith(text))).findings).toMatchObject([
      { title: 'There is a data race', function: 'main.add' },
    ])
  })

  test('a go-deadlock report gives the holder and the waiter', async () => {
    expect((await json('goroutines', fileWith(DEADLOCK_REPORT))).groups).toMatchObject([
      { ids: [6], states: { 'holds a lock': 1 }, frames: [{ line: 20 }, { line: 8 }] },
      { ids: [9], states: { 'wants the lock': 1 }, frames: [{ line: 31 }] },
    ])
  })

  test('a log that only talks of goroutines has none', () => {
    const log =
      'goroutine 7 [worker]: started\nmain.go:12: goroutine\n12: running total\n3 @ 0x10 items\nmain.run() /src/main.go:3 is slow\n'
    expect(() => readContent(Buffer.from(log.repeat(3)))).toThrow('no goroutines')
  })
})

describe('what we know but do not read is refused by its name', () => {
  test.each([
    ['-top', 'pprof -top'],
    ['-tree', 'pprof -top or -tree'],
    ['-raw', 'pprof -raw'],
    ['-dot', 'DOT'],
    ['-callgrind', 'callgrind'],
  ])('pprof %s', async (flag, name) => {
    const text = await pprof([flag, recorded('cpu')])
    expect(() => readContent(Buffer.from(text))).toThrow(name)
  })

  test('speedscope’s JSON, and a real schedtrace', async () => {
    expect(() => readContent(Buffer.from('{"$schema":"https://www.speedscope.app/file-format-schema.json"}'))).toThrow(
      'speedscope',
    )
    const { stderr } = await run('go', ['list', 'std'], { cwd: ORDERS_SOURCE, env: { GODEBUG: 'schedtrace=1' } })
    expect(() => readContent(Buffer.from(stderr))).toThrow('schedtrace')
    expect(readContent(Buffer.from(stderr + EDITED_DUMPS['masked ids'])).dumps).toHaveLength(1)
  })

  test('perf script is refused from its start, with the command that folds it', async () => {
    let given = 0
    function* endless() {
      for (; ; given++)
        yield Buffer.from(
          'app  31  918.297774:   1010 cpu-clock: \n\t   2a6d72 main.spin+0x52 (/bin/app)\n\n'.repeat(100),
        )
    }
    await expect(readStreamContent(Readable.from(endless()))).rejects.toMatchObject({
      problem: { message: expect.stringContaining('perf script'), hint: expect.stringContaining('stackcollapse-perf') },
    })
    expect(given).toBeLessThan(100)
  })
})
