import { expect, test } from 'vitest'
import { packedProfile } from '../../src/main/files/write'
import { profileOf } from '../../src/main/fleets/fleets'
import { Pyroscope } from '../../src/main/fleets/pyroscope'
import { NO_CREDENTIALS } from '../../src/main/targets/access'
import { parseUrl, withoutSecrets } from '../../src/main/targets/address'
import { load, recorded } from '../support/files'
import { mockServer } from '../support/run'

test.each([
  'http://ops:p@ss/word@api:6060',
  'https://ops:p@ss/word@api/debug/pprof/',
  'ops:12/word@api:6060',
  'http://ops:p@ss#word@api:6060',
])('%s is refused before any look-up, without its password', (address) => {
  expect(() => parseUrl(address)).toThrow('could be read in two ways')
  expect(withoutSecrets(address)).not.toMatch(/ss|word/)
})

test.each([
  'http://ops:p@ss@api:6060',
  'http://api:6060/debug/pprof/example.com/pool@v2',
  'http://ops:pw@api:6060?query={user="a@b.com"}',
])('%s has one reading', (address) => expect(parseUrl(address).host).toBe('api:6060'))

const DAY = 86_400_000

/** With Pyroscope's default limits, and one profile for each hour. */
async function limitedServer() {
  const address = await mockServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray())
    if (request.url.endsWith('SelectMergeProfile')) return response.end(packedProfile(load(recorded('cpu')).profile))
    const { start, end } = JSON.parse(String(body))
    if (end - start > DAY) return response.writeHead(400).end('{"message":"max_query_length, limit: 1d"}')
    const times = Array.from({ length: 24 }, (_, hour) => start + (hour + 1) * 3_600_000)
    const points = times.filter((time) => time > Date.now() - 7 * DAY).map((timestamp) => ({ timestamp, value: 1 }))
    response.end(JSON.stringify({ series: [{ points }] }))
  })
  return new Pyroscope(new URL(`http://${address}/`), NO_CREDENTIALS)
}

test('a range of exactly 24 hours is within a server’s limit, for snapshots too', async () => {
  const range = { type: 'memory:inuse_space:bytes:space:bytes', selector: '{}', start: Date.now() - DAY }
  const { comments } = await profileOf(await limitedServer(), { ...range, end: range.start + DAY })
  expect(comments[1]).toContain('mean of 24 snapshots')
})

test('a range that the server cuts at its lookback is recorded as cut', async () => {
  const start = Date.now() - 7.5 * DAY
  const range = { type: 'process_cpu:cpu:nanoseconds:cpu:nanoseconds', selector: '{}', start, end: start + DAY }
  expect((await profileOf(await limitedServer(), range)).durationNanos / 1e6 / DAY).toBeCloseTo(0.5, 2)
})
