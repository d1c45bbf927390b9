// What Kubernetes says of the container that a service runs in.
import { displayValue, plural } from '../text/units'

export interface ContainerExit {
  /** Kubernetes's word for it, such as `OOMKilled` or `Error`. */
  reason: string
  exitCode: number
  /** Milliseconds since 1970, by the cluster's clock. */
  time: number | null
}

export interface ContainerStatus {
  pod: string
  /** A StatefulSet's new pod has the name of the old one, and another uid. */
  uid: string
  container: string
  /** In bytes. */
  memoryLimit: number | null
  restarts: number
  lastExit: ContainerExit | null
}

/** A status as an incident keeps it. It was first seen at `time` and last at `seenAt`, by our clock. */
export interface ContainerNote extends ContainerStatus {
  process: string
  time: number
  seenAt: number
}

export const exitText = ({ reason, exitCode }: ContainerExit): string =>
  `${reason || 'no reason'} (exit code ${exitCode})`

export function containerText({ pod, container, memoryLimit, restarts, lastExit }: ContainerStatus): string {
  const limit = memoryLimit === null ? 'no memory limit' : `a memory limit of ${displayValue(memoryLimit, 'bytes')}`
  const past = restarts === 0 ? 'has not restarted' : `has restarted ${plural(restarts, 'time')}`
  const end = lastExit ? ` It last ended with ${exitText(lastExit)}.` : ''
  return `The container ${container} of the pod ${pod} has ${limit}, and ${past}.${end}`
}

/** Says why the process is not the one that it was. Returns '' if it is the same. */
export function restartText(before: ContainerStatus, after: ContainerStatus): string {
  if (after.uid !== before.uid)
    return `The pod ${before.pod} was replaced by ${after.pod === before.pod ? 'a new one of that name' : after.pod}.`
  if (after.restarts <= before.restarts) return ''
  return `Kubernetes restarted the container${after.lastExit ? `, which ended with ${exitText(after.lastExit)}` : ''}.`
}
