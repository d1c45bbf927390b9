import { get } from 'node:http'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { serve } from '../../scripts/lib/workbench'
import { CLIENT_HEADER } from '../../src/core/protocol'
import { folderWith } from '../support/files'
import { isRunning } from '../support/run'

const start = () => serve([], { home: folderWith(), cwd: folderWith() })
const tokenOf = ({ url }) => new URL(url).searchParams.get('token')

let served
beforeAll(async () => void (served = await start()))
afterAll(() => served.stop())

function ask(path, headers = {}) {
  const { hostname, port } = new URL(served.url)
  return new Promise((resolve) => get({ hostname, port, path, headers }, (response) => resolve(response.resume())))
}
const status = async (path, headers) => (await ask(path, headers)).statusCode

test('it binds loopback, and serves the page with its policy', async () => {
  expect(served.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{24}$/)
  // The address that it prints is the same when it binds every interface, but then this one answers too.
  const elsewhere = served.url.replace('127.0.0.1', '127.0.0.2')
  await expect(fetch(elsewhere, { signal: AbortSignal.timeout(3000) })).rejects.toThrow()
  expect(served.stderr()).not.toContain('Other machines')
  const { statusCode, headers } = await ask(`/?token=${tokenOf(served)}`)
  expect([statusCode, headers['content-security-policy']]).toEqual([200, expect.stringContaining("default-src 'self'")])
})

test('it needs its token, its host and its origin', async () => {
  const good = { [CLIENT_HEADER]: tokenOf(served) }
  expect(await status('/api/workspace', good)).toBe(200)
  expect(await status('/api/workspace', { ...good, Host: 'localhost:9999', Origin: 'http://localhost:9999' })).toBe(200)
  expect(await status('/')).toBe(403)
  expect(await status('/api/workspace')).toBe(403)
  expect(await status('/api/workspace', { [CLIENT_HEADER]: 'x'.repeat(24) })).toBe(403)
  expect(await status('/assets/../api/workspace', { [CLIENT_HEADER]: 'x' })).toBe(403)
  expect(await status('/api/workspace', { ...good, Host: 'rebound.example' })).toBe(403)
  expect(await status('/api/workspace', { ...good, Origin: 'http://other.example' })).toBe(403)
})

test.each(['/assets/..%2f..%2fcli.cjs', '/assets/..%5c..%5ccli.cjs', '/assets/'])(
  '%s is no file of the page',
  async (path) => {
    expect(await status(path)).toBe(404)
  },
)

test('each launch has its own token, and the engine ends with its parent', async () => {
  const other = await start()
  expect(tokenOf(other)).not.toBe(tokenOf(served))
  const response = await fetch(new URL('/api/workspace', other.url), { headers: { [CLIENT_HEADER]: tokenOf(other) } })
  const { enginePid } = await response.json()
  expect(isRunning(enginePid)).toBe(true)
  await other.stop('SIGKILL')
  await expect.poll(() => isRunning(enginePid)).toBe(false)
})
