// The few fields that we read of Kubernetes's objects.
import { z } from 'zod'
import type { ContainerStatus } from '../../core/incident/containers'
import { fail } from '../../core/problem'
import type { Kind, Scope } from './address'
import { askKubectl } from './kubectl'

const texts = z.record(z.string(), z.string()).default({})
const list = <Item extends z.ZodType>(
  item: Item,
): z.ZodPipe<z.ZodOptional<z.ZodNullable<z.ZodArray<Item>>>, z.ZodTransform<z.output<Item>[]>> =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? [])

const stateSchema = z
  .object({
    waiting: z.object({ reason: z.string().default('') }).optional(),
    terminated: z
      .object({ reason: z.string().default(''), exitCode: z.number(), finishedAt: z.string().nullish() })
      .optional(),
  })
  .default({})

const podSchema = z.object({
  metadata: z.object({
    name: z.string(),
    uid: z.string(),
    creationTimestamp: z.string(),
    deletionTimestamp: z.string().optional(),
    labels: texts,
    annotations: texts,
    ownerReferences: list(z.object({ kind: z.string(), name: z.string() })),
  }),
  spec: z.object({
    nodeName: z.string().optional(),
    containers: z
      .array(
        z.object({
          name: z.string(),
          ports: list(z.object({ name: z.string().default(''), containerPort: z.number() })),
          resources: z.object({ limits: texts }).prefault({}),
        }),
      )
      .min(1),
  }),
  status: z
    .object({
      phase: z.string().default('Pending'),
      containerStatuses: list(
        z.object({ name: z.string(), restartCount: z.number(), state: stateSchema, lastState: stateSchema }),
      ),
    })
    .prefault({}),
})
export type PodObject = z.infer<typeof podSchema>

function parsed<Schema extends z.ZodType>(schema: Schema, answer: unknown): z.output<Schema> {
  const { success, data } = schema.safeParse(answer)
  return success
    ? data
    : fail(
        'kubectl’s answer is not what Kubernetes gives.',
        'If kubectl is a wrapper, set PROFDESK_KUBECTL to the real one.',
      )
}

export async function getPod(scope: Scope, name: string, signal?: AbortSignal): Promise<PodObject | null> {
  return parsed(podSchema.nullable(), await askKubectl(scope, ['get', 'pod', name, '--ignore-not-found'], signal))
}

/** Leaves out the pods that have ended or are ending. */
export async function listPods(scope: Scope, selector = '', signal?: AbortSignal): Promise<PodObject[]> {
  const answer = await askKubectl(scope, ['get', 'pods', `--selector=${selector}`], signal)
  const { items } = parsed(z.object({ items: list(podSchema) }), answer)
  return items.filter((pod) => !hasEnded(pod) && !pod.metadata.deletionTimestamp)
}

/** A workload's selector as far as it is plain labels. Its pods are then told by their owner. */
export async function selectorOf(scope: Scope, kind: Kind, name: string): Promise<string> {
  const schema = z.object({ spec: z.object({ selector: z.object({ matchLabels: texts }) }) })
  const { matchLabels } = parsed(schema, await askKubectl(scope, ['get', kind, name])).spec.selector
  return Object.entries(matchLabels)
    .map((pair) => pair.join('='))
    .join()
}

export async function listNamespaces(context: string): Promise<string[]> {
  const schema = z.object({ items: list(z.object({ metadata: z.object({ name: z.string() }) })) })
  return parsed(schema, await askKubectl({ context }, ['get', 'namespaces'])).items.map(({ metadata }) => metadata.name)
}

export interface Contexts {
  current: string
  /** Each with its default namespace. */
  contexts: Scope[]
}

/** Reads the user's configuration, and asks no cluster. `config view` leaves the secrets out. */
export async function listContexts(signal?: AbortSignal): Promise<Contexts> {
  const schema = z.object({
    'current-context': z.string().default(''),
    contexts: list(z.object({ name: z.string(), context: z.object({ namespace: z.string().default('default') }) })),
  })
  const config = parsed(schema, await askKubectl({}, ['config', 'view'], signal))
  const contexts = config.contexts.map(({ name, context }) => ({ context: name, namespace: context.namespace }))
  return { current: config['current-context'], contexts }
}

export const hasEnded = ({ status }: PodObject): boolean => ['Succeeded', 'Failed'].includes(status.phase)

/** Returns a name such as `deploy/orders`, or null for a pod that nothing would replace. */
export function workloadOf({ metadata: { ownerReferences, labels } }: PodObject): string | null {
  const { kind, name = '' } = ownerReferences.at(0) ?? {}
  // A Deployment owns its pods through a ReplicaSet, which has its name and the hash of its template.
  const hash = `-${labels['pod-template-hash']}`
  if (kind === 'ReplicaSet' && name.endsWith(hash)) return `deploy/${name.slice(0, -hash.length)}`
  return kind === 'StatefulSet' ? `sts/${name}` : kind === 'DaemonSet' ? `ds/${name}` : null
}

/** The container that declares the port, or else the one that kubectl would pick. */
function containerOf({ metadata, spec: { containers } }: PodObject, port: number): (typeof containers)[number] {
  return (
    containers.find(({ ports }) => ports.some(({ containerPort }) => containerPort === port)) ??
    containers.find(({ name }) => name === metadata.annotations['kubectl.kubernetes.io/default-container']) ??
    containers[0]
  )
}

export function statusOf(pod: PodObject, port: number): ContainerStatus {
  const { name, resources } = containerOf(pod, port)
  const status = pod.status.containerStatuses.find((each) => each.name === name)
  const exit = status?.state.terminated ?? status?.lastState.terminated
  return {
    pod: pod.metadata.name,
    uid: pod.metadata.uid,
    container: name,
    memoryLimit: parseQuantity(resources.limits.memory),
    restarts: status?.restartCount ?? 0,
    lastExit: exit
      ? { reason: exit.reason, exitCode: exit.exitCode, time: Date.parse(exit.finishedAt ?? '') || null }
      : null,
  }
}

/** Returns Kubernetes's word for why the container does not run, such as `CrashLoopBackOff`, or null if it runs. */
export function whyNotRunning(pod: PodObject, port: number): string | null {
  const state = pod.status.containerStatuses.find(({ name }) => name === containerOf(pod, port).name)?.state
  return (state?.waiting ?? state?.terminated)?.reason || (pod.status.phase === 'Running' ? null : pod.status.phase)
}

/** `512Mi` counts in 1,024s and `512M` in 1,000s. A limit such as `1.1Gi` is given back in thousandths, as `1181116006400m`. */
export function parseQuantity(text = ''): number | null {
  const [, figure, letter = '', binary = ''] = /^([\d.]+(?:e[+-]?\d+)?)(?:([mkKMGTPE])(i?))?$/.exec(text) ?? []
  const power = letter === 'm' ? -1 : letter ? 'KMGTPE'.indexOf(letter.toUpperCase()) + 1 : 0
  return Math.ceil(Number(figure) * (binary ? 1024 : 1000) ** power) || null
}
