import {
  Activity,
  Anchor,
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
import { splitId } from '../../core/query/sides'
import type { Capture } from '../../main/incidents/format'
import { clockTime } from '../state/time'
import { currentWorkspace } from '../state/workspace'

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
  metrics: ChartPie,
  gctrace: Activity,
  trace: Activity,
  compiler: Hammer,
  benchmark: Gauge,
  waits: Hourglass,
  binary: Binary,
  holders: Anchor,
  other: ChartNoAxesGantt,
}

/** A file's name, with as many of its folders as tell it from the other open files of that name. */
export function distinctName({ id, name, path, origin, group, process }: Capture): string {
  const others =
    process === null ? (currentWorkspace()?.captures ?? []).filter((each) => each.name === name && each.id !== id) : []
  if (others.length === 0) return name
  // A browser gives no path, so an upload has only its folder, or else its place in the list.
  if (origin !== 'file') {
    const alike = currentWorkspace()?.captures.filter((each) => each.name === name && each.group === group) ?? []
    return (
      (group ? `${group}/${name}` : name) +
      (alike.length > 1 ? ` (${alike.findIndex((each) => each.id === id) + 1})` : '')
    )
  }
  const endOf = (whole: string, depth: number): string => whole.split(/[/\\]/).slice(-depth).join('/')
  let depth = 2
  while (
    endOf(path, depth) !== endOf(path, depth + 1) &&
    others.some((each) => endOf(each.path, depth) === endOf(path, depth))
  )
    depth++
  return endOf(path, depth)
}

/** Captures from a service share their names, and differ in their times. */
export function titleOf(capture: Capture): string {
  const { name, time, process, origin, group } = capture
  const isInTwoFolders =
    origin === 'file' && currentWorkspace()?.captures.some((each) => each.name === name && each.group !== group)
  if (process !== null && isInTwoFolders) return `${group}/${name}`
  return process !== null && time !== null ? `${name} ${clockTime(time)}` : distinctName(capture)
}

/** Names one side of a comparison, or captures that are merged. `incidents` has the names of those that are not open. */
export function sideTitle(ids: string[], incidents: { id: string; name: string }[] = []): string {
  const { incident } = splitId(ids[0])
  if (incident !== undefined) return incidents.find(({ id }) => id === incident)?.name || 'another incident'
  const first = currentWorkspace()?.captures.find(({ id }) => id === ids[0])
  return (first ? titleOf(first) : 'a closed capture') + (ids.length > 1 ? ` and ${ids.length - 1} more` : '')
}
