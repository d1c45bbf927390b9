import {
  Activity,
  Binary,
  ChartNoAxesGantt,
  ChartPie,
  Cpu,
  Gauge,
  Hammer,
  Hourglass,
  ListTree,
  Lock,
  type LucideIcon,
  MemoryStick,
  PackagePlus,
  Workflow,
} from 'lucide-react'
import type { CaptureKind } from '../../core/captures/summary'
import type { Capture } from '../../main/incidents/format'
import { clockTime } from '../state/time'

export const KINDS: Record<CaptureKind, { name: string; icon: LucideIcon }> = {
  cpu: { name: 'CPU profile', icon: Cpu },
  heap: { name: 'Heap profile', icon: MemoryStick },
  allocs: { name: 'Allocation profile', icon: PackagePlus },
  block: { name: 'Block profile', icon: Hourglass },
  mutex: { name: 'Mutex profile', icon: Lock },
  contention: { name: 'Block or mutex profile', icon: Hourglass },
  goroutine: { name: 'Goroutine profile', icon: Workflow },
  dump: { name: 'Goroutine dump', icon: ListTree },
  memstats: { name: 'Memory statistics', icon: ChartPie },
  trace: { name: 'Execution trace', icon: Activity },
  compiler: { name: 'The compiler’s decisions', icon: Hammer },
  benchmark: { name: 'Benchmark results', icon: Gauge },
  waits: { name: 'Waits in a trace', icon: Hourglass },
  binary: { name: 'Go binary', icon: Binary },
  other: { name: 'Profile', icon: ChartNoAxesGantt },
}

export const hasGoroutines = ({ kind }: { kind: CaptureKind }): boolean => kind === 'dump' || kind === 'goroutine'

/** Captures from a service share their names, and differ in their times. */
export const titleOf = ({ name, time, process }: Capture): string =>
  process !== null && time !== null ? `${name} ${clockTime(time)}` : name
