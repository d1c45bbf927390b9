// The real kubectl, a stand-in for the API server, and real services behind its pods.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { CLI, clientOf, serve } from '../../scripts/lib/workbench'
import { formatKubernetes, parseKubernetes } from '../../src/main/kubernetes/address'
import { parseQuantity } from '../../src/main/kubernetes/objects'
import { hostOf, parseAddress, publicUrl, withoutSecrets } from '../../src/main/targets/address'
import { ARN, ended, forwardsOf, ownedBy, pod, startCluster, startService } from '../support/cluster'
import { folderWith } from '../support/files'
import { closedAddress, isRunning, mockServer, profdesk } from '../support/run'

test.each([
  ['shop/pod/api-0:6060', '', 'pod', 'api-0', ''],
  ['prod/shop/deployment/api:6060/debug/pprof/heap?gc=1', 'prod', 'deploy', 'api', '/debug/pprof/heap?gc=1'],
  [`${ARN}/shop/sts/api:6060`, ARN, 'sts', 'api', ''],
  ['default/api-x:6443/kube:admin/shop/pods/api:6060', 'default/api-x:6443/kube:admin', 'pod', 'api', ''],
  ['admin@kubernetes/shop/ds/api:6060', 'admin@kubernetes', 'ds', 'api', ''],
  ['shop/app=api,tier!=canary:6060', '', 'selector', 'app=api,tier!=canary', ''],
  ['shop/app.kubernetes.io/name=api:6060/x/', '', 'selector', 'app.kubernetes.io/name=api', '/x/'],
  ['gke_a.b/shop/app=api:6060', 'gke_a.b', 'selector', 'app=api', ''],
])('k8s:%s', (text, context, kind, name, path) => {
  expect(parseKubernetes(text)).toEqual({ context, namespace: 'shop', kind, name, port: 6060, path })
  const { root } = parseAddress(`k8s:${text}`)
  expect(parseAddress(publicUrl(root)).root.href).toBe(root.href)
  expect(withoutSecrets(`k8s:${text}`)).toContain(context)
})

test('any context survives being written and read, and a name can never be a flag', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[A-Za-z][\w@:./ -]{0,30}$/), (context) => {
      const address = { context, namespace: 'shop', kind: 'pod', name: 'api', port: 1 }
      expect(parseKubernetes(formatKubernetes(address))).toEqual({ ...address, path: '' })
    }),
    { seed: 1 },
  )
  expect(hostOf(parseAddress(`k8s:${ARN}/shop/pod/api-0:6060`).root)).toBe('api-0.shop.prod:6060')
  for (const text of ['shop/pod/api', 'pod/api:6060', 'shop/pod/--all:6060', 'shop/svc/api:6060', 'shop/pod/api:0'])
    expect(() => parseKubernetes(text)).toThrow('not a valid Kubernetes address')
})

test('a memory limit is read in each of Kubernetes’s spellings', () => {
  const texts = ['512Mi', '512M', '1Gi', '1.5Gi', '128974848', '129e6', '64k', '1181116006400m', '0', undefined]
  expect(texts.map(parseQuantity)).toEqual([
    2 ** 29,
    512e6,
    2 ** 30,
    1.5 * 2 ** 30,
    128974848,
    129e6,
    64e3,
    1181116007,
    null,
    null,
  ])
})

test('a workload gives one replica for each of its pods, and nothing is written to the cluster', async () => {
  const [a, b] = await Promise.all([startService(), startService()])
  const evicted = { ...pod('orders-c', a.address), status: { phase: 'Failed' } }
  const canary = pod('canary-a', a.address, { owner: 'canary' })
  const { env, requests } = await startCluster([
    pod('orders-a', a.address),
    pod('orders-b', b.address),
    evicted,
    canary,
  ])
  const processes = async (address) =>
    JSON.parse((await profdesk(['goroutines', '-json', address], { env })).stdout).dumps.map(({ process }) => process)
  expect(await processes('k8s:shop/deploy/orders:6061')).toEqual(['orders-a.shop:6061', 'orders-b.shop:6061'])
  expect(await processes(`k8s:${ARN}/shop/app.kubernetes.io/name=orders:6061`)).toHaveLength(3)
  const top = await profdesk(['-top', 'k8s:shop/pod/orders-a:6061/debug/pprof/goroutine'], { env })
  expect(top).toMatchObject({ status: 0, stdout: expect.stringContaining('main.exitWithStdin') })
  expect((await requests()).filter((line) => !/^GET |^POST .*\/portforward$/.test(line))).toEqual([])
})

