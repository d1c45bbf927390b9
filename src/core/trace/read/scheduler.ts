// Replays a trace's events on a model of Go's scheduler. An event waits until what it depends on has happened, which the
// sequence numbers of goroutines, processors and collections tell.
import { NONE } from '../../profile/model'
import type { Reason } from '../model'
import type { TraceBuilder } from './builder'
import type { Generation } from './generation'
import type { Events } from './threads'
import { broken, Ev } from './wire'

interface Sequenced<Status> {
  status: Status
  /** Sequence numbers start again in each generation. */
  generation: number
  sequence: number
}

interface G extends Sequenced<Reason['status']> {
  id: number
  /** Its row in the trace. */
  index: number
}

/** A processor is abandoned if it is in a system call on a thread that the trace does not name. */
type P = Sequenced<(typeof P_STATUSES)[number]>

export interface M {
  g: G | undefined
  p: P | undefined
}

/** Both are numbered from 1. */
const G_STATUSES = ['runnable', 'running', 'syscall', 'waiting'] as const
const P_STATUSES = ['running', 'idle', 'syscall', 'abandoned'] as const

export class Scheduler {
  private readonly goroutines = new Map<number, G>()
  private readonly processors = new Map<number, P>()
  private readonly threads = new Map<number, M>()
  private collection: number | null = null
  private generation!: Generation
  private isFirst = true

  constructor(private readonly trace: TraceBuilder) {}

  begin(generation: Generation, isFirst: boolean): void {
    this.generation = generation
    this.isFirst = isFirst
  }

  indexOf(goroutine: number): number {
    return this.goroutines.get(goroutine)?.index ?? NONE
  }

  /** Returns false, and changes nothing, if the event cannot have happened yet. */
  take(event: Events<M>): boolean {
    const { type, thread: m } = event
    if (type >= Ev.GoCreate && type <= Ev.SyscallEndBlocked) return this.moveGoroutine(event, m)
    if (type >= Ev.ProcStart && type <= Ev.ProcStatus) return this.moveProcessor(event, m)
    if (type >= Ev.GcActive && type <= Ev.GcEnd) return this.moveCollection(event)
    if (type === Ev.GoSwitch || type === Ev.GoSwitchDestroy) return this.switchGoroutine(event, m)
    if (type === Ev.GoCreateBlocked) return this.moveGoroutine(event, m)
    this.trace.tick(event.time)
    if (type === Ev.GoStatus || type === Ev.GoStatusStack) this.restate(event, m)
    else this.annotate(event, m)
    return true
  }

  thread(id: number): M {
    let m = this.threads.get(id)
    if (!m) this.threads.set(id, (m = { g: undefined, p: undefined }))
    return m
  }

  /** Returns whether a sequence number is the next one, and if so takes it. */
  private follows<Status>(item: Sequenced<Status>, sequence: number): boolean {
    if (item.generation !== this.generation.number || item.sequence + 1 !== sequence) return false
    item.sequence = sequence
    return true
  }

  private create(id: number, status: G['status'], existed: boolean): G {
    if (this.goroutines.has(id)) broken(`goroutine ${id} is created twice`)
    const g = {
      id,
      status,
      generation: this.generation.number,
      sequence: 0,
      index: this.trace.addGoroutine(id, existed),
    }
    this.goroutines.set(id, g)
    return g
  }

  private enter(g: G, status: G['status'], reason = '', stack = 0, waker?: G): void {
    g.status = status
    if (status === 'gone') this.goroutines.delete(g.id)
    this.trace.addSpan(g.index, status, reason, stack, waker?.index ?? NONE)
  }

  private current({ g }: M, status: G['status']): G {
    return g?.status === status ? g : broken(`an event has no goroutine that is in the state ${status}`)
  }

  private moveGoroutine({ type, args, time }: Events, m: M): boolean {
    const { trace } = this
    if (type === Ev.GoStart || type === Ev.GoUnblock) {
      const g = this.goroutines.get(args[0])
      if (g?.status !== (type === Ev.GoStart ? 'runnable' : 'waiting') || !this.follows(g, args[1])) return false
      trace.tick(time)
      if (type === Ev.GoStart) this.enter((m.g = g), 'running')
      else this.enter(g, 'runnable', '', trace.stackOf(args[2]), m.g)
      return true
    }
    // Whoever took the processor has to be seen first.
    if (type === Ev.SyscallEndBlocked && m.p?.status === 'syscall') return false
    trace.tick(time)
    if (type === Ev.GoCreate || type === Ev.GoCreateBlocked) {
      if (!m.p) broken('a thread with no processor creates a goroutine')
      const g = this.create(args[0], type === Ev.GoCreate ? 'runnable' : 'waiting', false)
      trace.nameGoroutine(g.index, trace.stackOf(args[1]))
      this.enter(g, g.status, '', trace.stackOf(args[2]), m.g)
    } else if (type === Ev.GoCreateSyscall) this.enter((m.g = this.create(args[0], 'syscall', false)), 'syscall')
    else if (type === Ev.SyscallBegin) {
      if (!m.p || !this.follows(m.p, args[0])) broken('a system call is out of sequence')
      m.p.status = 'syscall'
      this.enter(this.current(m, 'running'), 'syscall', '', trace.stackOf(args[1]))
    } else if (type === Ev.SyscallEnd) {
      if (m.p) m.p.status = 'running'
      this.enter(this.current(m, 'syscall'), 'running')
    } else this.leave(type, args, m)
    return true
  }

