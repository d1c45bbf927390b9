import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { buildHangs, runScenario } from '../../../scripts/lib/hangs'
import { groupMarkdown } from '../../../src/core/print/goroutines'
import { accused, blamedLine, fixture, goroutineText, lineOf, RELEASES, reportOn } from '../../support/dumps'
import { folderWith } from '../../support/files'
import { encode, samplesOf } from '../../support/profiles'

const ROUNDS = ['round1', 'round2', 'round3']

/** The verdict from one dump, one taken a minute later, three over time, and the runtime's leak profile. */
const FAULTS = {
  'nil-channel': ['leaked', 'leaked', 'leaked', 'leaked', /nil channel/],
  'empty-select': ['leaked', 'leaked', 'leaked', 'leaked', /no cases/],
  'abandoned-sender': ['suspect', 'stuck', 'growing', 'leaked', /no goroutine looks like their receiver/],
  'abandoned-pipe': ['suspect', 'stuck', 'growing', 'leaked', /write to a pipe/],
  'unclosed-range': ['suspect', 'suspect', 'growing', 'leaked', /unusually large/],
  'lost-cancel': ['suspect', 'suspect', 'growing', 'suspect', /unusually large/],
  'lost-ticker': ['ok', 'ok', 'growing', 'ok', /8 → 16 → 24.* 16 stayed, 0 left and 8 are new/],
  'missing-done': ['suspect', 'suspect', 'growing', 'leaked', /does not call Done/],
  'unsignalled-cond': ['ok', 'ok', 'growing', 'leaked', /grows/],
  'no-deadline': ['suspect', 'suspect', 'growing', 'suspect', /60 HTTP calls wait/],
  'unclosed-body': ['suspect', 'suspect', 'growing', 'suspect', /45 HTTP response bodies/],
  'exhausted-pool': ['suspect', 'suspect', 'growing', 'suspect', /database connection.* 3 by open transactions/],
  'lock-order': [
    'stuck',
    'stuck',
    'stuck',
    'leaked',
    /Likely deadlock\. Goroutines \d+ and \d+ likely each hold one lock/,
  ],
  'read-then-write': [
    'stuck',
    'stuck',
    'stuck',
    'leaked',
    /Likely deadlock.* likely holds the lock for reading in main\.\(\*registry\)\.walk/,
  ],
  'full-semaphore': ['ok', 'stuck', 'growing', 'stuck', /waited to send/],
}
const HEALTHY = [
  'worker-pool',
  'idle-connections',
  'tickers',
  'back-pressure',
  'write-pumps',
  'changing-load',
  'slow-upstream',
  'long-jobs',
]

function expectVerdict(report, scenario, verdict) {
  if (verdict === 'ok') return expect(accused(report)).toEqual([])
  const [first] = report.groups
  expect(first.verdict).toBe(verdict)
  // No line of the program is on the stack of a body that it forgot.
  if (scenario === 'unclosed-body') expect(first.place.function).toBe('net/http.(*persistConn).readLoop')
  else expect(lineOf(first)).toBe(blamedLine(scenario))
}