test('each way to fail says why', async () => {
  const crashing = { ...ended('OOMKilled', 137), state: { waiting: { reason: 'CrashLoopBackOff' } } }
  const closed = await closedAddress()
  const { env } = await startCluster([pod('deaf', closed), pod('crashing', closed, crashing)])
  const cases = [
    ['shop/pod/deaf', /Nothing listens on port 6061 in the pod deaf/],
    ['shop/pod/crashing', /not running: CrashLoopBackOff.*OOMKilled[^]*kubectl logs --previous crashing/],
    ['shop/pod/none', /has no pod none[^]*kubectl get pods/],
    ['shop/deploy/none', /kubectl says: .*"none" not found/],
    ['shop/app=none', /no pods in the namespace shop/],
    ['secret/pod/a', /kubectl says: .*forbidden/],
    ['none/shop/pod/a', /kubectl says: .*context.*none/],
    ['shop/pod/deaf', /needs kubectl/, { PROFDESK_KUBECTL: '/none' }],
  ]
  for (const [place, why, more] of cases)
    expect(await profdesk(['goroutines', `k8s:${place}:6061`], { env: { ...env, ...more } })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(why),
    })
})

test('a recording follows a dead forward, a restart and a replacement, in the context that it began in', async () => {
  const [first, sibling] = await Promise.all([startService(), startService()])
  const cluster = await startCluster([pod('orders-a', first.address), pod('orders-b', sibling.address)])
  const bundle = join(folderWith(), 'pod.zip')
  const args = [CLI, 'capture', '-every=500ms', '-seconds=0', `-output=${bundle}`, 'k8s:shop/pod/orders-a:6061']
  const child = spawn(process.execPath, args, { env: { ...process.env, ...cluster.env } })
  onTestFinished(() => void child.kill('SIGKILL'))
  let printed = ''
  child.stderr.on('data', (chunk) => (printed += chunk))
  const sees = async (pattern) => {
    await expect.poll(() => printed, { timeout: 40_000 }).toMatch(pattern)
    printed = ''
  }
  const ROUND = /orders-a\.shop:6061 .*heap/

  await sees(ROUND)
  cluster.useContext('elsewhere')
  const [killed] = forwardsOf(child.pid)
  process.kill(killed, 'SIGKILL')
  await expect.poll(() => forwardsOf(child.pid).filter((pid) => pid !== killed)).toHaveLength(1)
  await sees(ROUND)

  await first.stop()
  const second = await startService()
  await cluster.set([pod('orders-a', second.address, ended('OOMKilled', 137)), pod('orders-b', sibling.address)])
  await sees(/ended with OOMKilled \(exit code 137\)/)
  await sees(ROUND)

  // The sibling was there before, so it is no replacement.
  await cluster.set([pod('orders-b', sibling.address)])
  await sees(/orders-a is gone, and none has replaced it/)
  const third = await startService()
  await cluster.set([
    pod('orders-b', sibling.address),
    pod('orders-c', third.address, { created: new Date().toISOString() }),
  ])
  await sees(/orders-a was replaced by orders-c/)
  await sees(ROUND)

  const forwards = forwardsOf(child.pid)
  child.kill('SIGTERM')
  expect((await once(child, 'exit'))[0]).toBe(0)
  expect(forwards).toHaveLength(1)
  await expect.poll(() => forwards.some(isRunning)).toBe(false)

  const { overview, findings } = JSON.parse((await profdesk(['findings', '-json', bundle])).stdout)
  expect(findings.find(({ rule }) => rule === 'oom-killed')).toMatchObject({
    severity: 'problem',
    evidence: expect.stringContaining('app of the pod orders-a has a memory limit of 32MB, and has restarted 1 time'),
  })
  expect(overview.join()).not.toContain('No known fault')
  const report = join(folderWith(), 'report.md')
  await profdesk(['report', `-output=${report}`, bundle])
  const marks = readFileSync(report, 'utf8').match(/Kubernetes restarted|was replaced by|process has restarted/g)
  expect(marks).toEqual(['Kubernetes restarted', 'was replaced by'])
})

