// Small texts in the shapes that other tools print, and that people make of a dump.

const DUMP = `goroutine 7 [chan send, 12 minutes]:
shop.dev/api.(*Feed).push(0xc000100000, {0x1, 0x2})
\t/src/api/feed.go:31 +0x1d
shop.dev/api.Serve.func1()
\t/src/api/serve.go:12 +0x2e
created by shop.dev/api.Serve in goroutine 1
\t/src/api/serve.go:10 +0x3f

`
const TWO = DUMP + DUMP.replace('goroutine 7', 'goroutine 8')
const RECORD = `2 @ 0x43a 0x51c 0x62d 0x46f
#\t0x51b\tshop.dev/api.(*Feed).push+0x1c\t/src/api/feed.go:31
#\t0x62c\tshop.dev/api.Serve.func1+0x2d\t/src/api/serve.go:12
`
const goleak = (header) =>
  `    feed_test.go:9: found unexpected goroutines:\n[${TWO.replace(/goroutine (\d) (.*)\n/g, (line, id) => `Goroutine ${id} in state chan send, with shop.dev/api.(*Feed).push on top of the stack:\n${header ? line : ''}`)}]\n`

/** Each has two goroutines in `push`, called by `Serve.func1`. */
export const EDITED_DUMPS = {
  'masked ids': TWO.replace(/goroutine \d/g, 'goroutine XXXX'),
  'remarks after headers': TWO.replace(']:', ']:  <-- this one').replace(/8 .*/, '$&   # and (this)'),
  'remarks after frames': TWO.replace('+0x1d', '+0x1d  // here').replace('func1()', 'func1() <<< and here'),
  'function and file on one line': TWO.replaceAll('\n\t', ' '),
  'all on one line': `${TWO.replace(/\s+/g, ' ')}\n`,
  'a token on each line': `${TWO.split(
    /(\n)|(?=\()|(?<=\)|goroutine |created by |\d\]:)|(?= \[| \+| in goroutine|\]:|:\d)|(?<= \[| \+|go:)/,
  )
    .filter((piece) => piece?.trim())
    .map((piece) => `[app] ${piece}`)
    .join('\n')}\n`,
  'a record with no total line': RECORD,
  'debug=1 without its # marks': `goroutine profile: total 2\n${RECORD.replaceAll('#', '')}`,
  'goleak before 1.3': goleak(true),
  goleak: goleak(false),
  leakcheck: TWO.replace(/^goroutine/gm, 'leakcheck.go:120: Leaked goroutine: goroutine'),
  Delve: [7, 8]
    .map(
      (id) => `  Goroutine ${id} - User: /src/api/feed.go:31 shop.dev/api.(*Feed).push (0x51b) [chan send 88112]
\t0  0x000000000000051b in shop.dev/api.(*Feed).push
\t    at /src/api/feed.go:31
\t1  0x000000000000062c in shop.dev/api.Serve.func1
\t    at /src/api/serve.go:12
`,
    )
    .join(''),
}

export const WITHOUT_FILE_LINES = TWO.replace(/\t.*\n/g, '')

const ZAP_STACK =
  'shop.dev/api.recoverer.func1\n\t/src/api/recover.go:9\nruntime.gopanic\n\t/go/src/runtime/panic.go:770\nshop.dev/api.list\n\t/src/api/list.go:44'

export const SINGLE_STACKS = {
  Gin: `\x1b[31m2026/03/01 10:00:00 [Recovery] 2026/03/01 - 10:00:00 panic recovered:
GET /cart HTTP/1.1
Host: shop

index out of range [3]
/go/src/runtime/panic.go:115 (0x47a1b8)
\tgoPanicIndex: panic(boundsError{x: int64(x)})
/src/api/list.go:44 (0x7a1f2c)
\tlist: return items[i]
`,
  'zap as JSON': `${JSON.stringify({ level: 'error', msg: 'recovered', error: 'index out of range [3]', stacktrace: ZAP_STACK })}\n`,
  'zap on a console': `2026-03-01T10:00:00.000Z\tERROR\tapi/recover.go:9\tindex out of range [3]\n${ZAP_STACK}\n`,
}

export const PANICPARSE_REPORT = `panic: boom

1: running
    main main.go:9 main()
40: chan send [5~9 minutes] [Created by api.Serve @ serve.go:10]
    api  feed.go:31     (*Feed).push(#1, {1, 2})
    http server.go:2102 (*conn).serve(#2)
`

export const RACE_REPORT = `==================
WARNING: DATA RACE
Write at 0x00c0001 by goroutine 9:
  main.add()
      /src/main.go:5 +0x24

Previous read at 0x00c0001 by main goroutine:
  main.sum()
      /src/main.go:7 +0x24

Goroutine 9 (running) created at:
  main.main()
      /src/main.go:12 +0x24
==================
`

export const DEADLOCK_REPORT = `POTENTIAL DEADLOCK:
Previous place where the lock was grabbed
goroutine 6 lock 0xc000012340
api/cart.go:20 api.(*Cart).Add { c.mu.Lock() } <<<<<
api/serve.go:8 api.Serve { c.Add(item) }

Have been trying to lock it again for more than 30s
goroutine 9 lock 0xc000012340
api/cart.go:31 api.(*Cart).Len { c.mu.Lock() } <<<<<
`

/** A line for each value of `live`, in megabytes, ten seconds apart. */
export const gcTrace = (live, { prefix = () => '', cpu = 2, goal = (size) => size * 2, end = '' } = {}) =>
  live
    .map(
      (size, i) =>
        `${prefix(i)}gc ${i + 1} @${10 * (i + 1)}.000s 1%: 0.020+5.0+${i + 1}.0 ms clock, 0+0/${cpu}/9000+0 ms cpu, ${goal(size)}->${goal(size)}->${size} MB, ${goal(size)} MB goal, 0 MB stacks, 0 MB globals, 4 P${end}\n`,
    )
    .join('')

const MB = 2 ** 20

export const scrape = (figures = {}) =>
  Object.entries({
    go_goroutines: 40,
    go_memstats_sys_bytes: 100 * MB,
    go_memstats_heap_alloc_bytes: 50 * MB,
    go_memstats_heap_inuse_bytes: 60 * MB,
    go_memstats_heap_idle_bytes: 30 * MB,
    go_memstats_heap_released_bytes: 20 * MB,
    go_memstats_stack_sys_bytes: 4 * MB,
    go_memstats_next_gc_bytes: 70 * MB,
    go_gc_gomemlimit_bytes: 160 * MB,
    process_resident_memory_bytes: 110 * MB,
    'orders_total{customer="secret-customer"}': 3,
    ...figures,
  })
    .map(([name, value]) => `# TYPE ${name.split('{')[0]} gauge\n${name} ${value.toExponential()}\n`)
    .join('')

/** `stacks` are a count and then addresses, leaf first. */
export function legacyCpu(stacks, { size = 8, isLittle = true } = {}) {
  const words = [0, 3, 0, 10_000, 0, ...stacks.flatMap(([count, ...pcs]) => [count, pcs.length, ...pcs]), 0, 1, 0]
  const view = new DataView(new ArrayBuffer(words.length * size))
  words.forEach((word, i) =>
    size === 8 ? view.setBigUint64(i * 8, BigInt(word), isLittle) : view.setUint32(i * 4, word, isLittle),
  )
  return Buffer.from(view.buffer)
}
