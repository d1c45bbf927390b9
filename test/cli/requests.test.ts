// Requests that wait: under load, in a long poll, or hung.
import { expect, test } from 'vitest'
import { accused, lineOf, reportOn } from '../support/dumps'
import { fileWith, folderWith } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { profdesk } from '../support/run'

const SOURCE = `package main
import "net/http"
func admit(w http.ResponseWriter, r *http.Request) {
	select {
	case slots <- 1:
	case <-r.Context().Done():
	}
}

func await(w http.ResponseWriter, r *http.Request) {
	select {
	case <-news:
	case <-r.Context().Done():
	}
}

func main() { http.HandleFunc("/a", admit); http.HandleFunc("/b", await); http.ListenAndServe("", nil) }

var slots, news = make(chan int, 8), make(chan int)
`
const SERVE = 'net/http.(*conn).serve()\n\t/go/src/net/http/server.go:2067 +0x1\n'
const call = (name, line) => `main.${name}()\n\t/app/main.go:${line} +0x1\n`
const CREATOR = 'created by net/http.(*Server).Serve in goroutine 1\n\t/go/src/net/http/server.go:3464 +0x1\n'
const many = (count, firstId, state, stack) =>
  Array.from({ length: count }, (_, i) => `goroutine ${firstId + i} [${state}]:\n${stack}${CREATOR}\n`).join('')
const clients = (count) =>
  many(count, 9000, 'IO wait', 'net/http.(*connReader).backgroundRead()\n\t/go/src/net/http/server.go:702 +0x1\n')
const MAIN = `goroutine 1 [running]:\n${call('main', 17)}\n`
const requests = (state, frames, firstId = 10) => MAIN + many(30, firstId, state, frames + SERVE) + clients(30)
const verdictsOf = (report) => accused(report).map(({ verdict }) => verdict)

test.each(['chan send', 'sync.WaitGroup.Wait', 'sync.Mutex.Lock'])(
  'fresh requests in %s are a doubt, which dumps settle if some have left',
  (state) => {
    const at = (firstId) => requests(state, call('handle', 7), firstId)
    const [once, moving] = [reportOn(at(10)), reportOn([10, 20, 30].map(at))]
    expect([accused(once), once.doubt]).toEqual([[], expect.stringMatching(/^30 requests wait in main\.handle/)])
    expect([accused(moving), moving.doubt]).toEqual([[], null])
    expect(lineOf(reportOn(at(10) + clients(1).replace('9000', '9900')).groups[0])).toBe('main.go:7')
  },
)

test('requests also leave a select when their clients give up, so only one that is past it settles the doubt', () => {
  const at = (firstId) => requests('select', call('handle', 7), firstId)
  const servedAt = (firstId, id) => at(firstId) + many(1, id, 'sleep', call('handle', 9) + SERVE)
  const ids = [10_100, 10_200, 10_300]
  expect(reportOn(ids.map(at)).doubt).toContain('clients give up')
  expect(reportOn(ids.map((id) => servedAt(id, 50))).doubt).toContain('clients give up')
  expect(reportOn(ids.map((id) => servedAt(id, id + 50))).doubt).toBeNull()
})

test('a doubted queue leads to a goroutine of its package that is held up in every dump, and never to an idle one', () => {
  const doubtWith = (state, idOf = () => 5) =>
    reportOn(
      [10_100, 10_200, 10_300].map(
        (id) => requests('select', call('handle', 7), id) + many(1, idOf(id), state, call('flush', 30)),
      ),
    ).doubt
  expect(doubtWith('chan send')).toContain('Look first at goroutine 5, which waits in main.flush, main.go:30')
  expect(doubtWith('chan receive')).toMatch(/clients give up\.$/)
  expect(doubtWith('chan send', (id) => id + 50)).toMatch(/clients give up\.$/)
})

test('a word in the module’s path makes no request a stream, and a stuck sender is a doubt even beside streams', () => {
  const doubtOf = (pkg, state) => {
    const frame = (name, line) => `${pkg}.${name}()\n\t/app/batch.go:${line} +0x1\n`
    const at = (id) => requests('select', frame('Append', 7), id) + many(1, 5, state, frame('flush', 30))
    return reportOn([10_100, 10_200, 10_300].map(at)).doubt
  }
  expect(doubtOf('shop/events/batch', 'chan receive')).toContain('30 requests wait in batch.Append')
  expect(doubtOf('shop/events', 'IO wait')).toBeNull()
  expect(doubtOf('shop/events', 'chan send')).toContain('Look first at goroutine 5')
})

