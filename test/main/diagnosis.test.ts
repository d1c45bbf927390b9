// Measuring, joining and naming, on series whose shape is written out.
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { courseOf } from '../../src/core/findings/measure/course'
import { shortName } from '../../src/core/go/names'
import { accused, fixture, goroutineText, RELEASES, reportOn } from '../support/dumps'
import { findingsIn } from '../support/faults'
import { SEEDED } from '../support/profiles'
import { cpus, dumps, heaps, mutexes } from '../support/series'

const summaryOf = (...series) => findingsIn(Object.assign({}, ...series), { source: null })
const problemsIn = ({ findings }) => findings.filter(({ severity }) => severity === 'problem')
/** A problem as `likely heap-growth shop.Put < effect, effect`. */
const brief = ({ confidence, rule, effects, ...place }) =>
  [`${confidence} ${rule} ${shortName(place.function)}`, effects.map((each) => shortName(each.function)).join(', ')]
    .filter(Boolean)
    .join(' < ')
const problems = async (...series) => problemsIn(await summaryOf(...series)).map(brief)

const course = (measure, values) =>
  courseOf(
    measure,
    'count',
    values.map((value) => ({ capture: '', time: null, value, error: 0 })),
  )

describe('shapes', () => {
  test.each([
    ['single', [500]],
    ['steady', [500, 510, 495, 505]],
    ['rising', [100, 200, 300, 400]],
    ['rising', [100, 100, 100, 200, 400]],
    ['rising', [900, 100, 300, 500, 700]],
    ['step', [100, 100, 400, 410, 400]],
    ['step', [100, 400]],
    ['spike', [100, 100, 900, 150, 100]],
    ['spike', [100, 400, 100, 400]],
    ['falling', [900, 500, 100]],
  ])('%s: %j', (shape, values) => expect(course('goroutines', values).shape).toBe(shape))

  test('no series that doubles by a large amount is called steady, and a rise has its two sides in order', () => {
    const counts = fc.array(fc.integer({ min: 0, max: 2000 }), { minLength: 2, maxLength: 9 })
    fc.assert(
      fc.property(counts, (values) => {
        const { shape, before, after, beforeAt, afterAt, onset } = course('goroutines', values)
        if (values.at(-1) > values[0] * 2 + 50) expect(['rising', 'step', 'spike']).toContain(shape)
        if (shape === 'steady' || shape === 'falling') return
        expect(after).toBeGreaterThan(before)
        expect(Math.max(onset, ...beforeAt)).toBeLessThan(Math.min(...afterAt))
      }),
      SEEDED,
    )
  })
})

describe('a change is charged', () => {
  const SERVE = 'net/http.(*conn).serve;shop/web.(*Router).ServeHTTP;shop/web.withAuth.func1'

  test('to the deepest call that has most of it, and not to a leaf', async () => {
    const summary = await summaryOf(
      heaps(`
        ${SERVE};shop.Import;shop.add;shop.newRow 2 2 30 60 90
        ${SERVE};shop.Import;shop.add;shop.copyKey 2 2 25 50 75
        ${SERVE};shop.Import;shop.add;shop.index 2 2 20 40 60
        main.main;shop.load 20 20 20 20 20`),
    )
    expect(problemsIn(summary).map(brief)).toEqual(['likely heap-growth shop.add'])
    expect(summary.overview[0]).toMatch(
      /^Heap in use climbed from 26MB to 245MB, starting between 00:01:00 and 00:02:00 UTC/,
    )
    expect(summary.chart.points.map(({ parts }) => parts[0] / 2 ** 20)).toEqual([6, 6, 75, 150, 225])
  })

  test('past a worker loop, to each of the jobs under it', async () => {
    expect(
      await problems(cpus('shop.worker;shop.resize 1 1 55 55\nshop.worker;shop.encode 1 1 45 45\nshop.tick 9 9 9 9')),
    ).toEqual(['possible cpu-rise shop.resize < shop.encode'])
  })

  test.each([
    ['a dependency', 'shop.Load;ex.com/yaml.Parse;ex.com/yaml.node'],
    ['a pool’s constructor', 'shop.Load;sync.(*Pool).Get;shop.init.func1'],
    ['generated code', 'shop.Load;shop/pb.(*Row).Unmarshal@shop/pb/row.pb.go:9'],
    [
      'a dependency in a build with no versions',
      'main.main@github.com/a/shop/main.go:3;github.com/a/shop.Load@github.com/a/shop/x.go:5;github.com/b/yaml.Parse@github.com/b/yaml/x.go:7',
    ],
  ])('to the caller of %s', async (_, stack) => {
    expect(await problems(heaps(`${stack} 0 0 50 100 150`))).toEqual(['likely heap-growth shop.Load'])
  })
})

