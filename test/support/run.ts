import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { inject, onTestFinished } from 'vitest'
import { CLI } from '../../scripts/lib/workbench'
import { folderWith } from './files'

export function run(command, args, { input = '', env = {}, cwd = undefined, encoding = 'utf8' } = {}) {
  return new Promise((resolve) => {
    const options = { env: { ...process.env, TZ: 'UTC', ...env }, cwd, maxBuffer: 1 << 28, timeout: 80_000, encoding }
    const child = execFile(command, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}

export const profdesk = (args, options = {}) =>
  run(process.execPath, [CLI, ...args], { ...options, env: { PROFDESK_HOME: folderWith(), ...options.env } })

export async function pprof(args, options = {}) {
  const { status, stdout, stderr } = await run(inject('pprof'), args, options)
  if (status !== 0) throw new Error(`go tool pprof ${args.join(' ')}: ${stderr}`)
  return stdout
}

/** All the rows of pprof's `-top`. `args` must have a `-unit` in which values are whole. */
export async function pprofRows(args) {
  const rows = (await pprof(['-top', '-nodefraction=0', ...args])).matchAll(
    /^ *(-?\d+)\w* +\S+% +\S+% +(-?\d+)\w* +\S+% +(.*?)(?: \((?:partial-)?inline\))?$/gm,
  )
  return Array.from(rows, ([, flat, cum, name]) => ({ name, flat: Number(flat), cum: Number(cum) }))
}

/** An HTTP server on loopback for the length of one test. Resolves to its `host:port`. */
export async function mockServer(answer) {
  const server = createServer(answer).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  return `127.0.0.1:${server.address().port}`
}

/** A loopback address that was ours a moment ago and now has no listener. */
export async function closedAddress() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return `127.0.0.1:${port}`
}

export function isRunning(pid) {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}
