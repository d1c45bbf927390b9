// Collects a trace's columns as its events go by, in order.
import { SymbolBuilder } from '../../profile/builder'
import { floatColumn, grown, intColumn } from '../../profile/column'
import { NONE } from '../../profile/model'
import { countUpTo, type Goroutine, type Level, type Range, type Reason, type Spans, State, type Trace } from '../model'
import type { Generation } from './generation'
import { broken } from './wire'
import { WorkBuilder } from './works'

/** A span's reason is one byte. The runtime has about twenty. */
const MOST_REASONS = 256

const LOCKS = /^(internal\/)?sync\.(\(\*(RW)?Mutex\)|runtime_Semacquire(RW)?Mutex)/
const STATES_BY_REASON: [RegExp, number][] = [
  [/^network$/, State.Network],
  [/chan|sync|select/, State.Channels],
  [/^sleep$/, State.Sleep],
  [/^GC mark assist/, State.Assist],
  [/^preempted$/, State.Runnable],
]
/** A wait that began before the trace has no reason, but may have a stack. */
const STATES_BY_FUNCTION: [RegExp, number][] = [
  [/^internal\/poll\./, State.Network],
  [/^runtime\.(chan|selectgo)|^sync\.\(\*(Cond|WaitGroup)\)/, State.Channels],
  [/^time\.Sleep$/, State.Sleep],
]

interface StackFacts {
  /** Its outermost function. */
  entry: string
  /** What it waits for, if it waits. */
  state: number
}

const cells = (): Int32Array => new Int32Array(1024)
const levelColumns = (): Record<keyof Level, ReturnType<typeof floatColumn>> => ({
  times: floatColumn(),
  values: floatColumn(),
})

export class TraceBuilder {
  /** The time of the event that is being added. */
  now = -1
  processors = 0
  readonly works = new WorkBuilder()
  readonly cpuSamples: Trace['cpuSamples'] = []
  private readonly symbols = new SymbolBuilder()
  private readonly locationsByPc = new Map<number, number>()
  private readonly stacks: number[][] = [[]]
  private readonly stackFacts: StackFacts[] = [{ entry: '', state: State.Other }]
  private readonly stacksByKey = new Map([['', 0]])
  private stacksById = new Map<number, number>()
  private generation!: Generation
  private readonly reasons: Reason[] = []
  /** For each text, the reasons that have it. */
  private readonly reasonsByText = new Map<string, { status: Reason['status']; hint: number; index: number }[]>()
  private readonly goroutines: Goroutine[] = []
  /** For each goroutine: the reason of its last span, and the stack of the assist that it is in, or NONE. */
  private readonly current = intColumn()
  private readonly assists = intColumn()
  private running = 0
  private runnable = 0
  private length = 0
  private start = new Float64Array(1024)
  private reason = new Uint8Array(1024)
  private readonly columns = { goroutine: cells(), stack: cells(), waker: cells(), running: cells(), runnable: cells() }
  private readonly levels = { busy: levelColumns(), heap: levelColumns(), goal: levelColumns() }
  private busy = 0
  private readonly collections: Trace['collections'] = []
  private readonly pauses: Trace['pauses'] = []

  begin(generation: Generation): void {
    this.generation = generation
    this.stacksById = new Map([[0, 0]])
  }

  /** As in Go, no two events have one time, and none goes back. */
  tick(time: number): void {
    this.now = time > this.now ? time : this.now + 1
    if (this.now > Number.MAX_SAFE_INTEGER) broken('an event is more than 100 days after the first')
  }

