import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { createServer, request } from 'node:http'
import { connect, createServer as createTcpServer } from 'node:net'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { proxyFor } from '../../src/main/targets/connect'
import { startBackend } from '../support/backend'
import { fileWith, folderWith } from '../support/files'
import { closedAddress, mockServer, profdesk } from '../support/run'

const PROFILE = '/debug/pprof/goroutine'
const NO_PROXIES = Object.fromEntries(
  ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY'].flatMap((name) => [
    [name, ''],
    [name.toLowerCase(), ''],
  ]),
)
let at, folder, server
beforeAll(async () => {
  folder = folderWith()
  execFileSync('go', ['build', '-o', join(folder, 'endpoints'), 'test/programs/endpoints/main.go'])
  server = spawn(join(folder, 'endpoints'), [folder], { stdio: ['pipe', 'pipe', 'inherit'] })
  at = JSON.parse((await once(createInterface(server.stdout), 'line'))[0])
})
afterAll(() => server?.stdin.end())

const top = (args, env = {}) => profdesk(['-top', ...args], { cwd: folder, env: { ...NO_PROXIES, ...env } })
const CLIENT = ['-tls_ca=ca.pem', '-tls_cert=client.pem', '-tls_key=client-key.pem']

async function expectReached(args, env) {
  const { status, stdout, stderr } = await top(args, env)
  expect([status, stderr, stdout]).toEqual([0, '', expect.stringContaining('Type: goroutine')])
}

test.each([
  ['a private CA', () => ['-tls_ca=ca.pem', `https://${at.tls}${PROFILE}`]],
  ['no check', () => [`https+insecure://${at.tls}${PROFILE}`]],
  ['a client certificate', () => [...CLIENT, `https://${at.mutual}${PROFILE}`]],
  [
    "a tunnel with the service's name",
    () => [
      '-tls_ca=ca.pem',
      '-header=Host: service.test',
      `https://${at.tls.replace('127.0.0.1', 'localhost')}${PROFILE}`,
    ],
  ],
  ['a header and another root', () => ['-header=X-Vault-Token: s3cret', `${at.vault}/v1/sys/pprof/goroutine`]],
  [
    'headers from a file',
    () => [`-header=@${fileWith('\ufeffA: b\r\nX-Vault-Token: s3cret\r\n')}`, `${at.vault}/v1/sys/pprof/goroutine`],
  ],
  ['a unix socket', () => [`unix:pprof.sock:${PROFILE}`]],
])('a real service is reached with %s', (_, args) => expectReached(args()))

test.each([{ SSL_CERT_FILE: 'ca.pem' }, { SSL_CERT_DIR: '.' }])('a CA is trusted through %o, as in Go', (env) =>
  expectReached([`https://${at.tls}${PROFILE}`], env),
)

test.each([
  [
    'an index under a prefix',
    () => [`${at.prefixed}/admin/debug/pprof/heap`],
    /pprof index, whichever profile.*\n.*StripPrefix/,
  ],
  ['only the index', () => ['-seconds=1', at.indexOnly], /registers only pprof\.Index.*\n.*pprof\.Profile/],
  ['a login page', () => [at.login + PROFILE], /redirects to http:\/\/[\d.:]+\/login\.\n.*Cookie/],
  ['another root', () => [at.vault + PROFILE], /404[^]*\/v1\/sys\/pprof\//],
  [
    'a wrong token',
    () => ['-header=X-Vault-Token: wr0ng', `${at.vault}/v1/sys/pprof/heap`],
    /403 Forbidden\.\n.*different credentials/,
  ],
  ['an unknown CA', () => [`https://${at.tls}${PROFILE}`], /not trusted here.*\n.*-tls_ca/],
  [
    'another name',
    () => ['-tls_ca=ca.pem', `https://${at.tls.replace('127.0.0.1', 'localhost')}${PROFILE}`],
    /for another name/,
  ],
  [
    'no client certificate',
    () => ['-tls_ca=ca.pem', `https://${at.mutual}${PROFILE}`],
    /requires a client certificate/,
  ],
  ['the wrong key', () => [...CLIENT, '-tls_key=server-key.pem', `https://${at.mutual}${PROFILE}`], /does not belong/],
  [
    'swapped files',
    () => [...CLIENT, '-tls_key=client.pem', `https://${at.mutual}${PROFILE}`],
    /contains no private key/,
  ],
  ['half a certificate', () => ['-tls_cert=client.pem', `https://${at.mutual}${PROFILE}`], /needs both/],
  ['HTTP to a TLS port', () => [at.tls + PROFILE], /speaks TLS/],
  ['TLS to a plain port', () => [`https://${at.plain}${PROFILE}`], /does not speak TLS/],
  ['a bare token', () => ['-header=wr0ng', at.plain + PROFILE], /not of the form/],
  ['a missing socket', () => [`unix:gone.sock:${PROFILE}`], /Nothing listens at .*gone\.sock/],
])('%s has a message of its own', async (_, args, message) => {
  const { status, stderr } = await top(args())
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)])
  expect(stderr).not.toMatch(/wr0ng|token=abc/)
})

test('a closed port shows the lines that forward it', async () => {
  const address = await closedAddress()
  const port = address.split(':')[1]
  expect((await top([address + PROFILE])).stderr).toContain(
    `\n  k8s:NAMESPACE/pod/NAME:${port}\n  ssh -L ${port}:localhost:${port} HOST\n`,
  )
})

