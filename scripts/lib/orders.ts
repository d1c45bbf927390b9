// Builds and runs the example service, for the tests, the sample and the screenshots.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { ROOT } from './root.mjs'

export const ORDERS_SOURCE = join(ROOT, 'examples', 'orders')

export interface Orders {
  /** `host:port` */
  address: string
  /** A path under /debug/pprof/. */
  fetch(path: string): Promise<Buffer>
  /** Resolves to the path of a heap dump, which the caller removes. */
  dumpHeap(): Promise<string>
  setFaults(list: string): Promise<void>
  stop(): Promise<void>
}

export function buildOrders(folder: string, flags: string[] = []): string {
  const binary = join(folder, process.platform === 'win32' ? 'orders.exe' : 'orders')
  execFileSync('go', ['build', '-buildvcs=false', ...flags, '-o', binary, '.'], {
    cwd: ORDERS_SOURCE,
    stdio: 'inherit',
  })
  return binary
}

export async function startOrders(binary: string, flags: string[] = []): Promise<Orders> {
  const child = spawn(binary, ['-addr=127.0.0.1:0', '-exit-with-stdin', ...flags], {
    stdio: ['pipe', 'pipe', 'inherit'],
  })
  const exited = once(child, 'exit')
  const died = exited.then(() => Promise.reject(new Error('The example service ended at once.')))
  const [line] = (await Promise.race([once(createInterface(child.stdout), 'line'), died])) as [string]
  const address = line.replace('listening on ', '')

  const request = async (path: string, method = 'GET'): Promise<Buffer> => {
    const response = await fetch(`http://${address}${path}`, { method })
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`)
    return Buffer.from(await response.arrayBuffer())
  }
  return {
    address,
    fetch: (path) => request(`/debug/pprof/${path}`),
    dumpHeap: async () => String(await request('/debug/heapdump')).trim(),
    setFaults: async (list) => void (await request(`/admin/faults?set=${list}`, 'POST')),
    async stop() {
      child.stdin.end()
      await exited
    },
  }
}