  /** Turns the generation's id of a stack into the trace's. */
  stackOf(id: number): number {
    const known = this.stacksById.get(id)
    if (known !== undefined) return known
    // The runtime sometimes writes one frame of nothing for a stack that is empty.
    const frames = this.generation.frames(id).filter(({ pc }) => pc !== 0)
    const locations = frames.map(({ pc, function: name, file, line }) => {
      if (!this.locationsByPc.has(pc))
        this.locationsByPc.set(
          pc,
          this.symbols.location([[this.symbols.function(name, file), line | 0, 0]], BigInt(pc)),
        )
      return this.locationsByPc.get(pc) as number
    })
    const key = locations.join()
    if (!this.stacksByKey.has(key)) {
      const names = frames.map((frame) => frame.function)
      const inner = names.slice(0, 6)
      const byFunction = STATES_BY_FUNCTION.find(([pattern]) => inner.some((name) => pattern.test(name)))?.[1]
      this.stacksByKey.set(key, this.stacks.push(locations) - 1)
      this.stackFacts.push({
        entry: names.findLast((name) => !/^runtime\.(goexit|main)$|\.gowrap\d+$/.test(name)) ?? names.at(0) ?? '',
        state: inner.some((name) => LOCKS.test(name)) ? State.Locks : (byFunction ?? State.Other),
      })
    }
    this.stacksById.set(id, this.stacksByKey.get(key) as number)
    return this.stacksByKey.get(key) as number
  }

  addGoroutine(id: number, existed: boolean): number {
    this.current.push(NONE)
    this.assists.push(NONE)
    return this.goroutines.push({ id, name: '', existed }) - 1
  }

  nameGoroutine(goroutine: number, stack: number): void {
    this.goroutines[goroutine].name ||= this.stackFacts[stack].entry
  }

  addSpan(goroutine: number, status: Reason['status'], text: string, ownStack: number, waker: number): void {
    const assist = status === 'running' ? this.assists.at(goroutine) : NONE
    const stack = assist === NONE ? ownStack : assist
    if (status === 'gone') this.works.endGoroutine(goroutine, this.now)
    else if (stack !== 0 && (text !== '' || status === 'syscall')) this.nameGoroutine(goroutine, stack)
    if (waker !== NONE) this.nameGoroutine(waker, stack)
    const hint =
      assist !== NONE ? State.Assist : status === 'waiting' && waker === NONE ? this.stackFacts[stack].state : 0
    const reason = this.reasonOf(status, text, hint)
    this.count(this.current.at(goroutine), -1)
    this.count(reason, 1)
    this.current.set(goroutine, reason)
    if (this.length === this.start.length) this.grow()
    const span = this.length++
    this.start[span] = this.now
    this.reason[span] = reason
    const { columns } = this
    columns.goroutine[span] = goroutine
    columns.stack[span] = stack
    columns.waker[span] = waker
    columns.running[span] = this.running
    columns.runnable[span] = this.runnable
  }

  /** A running goroutine begins to help the collector at a stack, or ends with NONE. */
  setAssist(goroutine: number, stack: number): void {
    this.assists.set(goroutine, stack)
    if (this.reasons[this.current.at(goroutine)].status === 'running') this.addSpan(goroutine, 'running', '', 0, NONE)
  }

  /** A generation restates an assist that is under way, without its stack. */
  continueAssist(goroutine: number): void {
    if (goroutine !== NONE && this.assists.at(goroutine) === NONE) this.setAssist(goroutine, 0)
  }

  addBusy(change: number): void {
    this.addLevel('busy', (this.busy += change))
  }

  addLevel(name: keyof TraceBuilder['levels'], value: number): void {
    this.levels[name].times.push(this.now)
    this.levels[name].values.push(value)
  }

  setCollecting(isCollecting: boolean): void {
    const last = this.collections.at(-1)
    if (last?.end !== Infinity && isCollecting) this.collections.push({ start: this.now, end: Infinity })
    else if (last?.end === Infinity && !isCollecting) last.end = this.now
  }

  beginPause(reason: string): void {
    this.endPause()
    this.pauses.push({ start: this.now, end: Infinity, reason })
  }

  endPause(): void {
    const last = this.pauses.at(-1)
    if (last?.end === Infinity) last.end = this.now
  }