describe('memory', () => {
  const garbage = { 'shop.snapshot': 2000 }

  test('that is kept leads, although garbage rises further', async () => {
    const [found, ...others] = problemsIn(
      await summaryOf(heaps('shop.read;shop.snapshot 1 1 40 80 120\nshop.Subscribe 1 1 20 40 60', { garbage })),
    )
    expect([brief(found), others]).toEqual(['likely heap-growth shop.Subscribe < shop.snapshot', []])
    expect(found.effects[0].evidence).toContain('may be garbage')
    expect(found.settledBy).toMatchObject({ forcesCollection: true, text: expect.stringContaining('costs') })
  })

  test.each([
    ['frees it, it was garbage', 3, [], /forced collection freed most of the 120MB at shop.snapshot/],
    ['leaves it, it is none', 160, [expect.stringContaining('so this is not garbage')], /climbed/],
  ])('if a forced collection %s', async (_, last, evidence, overview) => {
    const { '4-heap': collected, ...earlier } = heaps(`shop.snapshot 1 40 80 120 ${last}\nshop.load 9 9 9 9 9`, {
      garbage,
    })
    const summary = await summaryOf(earlier, { '4-heap after GC': collected })
    expect(problemsIn(summary).map((each) => each.evidence)).toEqual(evidence)
    expect(summary.overview.join(' ')).toMatch(overview)
  })

  test('that rises and then dips is still reported, as it is from the last profile alone', async () => {
    const files = heaps('shop.queue 1 1 40 70 95 80', { garbage: { 'shop.queue': 500 } })
    expect(await problems(files)).toEqual(['possible heap-rise shop.queue'])
    expect((await summaryOf({ '5-heap': files['5-heap'] })).findings[0].function).toBe('shop.queue')
  })

  test('that leaks is found under a total that stays level', async () => {
    expect(await problems(heaps('shop.Put 0 50 100 150\nshop.Cache 400 350 300 250'))).toEqual([
      'possible heap-growth shop.Put',
    ])
  })

  test('that no call explains is reported too', async () => {
    const thin = Array.from({ length: 40 }, (_, i) => `shop.f${i}x 1 4 7 10`).join('\n')
    expect(await problems(heaps(thin))).toEqual(['possible heap-growth '])
  })

  test('that a start-up took ranks after a smaller rise that came later', async () => {
    expect(await problems(heaps('shop.open 30 130 130 130 130\nshop.upload 0 0 0 0 45'))).toEqual([
      'possible heap-rise shop.upload',
      'possible heap-rise shop.open',
    ])
  })

  test('whatever the series, a call that gains most of a large rise is in a problem', async () => {
    const sizes = fc.array(fc.integer({ min: 0, max: 300 }), { minLength: 1, maxLength: 7 })
    await fc.assert(
      fc.asyncProperty(sizes, fc.integer({ min: 1, max: 900 }), async (middle, freed) => {
        const values = [0, ...middle, 200]
        const files = heaps(`shop.Put ${values.join(' ')}\nshop.load ${values.map(() => 30).join(' ')}`, {
          garbage: { 'shop.Put': freed },
        })
        expect(problemsIn(await summaryOf(files)).map((each) => each.function)).toEqual(['shop.Put'])
      }),
      { ...SEEDED, numRuns: 60 },
    )
  })
})

