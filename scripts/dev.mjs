// `npm run dev [SOURCE...]`: browser mode with the page served by Vite. An edit to the page shows at once;
// any other edit under src/ rebuilds and restarts the back end, and reloads the page.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { watch } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { install, say } from './lib/prepare.mjs'
import { ROOT } from './lib/root.mjs'

install()
const { createServer } = await import('vite')
const { buildProcesses } = await import('./lib/bundles.mjs')
const env = { PROFDESK_HOME: join(ROOT, 'node_modules', '.cache', 'dev-home'), ...process.env }
let child, backEnd, forwarding

async function restart() {
  await buildProcesses()
  if (child?.kill()) await once(child, 'exit')
  const args = [join(ROOT, 'dist', 'cli.cjs'), '-http=:0', '-no_browser', ...process.argv.slice(2)]
  child = spawn(process.execPath, args, { env, cwd: process.env.INIT_CWD, stdio: ['ignore', 'pipe', 'inherit'] })
  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), once(child, 'exit')])
  backEnd = new URL(line)
  if (forwarding) forwarding.target = backEnd.origin
}

await restart()
const first = backEnd
// The page keeps the token of the first start. Only a request that has it gets that of the latest.
const configure = (proxy, options) => {
  forwarding = options
  proxy.on('proxyReq', (request) => {
    if (request.getHeader('X-Profdesk-Token') === first.searchParams.get('token'))
      request.setHeader('X-Profdesk-Token', backEnd.searchParams.get('token'))
  })
}
const proxy = { '^/api/': { target: first.origin, configure } }
const vite = await createServer({
  root: join(ROOT, 'src/renderer'),
  configFile: join(ROOT, 'vite.config.mjs'),
  logLevel: 'error',
  server: { host: '127.0.0.1', proxy },
})
await vite.listen()
console.log(vite.resolvedUrls.local[0] + first.search + first.hash)

let pending
let queue = Promise.resolve()
watch(join(ROOT, 'src'), { recursive: true }, (_, path) => {
  if (path?.startsWith('renderer')) return
  clearTimeout(pending)
  pending = setTimeout(() => {
    queue = queue.then(restart).then(
      () => vite.ws.send({ type: 'full-reload' }),
      () => say('The back end did not restart; its reason is above.'),
    )
  }, 100)
})
process.on('exit', () => child.kill())
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit())
