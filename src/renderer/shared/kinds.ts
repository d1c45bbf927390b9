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
import type { CaptureKind } from '../../core/captures/kinds'
import type { Capture } from '../../main/incidents/format'
import { clockTime } from '../state/time'

export const KIND_ICONS: Record<CaptureKind, LucideIcon> = {
  cpu: Cpu,
  heap: MemoryStick,
  allocs: PackagePlus,
  block: Hourglass,
  mutex: Lock,
  contention: Hourglass,
  goroutine: Workflow,
  dump: ListTree,
  memstats: ChartPie,
  trace: Activity,
  compiler: Hammer,
  benchmark: Gauge,
  waits: Hourglass,
  binary: Binary,
  other: ChartNoAxesGantt,
}

/** Captures from a service share their names, and differ in their times. */
export const titleOf = ({ name, time, process }: Capture): string =>
  process !== null && time !== null ? `${name} ${clockTime(time)}` : name