describe('work', () => {
  test('more of the same is put down to load, and new work is not', async () => {
    const [same] = problemsIn(await summaryOf(cpus('shop.list 20 20 60 60\nshop.get 10 10 30 30')))
    expect(same).toMatchObject({ confidence: 'possible', evidence: expect.stringContaining('probably more load') })
    const [added] = problemsIn(await summaryOf(cpus('shop.list 100 100 100 100\nshop.export 0 0 25 25')))
    expect([brief(added), added.evidence.includes('probably more load')]).toEqual([
      'possible cpu-rise shop.export',
      false,
    ])
  })

  test('leads the goroutines that queue for it', async () => {
    const queue = dumps('runnable;shop.accept;shop.query;shop.scan 0 0 10 20 40')
    expect(await problems(cpus('shop.query;shop.scan 2 2 90 95 95\nshop.get 5 5 5 5 5'), queue)).toEqual([
      'likely cpu-rise shop.scan < shop.scan',
    ])
  })

  test('a rule names a rise, and makes a steady cost an opportunity', async () => {
    const regexp = 'shop.valid;regexp.MustCompile;regexp.compile'
    expect(await problems(cpus(`${regexp} 1 1 80 80\nshop.get 9 9 9 9`))).toEqual([
      'possible regexp-compile shop.valid',
    ])
    const { findings, overview } = await summaryOf(cpus(`${regexp} 80 80 80 80\nshop.get 9 9 9 9`))
    expect(findings).toMatchObject([{ rule: 'regexp-compile', severity: 'opportunity' }])
    expect(overview).toContain('The captures show no problem.')
  })

  test('faster allocation and longer waits for a lock are problems', async () => {
    const [slow, fast] = [1, 9000].map((rate) => heaps('shop.render 4 4 4 4 4', { garbage: { 'shop.render': rate } }))
    expect(await problems(slow, { '3-heap': fast['3-heap'], '4-heap': fast['4-heap'] })).toEqual([
      'possible allocation-rise shop.render',
    ])
    expect(await problems(mutexes('shop.flush;sync.(*Mutex).Unlock 0 1 2 200 400'))).toEqual([
      'possible lock-contention shop.flush',
    ])
  })

  test.each([
    'github.com/json-iterator/go.(*frozenConfig).Marshal',
    'github.com/goccy/go-json.Marshal',
    'github.com/bytedance/sonic.Marshal',
  ])('%s is JSON, also where its path has no version', async (name) => {
    const { findings } = await summaryOf(
      cpus(`shop.reply;${name}@${name.replace(/\.[(A-Z].*/, '')}/x.go:3 70\nshop.get 30`),
    )
    expect(findings[0]).toMatchObject({ rule: 'json-hot', function: 'shop.reply' })
  })

  test('a core in the runtime’s timers is leaked tickers', async () => {
    const timers = 'runtime.mcall;runtime.schedule;runtime.findRunnable;runtime.(*timers).check;runtime.(*timers).run'
    expect(await problems(cpus(`${timers} 90\nshop.get 5`))).toEqual(['likely ticker-leak runtime.(*timers).check'])
  })

  test.each([
    [cpus('main.main;main.spin 3'), 'main.spin', /100% of the CPU/],
    [heaps('main.main;shop.a 1\nruntime.main;main.main;shop.Build 4000'), 'shop.Build', /loaded at the start/],
  ])('one profile has its largest cost named: %#', async (files, name, title) => {
    const { findings, overview } = await summaryOf(files)
    expect(findings[0]).toMatchObject({ function: name, severity: 'opportunity', title: expect.stringMatching(title) })
    expect(overview.join(' ')).toMatch(new RegExp(`${name}.*there may still be one`))
  })
})

