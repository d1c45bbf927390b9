// Pairs the beginnings of a trace's regions and tasks with their ends.
import type { Trace, Work } from '../model'

export class WorkBuilder {
  private readonly regions = new Map<string, Work[]>()
  private readonly tasks = new Map<string, Work[]>()
  /** Regions nest within a goroutine. */
  private readonly openRegions = new Map<number, Work[]>()
  private readonly openTasks = new Map<number, Work>()

  beginRegion(name: string, goroutine: number, now: number): void {
    listIn(this.openRegions, goroutine).push(add(this.regions, name, goroutine, now))
  }

  /** A region that began before the trace has only its end. */
  endRegion(name: string, goroutine: number, now: number): void {
    const open = this.openRegions.get(goroutine)?.pop()
    Object.assign(open ?? add(this.regions, name, goroutine, 0), { end: now, isOpen: !open })
  }

  beginTask(id: number, name: string, goroutine: number, now: number): void {
    this.openTasks.set(id, add(this.tasks, name, goroutine, now))
  }

  /** The end of a task has no name, so a task that began before the trace is left out. */
  endTask(id: number, goroutine: number, now: number): void {
    const task = this.openTasks.get(id)
    if (!task) return
    if (goroutine !== task.goroutine) task.beganIn = task.goroutine
    Object.assign(task, { end: now, isOpen: false, goroutine })
    this.openTasks.delete(id)
  }

  /** A goroutine's regions end with it. */
  endGoroutine(goroutine: number, now: number): void {
    for (const region of this.openRegions.get(goroutine) ?? []) Object.assign(region, { end: now, isOpen: false })
    this.openRegions.delete(goroutine)
  }

  finish(end: number, goroutines: number): Pick<Trace, 'regions' | 'tasks'> {
    const upToEnd = (all: Map<string, Work[]>): Map<string, Work[]> => {
      for (const [name, works] of all) {
        const kept = works.filter((work) => work.start <= end && work.goroutine < goroutines)
        for (const work of kept) if (work.end > end) Object.assign(work, { end, isOpen: true })
        if (kept.length > 0) all.set(name, kept)
        else all.delete(name)
      }
      return all
    }
    return { regions: upToEnd(this.regions), tasks: upToEnd(this.tasks) }
  }
}

function listIn<Key>(lists: Map<Key, Work[]>, key: Key): Work[] {
  if (!lists.has(key)) lists.set(key, [])
  return lists.get(key) as Work[]
}

function add(all: Map<string, Work[]>, name: string, goroutine: number, start: number): Work {
  const work = { start, end: Infinity, goroutine, isOpen: true }
  listIn(all, name).push(work)
  return work
}