  /** Leaves out whatever came after `end`, which is a generation that could not be read whole. */
  finish(end: number): Omit<Trace, 'time' | 'warnings'> {
    const length = countUpTo(this.length, (span) => this.start[span], end)
    const start = this.start.subarray(0, length)
    const { goroutine, stack, waker, running, runnable } = this.columns
    const order = orderByGoroutine(goroutine.subarray(0, length))
    const goroutines = this.goroutines.slice(0, order.firstOf.length - 1)
    for (const each of goroutines) each.name ||= 'unknown function'
    const levelOf = ({ times, values }: ReturnType<typeof levelColumns>): Level => ({
      times: times.finish(),
      values: values.finish(),
    })
    const upToEnd = <Item extends Range>(items: Item[]): Item[] =>
      items.filter((item) => item.start <= end).map((item) => ({ ...item, end: Math.min(item.end, end) }))
    const { stacks, reasons, processors, levels } = this
    return {
      ...{ durationNanos: end, symbols: this.symbols.symbols(), stacks, reasons, goroutines, processors },
      ...this.works.finish(end, goroutines.length),
      spans: { start, goroutine, reason: this.reason, stack, waker, ...order },
      collections: upToEnd(this.collections),
      pauses: upToEnd(this.pauses),
      levels: {
        ...{ running: { times: start, values: running }, runnable: { times: start, values: runnable } },
        ...{ busy: levelOf(levels.busy), heap: levelOf(levels.heap), goal: levelOf(levels.goal) },
      },
      cpuSamples: this.cpuSamples.filter(({ time }) => time <= end),
    }
  }

  private count(reason: number, change: number): void {
    if (reason === NONE) return
    if (this.reasons[reason].status === 'running') this.running += change
    else if (this.reasons[reason].status === 'runnable') this.runnable += change
  }

  /** `hint` is the state that the stack or an assist suggests. */
  private reasonOf(status: Reason['status'], text: string, hint: number): number {
    let known = this.reasonsByText.get(text)
    if (!known) this.reasonsByText.set(text, (known = []))
    for (const each of known) if (each.status === status && each.hint === hint) return each.index
    if (this.reasons.length === MOST_REASONS) broken('its goroutines wait for too many reasons')
    known.push({ status, hint, index: this.reasons.length })
    return this.reasons.push({ status, text, state: stateOf(status, text, hint) }) - 1
  }

  private grow(): void {
    this.start = grown(this.start)
    const reason = new Uint8Array(this.start.length)
    reason.set(this.reason)
    this.reason = reason
    for (const name of Object.keys(this.columns) as (keyof TraceBuilder['columns'])[])
      this.columns[name] = grown(this.columns[name])
  }
}

function stateOf(status: Reason['status'], text: string, hint: number): number {
  if (status === 'running') return hint
  if (status !== 'waiting') return { runnable: State.Runnable, syscall: State.Syscall, gone: State.Gone }[status]
  if (text === '' || (text === 'sync' && hint === State.Locks)) return hint || State.Other
  return STATES_BY_REASON.find(([pattern]) => pattern.test(text))?.[1] ?? State.Other
}

function orderByGoroutine(goroutineOf: Int32Array): Pick<Spans, 'byGoroutine' | 'firstOf'> {
  let count = 0
  for (let span = 0; span < goroutineOf.length; span++) count = Math.max(count, goroutineOf[span] + 1)
  const [firstOf, byGoroutine] = [new Int32Array(count + 1), new Int32Array(goroutineOf.length)]
  for (let span = 0; span < goroutineOf.length; span++) firstOf[goroutineOf[span]]++
  for (let goroutine = 0; goroutine < count; goroutine++) firstOf[goroutine + 1] += firstOf[goroutine]
  for (let span = goroutineOf.length - 1; span >= 0; span--) byGoroutine[--firstOf[goroutineOf[span]]] = span
  return { byGoroutine, firstOf }
}