describe('goroutines', () => {
  const HANDLER = 'net/http.(*Server).Serve;net/http.(*conn).serve;shop.(*Proxy).ServeHTTP'
  const READ = 'net.(*conn).Read;internal/poll.(*FD).Read'
  const helpers = (counts) => `
    IO wait;net/http.(*connReader).startBackgroundRead;net/http.(*connReader).backgroundRead;shop.(*Conn).Read;${READ} ${counts}
    select;net/http.(*Transport).dialConn;net/http.(*persistConn).writeLoop ${counts}`
  const buffers = heaps('net/http.(*Transport).dialConn;bufio.NewWriterSize 1 30 60 90')

  test('that stay at a lock while the work stops get no all-clear, although Go shows no minutes yet', async () => {
    const work = cpus('shop.Post 30 30 0 0')
    const summary = await summaryOf(dumps('sync.Mutex.Lock;shop.start;shop.Post;sync.(*Mutex).Lock 0 8 8 8'), work)
    expect(problemsIn(summary).map(brief)).toEqual(['possible lock-contention shop.Post'])
    const { findings, overview } = await summaryOf(work)
    expect(findings[0].evidence).toContain('CPU has fallen since')
    expect(overview.join()).toMatch(/^(?!.*show no problem).*has almost stopped/)
  })

  test('that end as fast as they begin have levelled off, and are no leak', () => {
    const sessions = (from, to) =>
      Array.from({ length: to - from }, (_, i) => goroutineText(`${from + i + 9} [select]`))
    const texts = [sessions(0, 200), sessions(0, 400), sessions(0, 600), sessions(0, 750), sessions(190, 940)]
    const series = texts.map((each) => [goroutineText('1 [select]', 7), ...each].join(''))
    expect([accused(reportOn(series.slice(0, -1))).length, accused(reportOn(series))]).toEqual([1, []])
  })

  test('that wait for a server lead the helpers and the buffers that they keep', async () => {
    const waiting = `select;${HANDLER};shop.forward;net/http.(*persistConn).roundTrip 0 100 200 300`
    const [found, ...others] = problemsIn(
      await summaryOf(dumps(waiting + helpers('9 120 230 340'), ', 1 minutes'), buffers),
    )
    expect([brief(found), others]).toEqual([
      'likely stuck-http shop.forward < http.(*connReader).backgroundRead, http.(*persistConn).writeLoop, http.(*Transport).dialConn',
      [],
    ])
    expect(found.advice).toMatch(/deadline\. If you only run this program: .*timeout/)
    expect(found.measurements[0]).toMatchObject({ measure: 'goroutines', role: 'peer', values: [0, 100, 200, 300] })
  })

  test('that read bodies are more clients, and no unclosed bodies', async () => {
    const counts = '20 120 220 320'
    const reading = `IO wait;${HANDLER};shop.stream;net/http.(*bodyEOFSignal).Read;${READ} ${counts}
      select;net/http.(*Transport).dialConn;net/http.(*persistConn).readLoop ${counts}`
    expect(problemsIn(await summaryOf(dumps(reading + helpers(counts)), buffers))).toMatchObject([
      {
        function: 'shop.stream',
        confidence: 'possible',
        evidence: expect.stringContaining('More clients would look the same'),
      },
    ])
  })

  test('with one creator are one cause, and a leak of memory elsewhere is another', async () => {
    const leak = dumps('select;shop.Watch;shop.send 0 200 400 600\nchan receive;shop.Watch;shop.receive 0 200 400 600')
    expect((await problems(leak, heaps('shop.Watch;shop.newStream 0 20 40 60\nshop.Put 0 0 0 0'))).join()).toMatch(
      /^likely goroutine-leak shop.\w+ < shop.\w+, shop.newStream$/,
    )
    expect(await problems(leak, heaps('shop.Put 0 100 200 300'))).toHaveLength(2)
  })

  test('an effect that shares no code with its cause says so', async () => {
    const [{ effects }] = problemsIn(
      await summaryOf(dumps('chan send;shop.Ask;shop.reply 0 0 200 400'), heaps('shop.Put 0 0 90 180')),
    )
    expect(effects).toMatchObject([{ function: 'shop.Put', evidence: expect.stringContaining('only by its timing') }])
  })

  test('that came and went are a spike, and not a leak', async () => {
    expect(await problems(dumps('select;shop.Run;shop.job 2 2 500 2 2'))).toEqual(['possible goroutine-rise shop.job'])
  })

  test('in a library get no advice to edit it', async () => {
    const [{ advice }] = problemsIn(await summaryOf(dumps('chan send;ex.com/bus.pump;ex.com/bus.deliver 0 200 400')))
    expect(advice).not.toMatch(/ctx\.Done|If you only/)
  })

  test.each([
    ['database/sql.OpenDB;database/sql.(*DB).connectionOpener 90', 'likely', /sql\.DB/],
    ['net/http.(*Transport).dialConn;net/http.(*persistConn).writeLoop 3000', 'possible', /HTTP client connections/],
    [
      'google.golang.org/grpc.NewClient;google.golang.org/grpc/internal/grpcsync.(*CallbackSerializer).run 3000',
      'likely',
      /gRPC/,
    ],
    ['ex.com/kv.NewClient;ex.com/kv.(*Client).keepAlive 100 300 500', 'likely', /library’s client/],
  ])('of clients that are never closed: %s', async (row, confidence, title) => {
    const files = dumps(`select;${row}`)
    expect(problemsIn(await summaryOf(files))).toMatchObject([
      { rule: 'client-leak', confidence, title: expect.stringMatching(title) },
    ])
    expect(accused(reportOn(Object.values(files)))).toHaveLength(1)
  })

  test('a few in an empty select are no leak', async () => {
    expect(await problems(dumps('select (no cases);main.main;shop.serveForEver 2 2 2'))).toEqual([])
  })

  test('a crash comes before a leak', async () => {
    const files = dumps('chan send;shop.Ask;shop.reply 0 200 400')
    const crash =
      'fatal error: concurrent map writes\n\ngoroutine 9000 [running]:\nshop.count()\n\tshop/x.go:7 +0x1\n\n'
    const summary = await summaryOf(files, { '2-dump': Buffer.concat([Buffer.from(crash), files['2-dump']]) })
    expect(problemsIn(summary).map(brief)).toEqual(['sure crash shop.count', 'likely goroutine-leak shop.reply'])
    expect(summary.overview[0]).toContain('concurrent map writes')
  })
})