test('HTTP calls that have no connection yet do not blame a slow server', async () => {
  const titleOf = async (name) => {
    const stack = `net/http.${name}()\n\t/go/src/net/http/transport.go:1500 +0x1\n${call('quote', 20)}`
    const files = [100, 200, 300].map((count) => fileWith(MAIN + many(count, 10, 'select', stack)))
    return JSON.parse((await profdesk(['findings', '-json', ...files])).stdout).findings[0].title
  }
  expect(await titleOf('(*Transport).getConn')).toBe('HTTP calls wait for a connection')
  expect(await titleOf('(*persistConn).roundTrip')).toBe('Many HTTP calls are in flight')
})

test('holders that wait for a second slot are named if it is the same semaphore, and never count as served', () => {
  const acquire = (address) =>
    `golang.org/x/sync/semaphore.(*Weighted).Acquire(${address}, {0x793760, 0xc000ab0000}, 0x1)\n\t/go/pkg/mod/golang.org/x/sync@v0.10.0/semaphore/semaphore.go:80 +0x1\n`
  const reportWith = (address, more = () => '') =>
    reportOn(
      [10_100, 10_200, 10_300].map(
        (id) =>
          requests('select', acquire('0xc000100000') + call('limit', 21), id) +
          many(4, id + 50, 'select', acquire(address) + call('compress', 13) + call('limit', 26) + SERVE) +
          more(id),
      ),
    )
  const working = (id) => many(1, id + 60, 'sleep', call('compress', 15) + call('limit', 26) + SERVE)
  const [same, other, served] = [
    reportWith('0xc000100000'),
    reportWith('0xc000200000'),
    reportWith('0xc000100000', working),
  ]
  expect(accused(same).map(lineOf)).toEqual(['main.go:13'])
  expect([accused(other), other.doubt]).toEqual([[], expect.stringContaining('clients give up')])
  expect([accused(served), served.doubt]).toEqual([[], null])
})

test('a queue that varies a little has not risen', async () => {
  const files = [200, 190, 196, 205].map((count, i) =>
    fileWith(MAIN + many(count, 10_000 + i * 1000, 'chan send', call('handle', 7) + SERVE)),
  )
  const [{ evidence, gain }] = JSON.parse((await profdesk(['findings', '-json', ...files])).stdout).findings
  expect([evidence, gain]).toEqual([expect.not.stringContaining('rise'), expect.stringMatching(/^205 fewer/)])
})

test('requests that stop leaving in the last step are a doubt', () => {
  const dumps = [10_100, 10_200, 10_200].map((firstId) => requests('chan send', call('handle', 7), firstId))
  expect(reportOn(dumps).doubt).toMatch(
    /^30 requests wait in main\.handle.* on the same connections.* later requests\.$/,
  )
})

test('senders are suspect once their clients have gone, or if they stay', () => {
  expect(verdictsOf(reportOn(many(30, 10, 'chan send', call('handle', 7) + SERVE)))).toEqual(['suspect'])
  expect(verdictsOf(reportOn(Array(3).fill(requests('chan send', call('handle', 7)))))).toEqual(['suspect'])
})

test('a stream is no doubt', () => {
  expect(reportOn(requests('select, 9 minutes', call('streamEvents', 7))).doubt).toBeNull()
})

test('requests that have waited minutes in a select are stuck if it sends, and are otherwise never called well', async () => {
  const cwd = folderWith({ 'main.go': SOURCE })
  const ask = async (command, frames) =>
    (await profdesk([command, fileWith(requests('select, 4 minutes', frames))], { cwd })).stdout
  expect(await ask('goroutines', call('admit', 4))).toContain('1 group stuck (30 goroutines)')
  for (const command of ['goroutines', 'findings'])
    expect(await ask(command, call('await', 11))).toMatch(
      /^Cannot tell whether all is well\. 30 requests have waited in main\.await.* Unless they are long polls/m,
    )
})

test('with no source, readers that are past a line where others wait are a possible deadlock', () => {
  const [readers, writer] = ['sync.RWMutex.RLock', 'sync.RWMutex.Lock']
  const waiting = many(1, 2, writer, call('(*T).Reload', 30)) + many(25, 10, readers, call('(*T).Render', 20))
  const { hangs } = reportOn(MAIN + waiting + many(25, 50, readers, call('(*T).Get', 10) + call('(*T).Render', 23)))
  expect(hangs.map((hang) => [hang.title, lineOf(hang)])).toEqual([['Possible deadlock', 'main.go:23']])
  expect(reportOn(MAIN + waiting).groups.flatMap(({ reasons }) => reasons)).toContain(
    "It waits for the lock's readers to leave, and keeps out 25 goroutines.",
  )
})

test('one profile cannot tell a large pool from a leak, and three can', () => {
  const profile = encode({
    samples: samplesOf('main.beat@/app/main.go:8;runtime.chanrecv1;runtime.gopark 500'),
    types: ['goroutine/count'],
  })
  expect(reportOn(profile).doubt).toContain('A pool would look the same as a leak')
  expect(reportOn([profile, profile, profile]).doubt).toBeNull()
})
