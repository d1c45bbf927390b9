// Keeps a way to each pod that has been asked for, through its restarts and its replacement.
import type { IncomingMessage } from 'node:http'
import { type ContainerStatus, exitText } from '../../core/incident/containers'
import { fail, toProblem } from '../../core/problem'
import { shellWord } from '../../core/text/strings'
import { formatKubernetes, type KubernetesAddress, type Scope } from './address'
import { Forward } from './forward'
import { runKubectl, scopeFlags } from './kubectl'
import {
  getPod,
  hasEnded,
  listContexts,
  listPods,
  type PodObject,
  statusOf,
  whyNotRunning,
  workloadOf,
} from './objects'

/** kubectl notices that its pod has gone only when it is next used. A request that fails this soon is sent again. */
const RETRY_MS = 3000

const pods = new Map<string, Pod>()

export function podAt(address: KubernetesAddress): Pod {
  if (address.kind !== 'pod') fail('This names several pods, and only one can be used here.', 'Name one, as pod/NAME.')
  const key = formatKubernetes(address)
  if (!pods.has(key)) pods.set(key, new Pod(address))
  return pods.get(key) as Pod
}

export function closePod(address: KubernetesAddress): void {
  const key = formatKubernetes(address)
  pods.get(key)?.close()
  pods.delete(key)
}

class Pod {
  private scope: Scope | null = null
  /** As it was last seen. After a replacement, it has another name than the address. */
  private last: PodObject | null = null
  private forward: Forward | null = null
  private starting: Promise<Forward> | null = null
  /** Kubernetes gives times in whole seconds. */
  private readonly followedSince = Date.now() - 1000

  constructor(private readonly address: KubernetesAddress) {}

  /** `request` is given a port on 127.0.0.1 that leads to the pod's. */
  async send(
    signal: AbortSignal,
    request: (port: number) => Promise<IncomingMessage>,
    mayRetry = true,
  ): Promise<IncomingMessage> {
    const isOld = this.forward?.isUsable
    const forward = await this.open(signal)
    const [release, start] = [forward.hold(), Date.now()]
    try {
      return (await request(forward.port)).once('close', release)
    } catch (error) {
      // A forward can also hang for good, as after the machine has slept, so none is trusted after a failure.
      forward.retire()
      const isStale = mayRetry && isOld && Date.now() - start < RETRY_MS
      const wasRefused = !signal.aborted && !isStale && (await forward.wasRefused())
      release()
      if (wasRefused) return this.explainRefusal(signal)
      if (signal.aborted || !isStale) throw error
      return this.send(signal, request, false)
    }
  }

  async status(signal?: AbortSignal): Promise<ContainerStatus> {
    return statusOf(await this.read(signal), this.address.port)
  }

  async previousLog(): Promise<Buffer> {
    const { pod, container } = await this.status()
    return runKubectl(await this.scopeOf(), ['logs', '--previous', pod, `--container=${container}`])
  }

  close(): void {
    this.forward?.retire()
    this.starting?.then(
      (forward) => forward.retire(),
      () => {},
    )
  }

  private async open(signal: AbortSignal): Promise<Forward> {
    if (this.forward?.isUsable) return this.forward
    const isOurs = this.starting === null
    this.starting ??= this.start(signal).finally(() => (this.starting = null))
    // Another request's cancelling is not this one's.
    return this.starting.catch((error: unknown) => {
      if (isOurs || toProblem(error).code !== 'cancelled') throw error
      return this.open(signal)
    })
  }

  private async start(signal: AbortSignal): Promise<Forward> {
    const pod = await this.read(signal)
    await this.requireRunning(pod)
    return (this.forward = await Forward.start(await this.scopeOf(), pod.metadata.name, this.address.port, signal))
  }

  /** The context is fixed at first use, so that `kubectl config use-context` cannot move a recording to another cluster. */
  private async scopeOf(signal?: AbortSignal): Promise<Scope> {
    const { context, namespace } = this.address
    return (this.scope ??= { namespace, context: context || (await listContexts(signal)).current })
  }

  private async read(signal?: AbortSignal): Promise<PodObject> {
    const [scope, { last }] = [await this.scopeOf(signal), this]
    const name = last?.metadata.name ?? this.address.name
    const found = await getPod(scope, name, signal)
    const pod = (last && (!found || hasEnded(found)) && (await this.replacementOf(last, scope, signal))) || found
    if (!pod && last)
      fail(`The pod ${name} is gone, and none has replaced it yet.`, 'A recording goes on once one has.')
    if (!pod)
      fail(
        `The namespace ${scope.namespace} has no pod ${name}.`,
        `List its pods with: ${commandText(scope, ['get', 'pods'])}`,
      )
    if (pod.metadata.uid !== this.last?.metadata.uid) this.forward?.retire()
    return (this.last = pod)
  }

  /** The newest pod of the same workload that was made while we watched, and that no other replica has taken. */
  private async replacementOf(gone: PodObject, scope: Scope, signal?: AbortSignal): Promise<PodObject | undefined> {
    const workload = workloadOf(gone)
    // A StatefulSet's pod comes back under its own name.
    if (workload === null || workload.startsWith('sts/')) return undefined
    const all = await listPods(scope, '', signal)
    const others = [...pods.values()].filter((other) => other !== this && other.address.port === this.address.port)
    const createdAt = (pod: PodObject): number => Date.parse(pod.metadata.creationTimestamp)
    const next = all
      .filter((pod) => workloadOf(pod) === workload && createdAt(pod) >= this.followedSince)
      .filter(({ spec }) => !workload.startsWith('ds/') || spec.nodeName === gone.spec.nodeName)
      .filter(({ metadata }) => others.every(({ last }) => last?.metadata.uid !== metadata.uid))
      .sort((a, b) => createdAt(b) - createdAt(a))
      .at(0)
    if (!next) return undefined
    // It is taken at once, since another replica may be choosing too.
    if (this.last === gone || this.last?.metadata.uid === gone.metadata.uid) {
      this.forward?.retire()
      this.last = next
    }
    return this.last ?? next
  }

  private async requireRunning(pod: PodObject): Promise<void> {
    const reason = whyNotRunning(pod, this.address.port)
    if (reason === null) return
    const [scope, { pod: name, container, lastExit }] = [await this.scopeOf(), statusOf(pod, this.address.port)]
    const log = commandText(scope, ['logs', '--previous', name, `--container=${container}`])
    fail(
      `The container ${container} of ${name} is not running: ${reason}.${lastExit ? ` It last ended with ${exitText(lastExit)}.` : ''}`,
      lastExit
        ? `A crash leaves its stacks in the log: ${log} | profdesk goroutines -`
        : `See why with: ${commandText(scope, ['describe', 'pod', name])}`,
      'not-running',
    )
  }

  private async explainRefusal(signal: AbortSignal): Promise<never> {
    const pod = await this.read(signal)
    await this.requireRunning(pod)
    fail(
      `Nothing listens on port ${this.address.port} in the pod ${pod.metadata.name}.`,
      'Check the port that the service serves net/http/pprof on. It may also be starting.',
    )
  }
}

const commandText = (scope: Scope, args: string[]): string =>
  ['kubectl', ...args, ...scopeFlags(scope)].map(shellWord).join(' ')