describe.each(RELEASES)('with the real dumps of %s', (release) => {
  const ROUNDS = ['round1', 'round2', 'round3']
  const filesOf = (scenario, names) =>
    Object.fromEntries(names.map((name, i) => [`${i}-dump`, fixture(`${scenario}/${name}`, release)]))
  const SCENARIOS =
    `nil-channel empty-select abandoned-sender abandoned-pipe unclosed-range lost-cancel lost-ticker missing-done
    unsignalled-cond no-deadline unclosed-body exhausted-pool held-lock lock-order read-then-write full-semaphore`.split(
      /\s+/,
    )

  test.each(SCENARIOS)('%s is one problem, which has every group that the goroutine view flags', async (scenario) => {
    for (const names of [ROUNDS, ['later']]) {
      const files = filesOf(scenario, names)
      const found = problemsIn(await summaryOf(files))
      const keys = accused(reportOn(Object.values(files))).map(({ key }) => key)
      expect(found.map(brief)).toHaveLength(Math.min(1, keys.length))
      expect(found.flatMap((each) => [each, ...each.effects]).map(({ view }) => view.group)).toEqual(
        expect.arrayContaining(keys),
      )
    }
  })

  test.each([
    'worker-pool',
    'idle-connections',
    'tickers',
    'back-pressure',
    'write-pumps',
    'changing-load',
    'slow-upstream',
    'long-jobs',
  ])('%s has no problem that is more than possible', async (scenario) => {
    for (const names of [ROUNDS, ['round3']])
      expect(
        problemsIn(await summaryOf(filesOf(scenario, names))).filter(({ confidence }) => confidence !== 'possible'),
      ).toEqual([])
  })
})
