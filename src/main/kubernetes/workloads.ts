// Finds the pods of a workload, and the workloads of a namespace.
import { groupBy } from '../../core/group'
import { fail } from '../../core/problem'
import { formatKubernetes, type KubernetesAddress, type Scope } from './address'
import { listPods, type PodObject, selectorOf, workloadOf } from './objects'

/** Each pod has a kubectl process of its own. */
const MOST_PODS = 50
const USUAL_PORT = 6060

/** Gives the address of each pod that a workload or a selector has now. */
export async function podsOf(address: KubernetesAddress): Promise<KubernetesAddress[]> {
  const { kind, name, namespace } = address
  if (kind === 'pod') return [address]
  const listed = await listPods(address, kind === 'selector' ? name : await selectorOf(address, kind, name))
  // A canary may have the same labels.
  const pods = listed.filter((pod) => kind === 'selector' || workloadOf(pod) === `${kind}/${name}`)
  if (pods.length === 0)
    fail(
      `It has no pods in the namespace ${namespace}.`,
      'Check the name or the labels, and that it is not scaled to 0.',
    )
  const found = pods.map(({ metadata }) => ({ ...address, kind: 'pod' as const, name: metadata.name }))
  if (found.length > MOST_PODS)
    fail(
      `It has ${found.length} pods, and profdesk reaches at most ${MOST_PODS} from one address.`,
      `Name a few of them, such as k8s:${formatKubernetes(found[0])}.`,
    )
  return found
}

/** Something to attach to. */
export interface Workload {
  /** Such as `deploy/orders` or `pod/orders-7f9c-x2x4z`. */
  name: string
  pods: number
  /** A declared port whose name says that it is pprof's, or else pprof's usual one. */
  port: number
}

/** The workloads come from their pods, so that no permission is needed beyond listing those. */
export async function listWorkloads(scope: Scope): Promise<Workload[]> {
  const pods = await listPods(scope)
  const groups = [...groupBy(pods, workloadOf), ...groupBy(pods, ({ metadata }) => `pod/${metadata.name}`)]
  return groups.flatMap(([name, own]) => (name === null ? [] : { name, pods: own.length, port: portOf(own[0]) }))
}

function portOf({ spec }: PodObject): number {
  const declared = spec.containers.flatMap(({ ports }) => ports)
  return declared.find(({ name }) => /prof|debug/.test(name))?.containerPort ?? USUAL_PORT
}
