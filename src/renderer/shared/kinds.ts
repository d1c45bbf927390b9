import {
  ChartNoAxesGantt,
  Cpu,
  Hourglass,
  ListTree,
  Lock,
  type LucideIcon,
  MemoryStick,
  PackagePlus,
  Workflow,
} from 'lucide-react'
import type { CaptureKind } from '../../core/captures/summary'

export const KINDS: Record<CaptureKind, { name: string; icon: LucideIcon }> = {
  cpu: { name: 'CPU profile', icon: Cpu },
  heap: { name: 'Heap profile', icon: MemoryStick },
  allocs: { name: 'Allocation profile', icon: PackagePlus },
  block: { name: 'Block profile', icon: Hourglass },
  mutex: { name: 'Mutex profile', icon: Lock },
  contention: { name: 'Block or mutex profile', icon: Hourglass },
  goroutine: { name: 'Goroutine profile', icon: Workflow },
  dump: { name: 'Goroutine dump', icon: ListTree },
  other: { name: 'Profile', icon: ChartNoAxesGantt },
}

/** Whether two captures are profiles that can be compared or merged. */
export function isAlike(a: { kind: CaptureKind }, b: { kind: CaptureKind }): boolean {
  const family = ({ kind }: typeof a): CaptureKind => (kind === 'allocs' ? 'heap' : kind)
  return a.kind !== 'dump' && family(a) === family(b)
}
