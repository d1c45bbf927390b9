// A Pyroscope server for the tests. It replays what a real one answered, unless PROFDESK_PYROSCOPE names one:
// then it fills that with new profiles and passes requests on. With PROFDESK_RECORD=1, it also remakes the fixture.
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { brotliCompressSync, brotliDecompressSync, gzipSync } from 'node:zlib'
import { ROOT } from '../../scripts/lib/root.mjs'
import { encodeProfile } from '../../src/core/profile/encode'
import { packedProfile } from '../../src/main/files/write'
import { fileWith, load, recorded } from './files'

const FIXTURE = join(ROOT, 'test/fixtures/pyroscope.json.br')
const REAL = process.env.PROFDESK_PYROSCOPE
const PODS = [
  ['a-1', 'A', 'faulty'],
  ['a-2', 'A', 'faulty'],
  ['b-1', 'B', 'fixed'],
]
/** Each pod sends each profile this often, 15 s apart. */
export const ROUNDS = 24
/** Field 5 of the request, as a server with a limit sets it. */
const MAX_NODES = Buffer.of(0x28, 8)

async function fill() {
  const start = Math.floor(Date.now() / 60_000 - 20) * 60_000
  const made = { start, service: `orders-${Date.now() % 10_000}`, profiles: {}, answers: {} }
  for (const [pod, version, stage] of PODS) {
    for (const name of ['cpu', 'heap', 'goroutine']) {
      const { profile } = load(recorded(name, stage))
      made.profiles[`${version} ${name}`] = Buffer.from(encodeProfile(profile)).toString('latin1')
      const push = async (_, round) => {
        const body = packedProfile({ ...profile, timeNanos: BigInt(start + round * 15_000 + 7_000) * 1_000_000n })
        const query = new URLSearchParams({ name: `${made.service}{pod=${pod},version=${version}}`, format: 'pprof' })
        const response = await fetch(`${REAL}/ingest?${query}`, { method: 'POST', body })
        if (!response.ok) throw new Error(await response.text())
      }
      await Promise.all(Array.from({ length: ROUNDS }, push))
    }
  }
  return made
}

export async function startFleet() {
  const made = REAL ? await fill() : JSON.parse(String(brotliDecompressSync(readFileSync(FIXTURE))))
  const server = createServer(async (request, response) => {
    const [body, type] = [await buffer(request), request.headers['content-type']]
    // Attaching asks about the last minute, whenever that is.
    const { start, end, matchers } = type.includes('json') ? JSON.parse(String(body)) : {}
    const key = `${request.url} ${end - start < 61_000 && matchers?.length === 0 ? 'now' : body.toString('latin1')}`
    if (REAL) {
      const isTrimming = request.url.startsWith('/trimming/') && type.includes('proto')
      const init = {
        method: 'POST',
        headers: { 'content-type': type },
        body: isTrimming ? Buffer.concat([body, MAX_NODES]) : body,
      }
      const answer = await fetch(REAL + request.url.replace(/^\/trimming/, ''), init)
      made.answers[key] = [answer.status, Buffer.from(await answer.arrayBuffer()).toString('latin1')]
    }
    const [status, text] = made.answers[key] ?? [500, JSON.stringify({ message: `Not recorded: ${key}` })]
    const bytes = Buffer.from(text, 'latin1')
    if (status === 200) response.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzipSync(bytes))
    else response.writeHead(status).end(bytes)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return {
    address: `pyroscope+http://127.0.0.1:${server.address().port}`,
    service: made.service,
    start: made.start,
    /** One of the profiles that were pushed, as a file. */
    pushed: (version, name) => fileWith(Buffer.from(made.profiles[`${version} ${name}`], 'latin1')),
    stop() {
      server.close()
      server.closeAllConnections()
      if (REAL && process.env.PROFDESK_RECORD) writeFileSync(FIXTURE, brotliCompressSync(JSON.stringify(made)))
    },
  }
}
