import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { createServer, request } from 'node:http'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { inject, onTestFinished } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { folderWith } from './files'

/** The example service for the length of one test, on a port that outlives its restarts. */
export async function ordersService(flags = []) {
  let orders = await startOrders(inject('orders'), flags)
  const { address } = orders
  onTestFinished(() => orders.stop())
  return {
    address,
    fetch: (path) => orders.fetch(path),
    setFaults: (list) => orders.setFaults(list),
    stop: () => orders.stop(),
    async start(others = flags) {
      orders = await startOrders(inject('orders'), [...others, `-addr=${address}`])
    },
  }
}

/** A port-forward to a service. `intercept` answers a request itself by returning true. */
export async function tunnelTo(address, intercept = () => false) {
  const asked = []
  const server = createServer((incoming, response) => {
    asked.push(incoming.url)
    if (intercept(incoming, response)) return
    const upstream = request(`http://${address}${incoming.url}`, { agent: false }, (answer) => {
      answer.on('error', () => response.destroy()).pipe(response.writeHead(answer.statusCode, answer.headers))
    })
    response.on('close', () => upstream.destroy())
    upstream.on('error', () => response.destroy()).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  const drop = () => (server.close(), server.closeAllConnections())
  onTestFinished(drop)
  return { address: `127.0.0.1:${port}`, asked, drop, mend: () => once(server.listen(port, '127.0.0.1'), 'listening') }
}

export const requirePassword =
  (user, password) =>
  ({ headers }, response) =>
    headers.authorization !== `Basic ${btoa(`${user}:${password}`)}` && Boolean(response.writeHead(401).end())

export const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    // A running workbench writes through temporary files, under a lock.
    .filter((path) => !/\.(json|md)\.\d+$|\.lock$/.test(path) && statSync(path).isFile())

/** By Go's own archive/zip, which shares nothing with our writer. */
export function unzipped(zip) {
  const folder = folderWith()
  execFileSync(inject('unzip'), [zip, folder])
  return folder
}

/** All that its files hold, unpacked. */
export function textUnder(folder) {
  const bytes = filesUnder(folder).map((path) => readFileSync(path))
  return bytes.map((each) => (each[0] === 0x1f ? gunzipSync(each) : each).toString('latin1')).join('\n')
}