describe.each(RELEASES)('%s', (release) => {
  const on = (scenario, files, options) =>
    reportOn(
      [files].flat().map((file) => fixture(`${scenario}/${file}`, release)),
      options,
    )

  test.each(Object.entries(FAULTS))(
    '%s gets its verdict at its line',
    (scenario, [once, later, series, marked, reason]) => {
      const reports = [on(scenario, 'round3'), on(scenario, 'later'), on(scenario, ROUNDS)]
      reports.forEach((report, i) => expectVerdict(report, scenario, [once, later, series][i]))
      expect(reports.flatMap(({ groups }) => groups[0].reasons).join('\n')).toMatch(reason)
      expect(reports.flatMap(({ warnings }) => warnings)).toEqual([])
      if (release === 'go1.19') return
      expectVerdict(on(scenario, 'leaks2'), scenario, marked)
      for (const file of ['leaks0', 'leaks1'])
        expectVerdict(on(scenario, file), scenario, marked === 'leaked' ? marked : 'ok')
    },
  )

  test.each(HEALTHY)('%s is not accused', (scenario) => {
    const views = [
      'round3',
      'later',
      ROUNDS,
      ['round1', 'later'],
      ...(release === 'go1.19' ? [] : ['leaks0', 'leaks1', 'leaks2']),
    ]
    for (const files of views) expect(accused(on(scenario, files)), String(files)).toEqual([])
    if (scenario === 'idle-connections') expect(on(scenario, 'round3').total).toBeGreaterThan(990)
    else expect(on(scenario, 'round3').groups.map(lineOf)).toContain(blamedLine(scenario))
  })

  test.each([['round3'], ['later'], [ROUNDS], ['binary3']])(
    'a pool of 700 ranks below a leak of 300 in %s',
    (files) => {
      const [leak, pool] = on('pool-and-leak', files).groups
      expect([leak.count, leak.verdict === 'ok', pool.count, pool.verdict]).toEqual([300, false, 700, 'ok'])
    },
  )

  test('every form of one moment gives the same group', () => {
    const { groups, dumps } = on('pool-and-leak', ['round3', 'binary3', 'debug1'])
    expect(dumps.map(({ restarted }) => restarted)).toEqual([false, false, false])
    expect(
      groups
        .slice(0, 2)
        .map(({ counts }) => counts)
        .sort(),
    ).toEqual([
      [300, 300, 300],
      [700, 700, 700],
    ])
    expect(groups.map(({ verdict }) => verdict)).not.toContain('growing')
  })

  test('binary profiles show growth, and say what they cannot tell', () => {
    const [first] = on('abandoned-sender', ['binary1', 'binary2', 'binary3']).groups
    expect(first).toMatchObject({
      verdict: 'growing',
      counts: [100, 200, 300],
      states: { 'chan send': 300 },
      turnover: null,
    })
    expect(first.reasons[0]).toContain('no goroutine ids')
  })

  test('the likely holder of a lock comes first, also when its waiters grow, and they are linked to it', () => {
    const fresh = on('held-lock', 'round3').groups[0]
    expect([fresh.verdict, lineOf(fresh)]).toEqual(['suspect', blamedLine('held-lock-holder')])
    expect(on('held-lock', ROUNDS).groups.slice(0, 2).map(lineOf)).toEqual(
      ['held-lock-holder', 'held-lock'].map(blamedLine),
    )
    const [holder, get, put] = on('held-lock', 'later').groups
    expect(lineOf(holder)).toBe(blamedLine('held-lock-holder'))
    expect(get.links.map(({ role, key }) => [role, key])).toEqual([
      ['holder', holder.key],
      ['same-address', put.key],
    ])
    expect(holder.reasons).toEqual([
      expect.stringMatching(/^Goroutine \d+ likely holds the lock.* 13 goroutines wait behind it\. With the source/),
    ])
  })

  test('a restart is noticed, and is not growth', () => {
    const files = ['abandoned-sender/round1', 'rerun/round3'].map((name) => fixture(name, release))
    for (const inputs of [files, [files[1], files[0]]]) {
      const { dumps, groups, warnings } = reportOn(inputs)
      expect([dumps[1].restarted, groups[0].verdict, groups[0].count]).toEqual([true, 'suspect', groups[0].counts[1]])
      expect(warnings).toEqual([expect.stringContaining('restarted before d2')])
    }
  })

  test('a restart that a recording counted a dump early or late is one restart, where the ids put it', () => {
    const restarts = (names, runs) =>
      reportOn(
        names.map((name) => fixture(name, release)),
        { runs },
      ).dumps.flatMap(({ restarted }, i) => (restarted ? [i] : []))
    const [old, again] = ['abandoned-sender', 'rerun'].map((name) => ROUNDS.map((round) => `${name}/${round}`))
    for (const runs of [
      [0, 1, 1, 1],
      [0, 0, 1, 1],
      [0, 0, 0, 1],
    ])
      expect(restarts([old[0], old[1], again[1], again[2]], runs)).toEqual([2])
    expect(restarts([old[0], old[1], again[1], again[2]], [0, 1, 2, 2])).toEqual([1, 2])
    expect(restarts(old, [0, 1, 1])).toEqual([1])
    expect(restarts(old, [0, 1, 2])).toEqual([1, 2])
  })

  test('replicas show an outlier, never growth', () => {
    const inputs = ['worker-pool/round1', 'worker-pool/round2', 'pool-and-leak/round3'].map((name) =>
      fixture(name, release),
    )
    const [leak, pool] = reportOn(inputs, { replicas: true }).groups
    expect(leak).toMatchObject({ verdict: 'suspect', counts: [0, 0, 300], outlier: 'd3' })
    expect(pool).toMatchObject({ verdict: 'ok', count: 2100, outlier: null })
    expect(on('abandoned-sender', ROUNDS, { replicas: true }).groups.map(({ verdict }) => verdict)).not.toContain(
      'growing',
    )
  })

  test.each([
    ['panic/single', /^panic: assignment to entry in nil map.*\npanic: cleanup failed:\n/],
    ['panic/all', /^panic: assignment/],
    ['panic/system', /^panic: assignment/],
    ['nil-pointer/single', /^panic: runtime error: invalid memory.*\n\[signal SIGSEGV/],
    ['deadlock/single', /^fatal error: all goroutines are asleep/],
    ['unlock/single', /^fatal error: sync: unlock of unlocked mutex$/],
    ['overflow/single', /^fatal error: stack overflow$/],
    ['timeout/single', /^panic: test timed out after 1s/],
    ['handler-panic/single', /^http: panic serving .*: no such order$/],
  ])('%s leads with its message and its goroutine', (name, message) => {
    const { crash, groups, warnings, dumps } = reportOn(fixture(name, release))
    expect(crash.message).toMatch(message)
    expect([groups[0].crashed, lineOf(groups[0]), dumps.length, warnings]).toEqual([
      true,
      blamedLine(name.split('/')[0]),
      1,
      [],
    ])
  })

  test.each(['single', 'crash'])(
    'SIGQUIT at GOTRACEBACK=%s is one dump, in which only the leak and the held lock are accused',
    (level) => {
      const report = on('quit', level)
      expect([report.crash.message, report.dumps.length, report.warnings]).toEqual(['SIGQUIT: quit', 1, []])
      expect(accused(report).map((group) => [group.count, lineOf(group)])).toEqual([
        [1, blamedLine('held-lock-holder')],
        [30, blamedLine('abandoned-sender')],
        [4, blamedLine('held-lock')],
        [1, 'locks.go:29'],
      ])
    },
  )

  test('ancestors are no goroutines, and show who made a request', () => {
    const { total, groups } = on('ancestors', 'round3')
    expect(total).toBe(String(fixture('ancestors/round3', release)).match(/^goroutine /gm).length)
    expect(groups[0].ancestry.map((place) => lineOf({ place }))).toContain(blamedLine('unclosed-body'))
  })
})

test('the Go that is installed here agrees', async () => {
  const binary = buildHangs(join(folderWith(), 'hangs'))
  for (const scenario of ['abandoned-sender', 'no-deadline', 'exhausted-pool', 'worker-pool']) {
    const files = await runScenario(binary, scenario)
    const [once, , series] = FAULTS[scenario] ?? ['ok', 'ok', 'ok']
    expectVerdict(reportOn(files.round3), scenario, once)
    expectVerdict(reportOn(ROUNDS.map((round) => files[round])), scenario, series)
  }
})

describe('counts over time', () => {
  const dumpOf = (count) =>
    Array.from({ length: count }, (_, i) => goroutineText(`${i + 2} [select]`)).join('') + goroutineText('1 [sleep]', 9)
  test.each([
    [[50, 60, 70], 'growing'],
    [[5000, 5100], 'growing'],
    [[0, 700, 700], 'ok'],
    [[100, 300, 120], 'ok'],
    [[3, 4], 'ok'],
    [[3000], 'suspect'],
    [[3000, 3000, 3000], 'ok'],
    [[300, 250, 1500, 4000], 'growing'],
    [[300, 100, 200, 400], 'ok'],
    [[10, 0, 0, 25], 'ok'],
  ])('%j is %s', (counts, verdict) => {
    expect(reportOn(counts.map(dumpOf)).groups.find(({ place }) => place.line === 41).verdict).toBe(verdict)
  })

  test.each([
    ['IO wait', true],
    ['select', false],
  ])('more connections are offered as the reason for growth in %s: %s', (state, isOffered) => {
    const dumps = [100, 200, 300].map((count) => dumpOf(count).replaceAll('[select]', `[${state}]`))
    const [{ verdict, reasons }] = reportOn(dumps).groups
    expect([verdict, reasons[0].includes('More open connections')]).toEqual(['growing', isOffered])
  })

  test.each([
    ['stay', () => 2, 'suspect', 'The count has risen'],
    ['are all replaced', (round) => 2 + 10_000 * round, 'ok', 'The count rose (3,000 → 2,500 → 3,400), but most'],
  ])('a large group that rises unevenly, whose goroutines %s', (_, firstId, verdict, reason) => {
    const dumps = [3000, 2500, 3400].map(
      (count, round) =>
        Array.from({ length: count }, (_, i) => goroutineText(`${firstId(round) + i} [select]`)).join('') +
        goroutineText('1 [sleep]', 9),
    )
    const group = reportOn(dumps).groups.find(({ place }) => place.line === 41)
    expect([group.verdict, group.reasons.join()]).toEqual([verdict, expect.stringContaining(reason)])
  })

  test.each([
    [[0, 1, undefined, 1, undefined], [1]],
    [[undefined, 1, 1, undefined, 1], []],
    [[0, undefined, 0, undefined, 1], [4]],
  ])('a dump that could not be placed among restarts is no restart: %j', (runs, restarts) => {
    const { dumps } = reportOn([10, 20, 30, 40, 50].map(dumpOf), { runs })
    expect(dumps.flatMap(({ restarted }, i) => (restarted ? i : []))).toEqual(restarts)
  })
})

describe('profiles, which have no ids', () => {
  const reportOf = (...texts) =>
    reportOn(texts.map((text) => encode({ samples: samplesOf(text), types: ['goroutine/count'] })))
  const waiting = (name, line, count) => `main.${name}@/app/main.go:${line};runtime.chanrecv1;runtime.gopark ${count}`

  test.each([
    [[20_000, 20_500, 21_000, 21_500], 'suspect', 'The count has risen (20,000 → 20,500 → 21,000 → 21,500)'],
    [[20_000, 20_004, 19_990, 20_008], 'ok', 'does not keep growing'],
    [[9000, 20_000, 20_000, 20_000], 'ok', 'does not keep growing'],
  ])('a large group of %j is %s', (counts, verdict, reason) => {
    const [group] = reportOf(...counts.map((count) => waiting('leak', 8, count))).groups
    expect([group.verdict, group.reasons.join(' ')]).toEqual([verdict, expect.stringContaining(reason)])
  })

  test.each([
    ['others end', 'serve', 'growing'],
    ['as many of its own function leave another line', 'leak', 'ok'],
  ])('a rise while %s', (_, other, verdict) => {
    const { groups } = reportOf(
      ...[200, 400, 600].map((n) => `${waiting('leak', 8, n)}\n${waiting(other, 20, 1200 - n)}`),
    )
    expect(groups.find(({ place }) => place.line === 8).verdict).toBe(verdict)
  })
})

describe('a verdict counts only the goroutines that it is about', () => {
  const dumpOf = (...headers) => headers.map((header, i) => goroutineText(`${i + 1} [${header}]`)).join('')

  test('not those beside the leaked', () => {
    const report = reportOn(
      goroutineText('1 [sleep]', 9) + dumpOf('select', 'select', 'select (leaked)').replace(' 1 ', ' 7 '),
    )
    expect(report).toMatchObject({ verdicts: { leaked: { groups: 1, count: 1 }, ok: { count: 3 } } })
    expect(report.groups[0]).toMatchObject({ count: 3, verdictCount: 1 })
  })

  test('nor a pool that is only large', () => {
    const { verdicts, groups, dumps } = reportOn(dumpOf(...Array(3000).fill('select'), 'select (leaked)'))
    expect(verdicts.leaked).toEqual({ groups: 1, count: 1 })
    expect(groupMarkdown(groups[0], dumps)).toContain('**3,001 goroutines, 1 of them leaked:**')
  })

  test('but those that grow beside them', () => {
    const dumps = [100, 200, 300].map((count) => dumpOf('select (leaked)', ...Array(count).fill('select')))
    expect(reportOn(dumps).verdicts).toMatchObject({ leaked: { groups: 1, count: 301 }, ok: { count: 0 } })
  })

  test("and a replica's that are only suspect", () => {
    const dumps = [Array(30).fill('chan send, 30 minutes'), Array(25).fill('chan send')].map((each) => dumpOf(...each))
    expect(reportOn(dumps[1]).groups[0].verdict).toBe('suspect')
    expect(reportOn(dumps, { replicas: true }).verdicts).toMatchObject({ stuck: { count: 55 }, ok: { count: 0 } })
  })

  test('a long waiter is not listed where it ran before', () => {
    const dumps = [goroutineText('1 [runnable]', 20), goroutineText('1 [select, 6 minutes]')]
    expect(reportOn(dumps, { minWait: 5 }).groups.map(({ place }) => place.line)).toEqual([41])
  })

  test("not a healthy replica's", () => {
    const [stuck, well] = [Array(2).fill('chan send, 30 minutes'), Array(10).fill('chan send')]
    const { verdicts } = reportOn([dumpOf(...stuck), dumpOf(...well), dumpOf(...well)], { replicas: true })
    expect(verdicts.stuck).toEqual({ groups: 1, count: 2 })
  })

  test('and those that pass a filter on the wait only later are not new', () => {
    const dumps = [2, 4, 6].map((minutes) => dumpOf(...Array(5).fill(`select, ${minutes} minutes`)))
    expect(reportOn(dumps, { minWait: 5 }).groups).toMatchObject([
      { counts: [5, 5, 5], turnover: { stayed: 5, left: 0, new: 0 } },
    ])
  })
})

describe('look-alikes, written out', () => {
  const stack = (id, state, calls, creator = 'main.serve in goroutine 1') =>
    `goroutine ${id} [${state}]:\n${calls.map(([call, line]) => `${call}\n\t${/^main/.test(call) ? '/app/main.go' : `/go/src/${call.split('.')[0]}/a.go`}:${line} +0x1\n`).join('')}created by ${creator}\n\t/app/main.go:9 +0x1\n\n`
  const many = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join('')
  const waiters = many(3, (i) =>
    stack(50 + i, 'sync.Mutex.Lock, 9 minutes', [
      ['sync.(*Mutex).lockSlow(0xc008)', 1],
      ['main.(*Store).Put(0xc000)', 20],
    ]),
  )
  const asleepIn = (method, state) =>
    stack(7, state, [
      ['time.Sleep(0x1)', 1],
      [`main.(*Store).${method}(0xc000)`, 40],
    ])

  test.each([
    ['janitor', 'sleep, 9 minutes', 'No goroutine stands out'],
    ['reload', 'sleep', 'No goroutine stands out'],
    ['reload', 'sleep, 9 minutes', 'Goroutine 7 likely holds the lock'],
  ])('%s in [%s] beside the waiters: %s', (method, state, expected) => {
    expect(reportOn(waiters + asleepIn(method, state)).groups[0].reasons.join(' ')).toContain(expected)
  })

  test('workers that move to another line are no growth', () => {
    const pool = (idle) =>
      many(64, (i) => stack(i + 2, i < idle ? 'chan receive' : 'sleep', [['main.work()', i < idle ? 5 : 6]]))
    expect(accused(reportOn([20, 40, 60].map(pool)))).toEqual([])
  })

  test('the next sender, still asleep, is not the receiver of a leak', () => {
    const senders = many(40, (i) =>
      stack(
        100 + i * 3,
        i ? 'chan send' : 'sleep',
        [['main.query.func1()', i ? 5 : 4]],
        `main.query in goroutine ${99 + i * 3}`,
      ),
    )
    expect(reportOn(senders).groups[0]).toMatchObject({ verdict: 'suspect', count: 39 })
  })

  test('what one connection leaks on each request is no pool', () => {
    const watchers = (stride) =>
      many(200, (i) => stack(100 + i * stride, 'select', [['main.watch()', 5]], 'main.handle in goroutine 40'))
    expect([1, 2].map((stride) => reportOn(watchers(stride)).groups[0].verdict)).toEqual(['ok', 'suspect'])
  })

  test('a WaitGroup whose children are alive misses no Done', () => {
    const pairs = many(
      30,
      (i) =>
        stack(100 + i, 'sync.WaitGroup.Wait', [['main.handle()', 5]]) +
        stack(200 + i, 'sleep', [['main.task()', 6]], `main.spawn in goroutine ${100 + i}`),
    )
    expect(accused(reportOn(pairs))).toEqual([])
  })
})

describe('other groupings and filters', () => {
  const rows = (name, query) =>
    reportOn(fixture(name), query).groups.map((group) => `${'>'.repeat(group.depth)}${group.count} ${group.name}`)

  test('by line, creator, state and label', () => {
    const line = `sync.RWMutex.RLock in main.(*registry).count, ${blamedLine('read-then-write')}`
    expect(rows('read-then-write/later', { groupBy: 'line' })).toContain(`7 ${line}`)
    expect(rows('pool-and-leak/round3', { groupBy: 'creator' })[0]).toMatch(
      /^300 go in main\.firstAnswer, leaks\.go:\d+$/,
    )
    expect(rows('pool-and-leak/round3', { groupBy: 'state' }).slice(0, 2)).toEqual([
      '300 chan send',
      '700 chan receive',
    ])
    expect(rows('oddities/round1', { groupBy: 'label', labelKey: 'job' })).toEqual([
      '3 no label',
      '2 job=sync',
      '1 job=a "b"], {c}: d',
    ])
  })

  test.each(RELEASES)('who started whom, in %s', (release) => {
    const { groups } = reportOn(fixture('idle-connections/round1', release), { groupBy: 'tree' })
    const at = groups.findIndex(({ place }) => place.function === 'net/http.(*conn).serve')
    expect([groups[at].count, groups[at - 1].place.function, groups[at].depth - groups[at - 1].depth]).toEqual([
      330,
      'net/http.Serve',
      1,
    ])
  })

  test.each([
    [{ state: 'chan receive' }, 4],
    [{ minWait: 1 }, 5],
    [{ minWait: 2 }, 0],
    [{ label: 'job=sync' }, 2],
    [{ label: 'route' }, 3],
    [{ package: 'runtime/pprof' }, 1],
    [{ search: 'BAG.*take' }, 3],
    [{ search: 'job=sync', state: 'chan receive' }, 2],
  ])('%j leaves %i', (query, count) => {
    expect(reportOn(fixture('oddities/later'), query).matched).toBe(count)
  })

  test('every grouping counts every goroutine once', () => {
    for (const groupBy of ['stack', 'line', 'creator', 'state', 'label', 'tree']) {
      const { total, matched } = reportOn(fixture('quit/single'), { groupBy })
      expect(matched).toBe(total)
    }
  })
})

test('text from a dump stays text in Markdown', () => {
  const report = reportOn('goroutine 5 [select] {k: "<img src=x> [a](b)"}:\nmain.f()\n\t/x/```/a.go:1 +0x1\n')
  const markdown = groupMarkdown(report.groups[0], report.dumps)
  expect(markdown).toContain('k=\\<img src=x\\> \\[a\\](b)')
  expect(markdown).toContain('\n````text\nmain.f\n\t/x/```/a.go:1\n````\n')
})