  /** The thread's goroutine stops running on it. */
  private leave(type: number, args: Float64Array, m: M): void {
    const { trace } = this
    if (type === Ev.GoStop || type === Ev.GoBlock) {
      const [reason, stack] = [this.generation.string(args[0]), trace.stackOf(args[1])]
      this.enter(this.current(m, 'running'), type === Ev.GoStop ? 'runnable' : 'waiting', reason, stack)
    } else if (type === Ev.SyscallEndBlocked) this.enter(this.current(m, 'syscall'), 'runnable')
    else {
      if (type === Ev.GoDestroySyscall && m.p) {
        // Go counts the loss of the processor as an event of its own.
        this.setProcessor(m.p, 'abandoned')
        m.p = undefined
        trace.tick(0)
      }
      this.enter(this.current(m, type === Ev.GoDestroy ? 'running' : 'syscall'), 'gone')
    }
    m.g = undefined
  }

  /** A coroutine hands its thread straight to another. Go counts that as three events. */
  private switchGoroutine({ type, args, time }: Events, m: M): boolean {
    const next = this.goroutines.get(args[0])
    if (next?.status !== 'waiting' || !this.follows(next, args[1])) return false
    const g = this.current(m, 'running')
    this.trace.tick(time)
    this.enter(next, 'runnable', '', 0, g)
    this.trace.tick(time)
    this.enter(g, type === Ev.GoSwitch ? 'waiting' : 'gone')
    this.trace.tick(time)
    this.enter((m.g = next), 'running')
    return true
  }

  /** Each generation states every goroutine's status: before its first event, or else at the end and with its stack. */
  private restate({ type, args }: Events, m: M): void {
    const status = G_STATUSES.find((_, i) => i + 1 === args[2]) ?? broken(`there is no goroutine status ${args[2]}`)
    const stack = type === Ev.GoStatusStack ? this.trace.stackOf(args[3]) : 0
    let g = this.goroutines.get(args[0])
    if (!g && this.isFirst) this.enter((g = this.create(args[0], status, true)), status, '', stack)
    if (g?.status !== status) broken(`goroutine ${args[0]} changes its status between generations`)
    this.trace.nameGoroutine(g.index, stack)
    Object.assign(g, { generation: this.generation.number, sequence: 0 })
    if (status === 'running') m.g = g
    else if (status === 'syscall') this.thread(args[1]).g = g
  }

  private setProcessor(p: P, status: P['status']): void {
    const isBusy = (each: P['status']): number => Number(each === 'running' || each === 'syscall')
    if (isBusy(status) !== isBusy(p.status)) this.trace.addBusy(isBusy(status) - isBusy(p.status))
    p.status = status
  }

  private moveProcessor({ type, args, time }: Events, m: M): boolean {
    let p = type === Ev.ProcStop ? m.p : this.processors.get(args[0])
    if (type === Ev.ProcStart && (m.p || p?.status !== 'idle' || !this.follows(p, args[1]))) return false
    if (type === Ev.ProcSteal && ((p?.status !== 'syscall' && p?.status !== 'abandoned') || !this.follows(p, args[1])))
      return false
    this.trace.tick(time)
    if (type === Ev.ProcStatus) {
      const status = P_STATUSES.find((_, i) => i + 1 === args[1]) ?? broken(`there is no processor status ${args[1]}`)
      if (!p) {
        this.processors.set(args[0], (p = { status: 'idle', generation: 0, sequence: 0 }))
        this.setProcessor(p, status)
      }
      Object.assign(p, { generation: this.generation.number, sequence: 0 })
      if (status === 'running' || status === 'syscall') m.p = p
      return true
    }
    if (!p) broken('a thread stops a processor that it does not have')
    if (type === Ev.ProcStart) m.p = p
    else if (type === Ev.ProcStop) m.p = undefined
    else if (p.status === 'syscall') this.thread(args[2]).p = undefined
    this.setProcessor(p, type === Ev.ProcStart ? 'running' : 'idle')
    return true
  }

  private moveCollection({ type, args, time }: Events): boolean {
    if (this.collection === null ? type === Ev.GcEnd : args[0] !== this.collection + 1) return false
    this.collection = args[0]
    this.trace.tick(time)
    this.trace.setCollecting(type !== Ev.GcEnd)
    return true
  }

  private annotate({ type, args }: Events, m: M): void {
    const { trace, generation } = this
    if (type === Ev.HeapAlloc || type === Ev.HeapGoal) trace.addLevel(type === Ev.HeapAlloc ? 'heap' : 'goal', args[0])
    else if (type === Ev.ProcsChange) trace.processors = args[0]
    else if (type === Ev.PauseBegin) trace.beginPause(generation.string(args[0]))
    else if (type === Ev.PauseEnd) trace.endPause()
    else if (type === Ev.AssistActive) trace.continueAssist(this.indexOf(args[0]))
    else if (!m.g) return
    else if (type === Ev.AssistBegin) trace.setAssist(m.g.index, trace.stackOf(args[0]))
    else if (type === Ev.AssistEnd) trace.setAssist(m.g.index, NONE)
    else if (type === Ev.TaskBegin) trace.works.beginTask(args[0], generation.string(args[2]), m.g.index, trace.now)
    else if (type === Ev.TaskEnd) trace.works.endTask(args[0], m.g.index, trace.now)
    else if (type === Ev.RegionBegin) trace.works.beginRegion(generation.string(args[1]), m.g.index, trace.now)
    else if (type === Ev.RegionEnd) trace.works.endRegion(generation.string(args[1]), m.g.index, trace.now)
  }
}
