// Reads a trace in pieces of any size. Only one generation's bytes are held at a time.
import { fail } from '../../problem'
import { formatValue } from '../../text/units'
import type { Trace } from '../model'
import { TraceBuilder } from './builder'
import { Generation } from './generation'
import { type M, Scheduler } from './scheduler'
import { Events, ThreadQueue } from './threads'
import { broken, BrokenTrace, Ev, HEADER_BYTES, LARGEST_BATCH, Numbers } from './wire'

/** A type, an experiment, and four varints. */
const LONGEST_BATCH_HEADER = 42

export class TraceReader {
  private readonly builder = new TraceBuilder()
  private readonly scheduler = new Scheduler(this.builder)
  private rest: Uint8Array = new Uint8Array()
  private skipped = 0
  private generation: Generation | null = null
  private origin: number | null = null
  private time: number | null = null
  /** The time of the last event of the last whole generation. */
  private end: number | null = null
  private damage: string | null = null

  /** From Go 1.26 a generation has an end mark. Before that, the next generation or the end of the file ends it. */
  constructor(private readonly hasEndMarks: boolean) {}

  /** It keeps parts of `chunk`, which must not be written to again. */
  push(chunk: Uint8Array): void {
    const skip = Math.min(HEADER_BYTES - this.skipped, chunk.length)
    this.skipped += skip
    const bytes = new Uint8Array(this.rest.length + chunk.length - skip)
    bytes.set(this.rest)
    bytes.set(chunk.subarray(skip), this.rest.length)
    this.guard(() => this.readBatches(bytes, LONGEST_BATCH_HEADER))
  }

  finish(): Trace {
    this.guard(() => {
      this.readBatches(this.rest, 1)
      if (this.rest.length > 0 || (this.generation && this.hasEndMarks)) broken('')
      this.replay()
    })
    const cause = this.damage ? `: ${this.damage}` : ''
    if (this.end === null)
      fail(
        `The trace is cut short or damaged${cause}.`,
        'Not even its first second is whole. Capture it again, and make sure that trace.Stop runs.',
      )
    const kept = `These are its first ${formatValue(this.end, 'nanoseconds')}.`
    const warnings = this.damage === null ? [] : [`The trace is cut short or damaged${cause}. ${kept}`]
    return { ...this.builder.finish(this.end), time: this.time, warnings }
  }

  private guard(read: () => void): void {
    try {
      if (this.damage === null) read()
    } catch (error) {
      if (!(error instanceof BrokenTrace)) throw error
      this.damage = error.message
    }
  }

  /** Keeps what is not a whole batch, and the last bytes if there are fewer than `least`. */
  private readBatches(bytes: Uint8Array, least: number): void {
    let at = 0
    while (bytes.length - at >= least) {
      const numbers = new Numbers(bytes, at + 1)
      if (bytes[at] === Ev.EndOfGeneration) this.replay()
      else if (!this.readBatch(bytes[at], numbers)) break
      at = numbers.at
    }
    this.rest = bytes.subarray(at)
  }

  private readBatch(type: number, numbers: Numbers): boolean {
    if (type === Ev.ExperimentalBatch) numbers.at++
    else if (type !== Ev.Batch) broken('a batch of events is expected')
    const [number, thread, ticks, size] = [numbers.next(), numbers.next(), numbers.next(), numbers.next()]
    if (size > LARGEST_BATCH) broken('a batch is too large')
    if (this.generation && number !== this.generation.number) {
      if (this.hasEndMarks || number !== this.generation.number + 1) broken('its generations are out of order')
      this.replay()
    }
    if (numbers.at + size > numbers.bytes.length) return false
    const batch = { ticks, bytes: numbers.bytes.subarray(numbers.at, (numbers.at += size)) }
    ;(this.generation ??= new Generation(number)).add(thread, batch, type === Ev.ExperimentalBatch)
    return true
  }

  private replay(): void {
    const { generation, builder, scheduler } = this
    if (!generation) return
    this.generation = null
    const { nanosPerTick, firstTicks, threads, cpuSamples, wallClock } = generation
    if (nanosPerTick === 0) broken('a generation has no clock')
    scheduler.begin(generation, this.origin === null)
    builder.begin(generation)
    const origin = (this.origin ??= Math.trunc(firstTicks * nanosPerTick))
    const timeOf = (ticks: number): number => Math.trunc(ticks * nanosPerTick) - origin
    this.time ??= wallClock
    builder.tick(timeOf(firstTicks))
    const queue = new ThreadQueue<M>()
    for (const [thread, batches] of threads)
      queue.add(new Events(scheduler.thread(thread), batches, nanosPerTick, origin))
    const take = (events: Events<M>): boolean => scheduler.take(events)
    for (const { ticks, goroutine, stack } of cpuSamples.sort((a, b) => a.ticks - b.ticks)) {
      while (queue.earliest && queue.earliest.time <= timeOf(ticks)) queue.offer(take)
      builder.tick(timeOf(ticks))
      builder.cpuSamples.push({
        time: builder.now,
        goroutine: scheduler.indexOf(goroutine),
        stack: builder.stackOf(stack),
      })
    }
    while (queue.earliest) queue.offer(take)
    this.end = builder.now
  }
}
