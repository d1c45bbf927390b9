// Before any test: builds the example service and profiles it for real.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildOrders, startOrders } from '../../scripts/lib/orders'
import { ensureKubectl } from '../../scripts/lib/programs.mjs'
import { ROOT } from '../../scripts/lib/root.mjs'

const PATHS = {
  cpu: 'profile?seconds=3',
  'heap-delta': 'heap?seconds=1',
  heap: 'heap?gc=1',
  allocs: 'allocs',
  block: 'block',
  mutex: 'mutex',
  goroutine: 'goroutine',
  threadcreate: 'threadcreate',
  dump: 'goroutine?debug=2',
}

const BENCHSTAT = 'v0.0.0-20260908200009-22c9c6c9d4da'

/** Once for each checkout, through the Go module proxy. */
function installedBenchstat() {
  const GOBIN = join(ROOT, 'node_modules', '.cache', `benchstat-${BENCHSTAT}`)
  const path = join(GOBIN, process.platform === 'win32' ? 'benchstat.exe' : 'benchstat')
  if (!existsSync(path))
    execFileSync('go', ['install', `golang.org/x/perf/cmd/benchstat@${BENCHSTAT}`], {
      env: { ...process.env, GOBIN },
      stdio: 'inherit',
    })
  return path
}

export default async function setup({ provide }) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'profdesk-test-')))
  const binary = buildOrders(folder, ['-trimpath'])
  const record = async (stage, faults) => {
    mkdirSync(join(folder, stage))
    const orders = await startOrders(binary, [`-faults=${faults}`])
    for (const [name, path] of Object.entries(PATHS)) writeFileSync(join(folder, stage, name), await orders.fetch(path))
    await orders.stop()
  }
  await Promise.all([record('faulty', 'all'), record('fixed', 'none')])
  mkdirSync(join(folder, 'deep'))
  execFileSync('go', ['run', 'test/programs/snapshots/main.go', join(folder, 'deep')], { stdio: 'inherit' })
  execFileSync('go', ['build', '-o', join(folder, 'unzip'), 'test/programs/unzip/main.go'], { stdio: 'inherit' })
  const cluster = { cwd: 'test/programs/cluster', stdio: 'inherit' }
  execFileSync('go', ['build', '-buildvcs=false', '-o', join(folder, 'cluster'), '.'], cluster)
  provide('cluster', join(folder, 'cluster'))
  provide('kubectl', ensureKubectl())
  provide('benchstat', installedBenchstat())
  provide('unzip', join(folder, 'unzip'))
  provide('folder', folder)
  provide('orders', binary)
  // `go tool pprof` looks its binary up on every run; this is that binary.
  provide('pprof', execFileSync('go', ['tool', '-n', 'pprof'], { encoding: 'utf8' }).trim())
  return () => rmSync(folder, { recursive: true, force: true })
}