test('a tunnel that cuts long requests is named, and -timeout is a deadline', async () => {
  const cutting = await mockServer(({ socket }) => setTimeout(() => socket.destroy(), 1900))
  const silent = await mockServer(() => {})
  const [cut, late] = await Promise.all([top(['-seconds=20', cutting]), top(['-timeout=1', silent + PROFILE])])
  expect(cut.stderr).toMatch(/cut after \d s, before the profile was done/)
  expect(late.stderr).toContain('within 1 s')
})

test('an empty block profile says which call turns it on', async () => {
  expect((await top([`${at.plain}/debug/pprof/block`])).stderr).toContain('runtime.SetBlockProfileRate')
})

test("a socket's path is a source, and the goroutines command takes the same flags", async () => {
  for (const args of [['pprof.sock'], [...CLIENT, `https://${at.mutual}`]]) {
    const { stdout } = await profdesk(['goroutines', '-json', ...args], { cwd: folder })
    expect(JSON.parse(stdout).total).toBeGreaterThan(8)
  }
})

test('the workbench keeps a token for later fetches, and writes it nowhere', async () => {
  const { call, home } = startBackend()
  const access = { headers: ['X-Vault-Token: s3cret'] }
  const { targets } = await call('/captures/open', {
    sources: [`${at.vault}/v1/sys/pprof/`, `unix:${at.socket}`],
    access,
  })
  for (const id of targets) expect((await call(`/targets/${id}/fetch`, { profile: 'heap' })).kind).toBe('heap')
  const workspace = await call('/workspace')
  expect(workspace.targets.map(({ url }) => url)).toEqual([
    `http://${at.vault}/v1/sys/pprof/`,
    `unix:${at.socket}:/debug/pprof/`,
  ])
  const files = readdirSync(home, { recursive: true })
    .map((name) => join(home, name))
    .filter((path) => statSync(path).isFile())
  expect(JSON.stringify(workspace) + files.map((path) => readFileSync(path, 'latin1'))).not.toContain('s3cret')
})

describe('proxies', () => {
  // Each of these sends everything to the test's own server, whatever name it is asked for.
  const port = (address) => Number(address.split(':')[1])
  const splice = (socket, address) =>
    socket
      .on('error', () => {})
      .pipe(connect(port(address), '127.0.0.1').on('error', () => {}))
      .pipe(socket)
  async function listen(proxy) {
    await once(proxy.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void proxy.close())
    return `127.0.0.1:${proxy.address().port}`
  }

  test('HTTP_PROXY and HTTPS_PROXY carry requests, with their own password', async () => {
    const asked = []
    const proxy = createServer(({ url, headers }, response) => {
      asked.push(`${url} ${headers['proxy-authorization']}`)
      request({ host: '127.0.0.1', port: port(at.plain), path: new URL(url).pathname, agent: false }, (answer) =>
        answer.pipe(response),
      ).end()
    }).on('connect', ({ url }, socket) => {
      asked.push(url)
      socket.write('HTTP/1.1 200 OK\r\n\r\n')
      splice(socket, at.mutual)
    })
    const address = await listen(proxy)
    await expectReached([`service.test:6060${PROFILE}`], { HTTP_PROXY: `http://u:p@${address}` })
    await expectReached([...CLIENT, `https://service.test${PROFILE}`], { https_proxy: address })
    expect(asked).toEqual([`http://service.test:6060${PROFILE} Basic ${btoa('u:p')}`, 'service.test:443'])
  })

  test('a SOCKS proxy resolves the name', async () => {
    let name
    const proxy = createTcpServer(async (socket) => {
      await once(socket, 'data')
      socket.write(Buffer.of(5, 0))
      name = String((await once(socket, 'data'))[0].subarray(5, -2))
      socket.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0))
      splice(socket, at.plain)
    })
    await expectReached([`service.test:6060${PROFILE}`], { HTTP_PROXY: `socks5://${await listen(proxy)}` })
    expect(name).toBe('service.test')
  })

  test('one that is down is named, without its password', async () => {
    const address = await closedAddress()
    const { stderr } = await top([`service.test:6060${PROFILE}`], { HTTP_PROXY: `http://u:hunter2@${address}` })
    expect(stderr).toContain(`through the proxy ${address}.`)
    expect(stderr).not.toContain('hunter2')
  })

  test.each([
    ['', 'localhost', false],
    ['', '127.0.0.9', false],
    ['', '::1', false],
    ['', 'api.test', true],
    ['*', 'api.test', false],
    ['test', 'api.test', false],
    ['.api.test', 'api.test', true],
    ['*.api.test', 'a.api.test', false],
    ['pi.test', 'api.test', true],
    ['x, API.test:80', 'api.test', false],
    ['api.test:81', 'api.test', true],
    ['192.0.2.0/24', '192.0.2.7', false],
    ['192.0.2.0/24', '198.51.100.7', true],
    ['2001:db8::/32', '2001:db8::1', false],
  ])('with NO_PROXY=%s, %s is proxied: %s', (NO_PROXY, host, isProxied) => {
    expect(proxyFor(false, host, '80', { HTTP_PROXY: 'proxy.test:3128', NO_PROXY }) !== null).toBe(isProxied)
  })
})