test('two replicas never follow the same new pod, and a stale forward costs no request', async () => {
  const { address } = await startService()
  const cluster = await startCluster([
    pod('orders-a', address),
    pod('orders-b', address, ended('OOMKilled', 137, '2024-01-02T00:00:00Z')),
  ])
  const served = await serve(['k8s:shop/deploy/orders:6061'], {
    home: folderWith(),
    cwd: folderWith(),
    env: cluster.env,
  })
  onTestFinished(() => served.stop())
  const call = clientOf(served.url)
  const { targets } = await call('/workspace')
  await cluster.set(['orders-c', 'orders-d'].map((name) => pod(name, address, { created: new Date().toISOString() })))
  const captures = await Promise.all(targets.map(({ id }) => call(`/targets/${id}/fetch`, { profile: 'heap' })))
  expect(captures.map(({ kind }) => kind)).toEqual(['heap', 'heap'])
  const { incident } = await call('/workspace')
  const pods = async () => (await call('/workspace')).incident.containers.map((each) => each.pod).sort()
  await expect.poll(pods).toEqual(['orders-a', 'orders-b', 'orders-c', 'orders-d'])
  // A kill of long ago is no part of this incident.
  const { findings } = await call(`/incidents/${incident.id}/findings`, {})
  expect(findings.map(({ rule }) => rule)).not.toContain('oom-killed')

  await call(`/targets/${targets[0].id}`, undefined, 'DELETE')
  await expect.poll(() => forwardsOf(served.pid)).toHaveLength(1)
})

test('a StatefulSet’s pod comes back under its name, and a DaemonSet’s on its node', async () => {
  const { address } = await startService()
  const cluster = await startCluster([
    ownedBy('StatefulSet', 'node-1', pod('orders-0', address)),
    ownedBy('DaemonSet', 'node-1', pod('orders-a', address)),
  ])
  const served = await serve(['k8s:shop/sts/orders:6061', 'k8s:shop/ds/orders:6061'], {
    home: folderWith(),
    cwd: folderWith(),
    env: cluster.env,
  })
  onTestFinished(() => served.stop())
  const call = clientOf(served.url)
  const { targets } = await call('/workspace')
  const [created, later] = [0, 5000].map((ms) => new Date(Date.now() + ms).toISOString())
  await cluster.set([
    ownedBy('StatefulSet', 'node-2', pod('orders-0', address, { uid: 'again', created })),
    ownedBy('StatefulSet', 'node-1', pod('orders-1', address, { created: later })),
    ownedBy('DaemonSet', 'node-1', pod('orders-b', address, { created })),
    ownedBy('DaemonSet', 'node-2', pod('orders-c', address, { created: later })),
  ])
  for (const { id } of targets) await call(`/targets/${id}/fetch`, { profile: 'heap' })
  const uids = async () => (await call('/workspace')).incident.containers.map(({ uid }) => uid).sort()
  await expect.poll(uids).toEqual(['again', 'orders-0', 'orders-a', 'orders-b'])
})

test('a report that is ended by a signal ends its forward', async () => {
  let isAsked = false
  const { env } = await startCluster([pod('a', await mockServer(() => (isAsked = true)))])
  const child = spawn(process.execPath, [CLI, '-top', 'k8s:shop/pod/a:6061'], { env: { ...process.env, ...env } })
  await expect.poll(() => isAsked).toBe(true)
  const [forward] = forwardsOf(child.pid)
  expect(isRunning(forward)).toBe(true)
  child.kill('SIGTERM')
  await expect.poll(() => isRunning(forward)).toBe(false)
})
