// A stand-in for a cluster's API server, on loopback, for the real kubectl.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { inject, onTestFinished } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { folderWith } from './files'

export const ARN = 'arn:aws:eks:eu-west-1:123456789012:cluster/prod'
const LONG_AGO = '2024-01-01T00:00:00Z'

/** A pod of the Deployment `orders`, with a sidecar before its own container. */
export function pod(name, backend, { uid = name, created = LONG_AGO, owner = 'orders', log = '', ...status } = {}) {
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: {
      ...{ name, uid, namespace: 'shop', creationTimestamp: created },
      labels: { 'app.kubernetes.io/name': 'orders', 'pod-template-hash': '7f9c' },
      annotations: { 'test/backend': backend, 'test/log': log },
      ownerReferences: [{ apiVersion: 'apps/v1', kind: 'ReplicaSet', name: `${owner}-7f9c`, uid: owner }],
    },
    spec: {
      containers: [
        { name: 'proxy', resources: { limits: { memory: '16Mi' } } },
        { name: 'app', ports: [{ name: 'pprof', containerPort: 6061 }], resources: { limits: { memory: '32Mi' } } },
      ],
    },
    status: {
      phase: 'Running',
      containerStatuses: [
        { name: 'proxy', restartCount: 9, state: { running: {} } },
        { name: 'app', restartCount: 0, state: { running: {} }, ...status },
      ],
    },
  }
}

export const ended = (reason, exitCode, finishedAt = new Date().toISOString()) => ({
  restartCount: 1,
  lastState: { terminated: { reason, exitCode, finishedAt } },
})

/** The same pod, of a StatefulSet or a DaemonSet. */
export const ownedBy = (kind, nodeName, { metadata, spec, ...rest }) => ({
  ...rest,
  metadata: { ...metadata, ownerReferences: [{ apiVersion: 'apps/v1', kind, name: 'orders', uid: kind }] },
  spec: { ...spec, nodeName },
})

const OTHERS = [
  ...['default', 'shop'].map((name) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } })),
  ...['Deployment', 'StatefulSet', 'DaemonSet'].map((kind) => ({
    ...{ apiVersion: 'apps/v1', kind, metadata: { name: 'orders', namespace: 'shop' } },
    spec: { selector: { matchLabels: { 'app.kubernetes.io/name': 'orders' } } },
  })),
]

export async function startCluster(pods = []) {
  const child = spawn(inject('cluster'), { stdio: ['pipe', 'pipe', 'inherit'] })
  onTestFinished(() => void child.stdin.end())
  const [address] = await once(createInterface(child.stdout), 'line')
  const folder = folderWith()
  const env = {
    KUBECONFIG: join(folder, 'config'),
    KUBECACHEDIR: join(folder, 'cache'),
    PROFDESK_KUBECTL: inject('kubectl'),
  }
  const cluster = {
    env,
    set: (all) => fetch(`http://${address}/test/objects`, { method: 'PUT', body: JSON.stringify([...OTHERS, ...all]) }),
    requests: async () => (await fetch(`http://${address}/test/requests`)).json(),
    /** The context `elsewhere` has a server with no Kubernetes at its path. */
    useContext(current) {
      const servers = { test: '', [ARN]: '', elsewhere: '/none' }
      const named = (key, make) => Object.entries(servers).map(([name, path]) => ({ name, [key]: make(name, path) }))
      const config = {
        ...{ apiVersion: 'v1', kind: 'Config', 'current-context': current },
        clusters: named('cluster', (_, path) => ({ server: `http://${address}${path}` })),
        contexts: named('context', (name) => ({ cluster: name })),
      }
      writeFileSync(env.KUBECONFIG, JSON.stringify(config))
    },
  }
  cluster.useContext('test')
  await cluster.set(pods)
  return cluster
}

export async function startService(flags = ['-faults=none', '-rate=20']) {
  const orders = await startOrders(inject('orders'), flags)
  onTestFinished(() => orders.stop())
  return orders
}

/** The ids of the port-forwards that a process has started. */
export function forwardsOf(parent) {
  const rows = execFileSync('ps', ['-A', '-ww', '-o', 'ppid=,pid=,args='], { encoding: 'utf8' }).split('\n')
  return rows
    .map((row) => row.trim().split(/\s+/))
    .filter((words) => words[0] === String(parent) && words.includes('port-forward'))
    .map((words) => Number(words[1]))
}
