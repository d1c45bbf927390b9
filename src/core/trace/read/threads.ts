// Each thread's next event, and which thread's is the earliest.
import type { Batch } from './generation'
import { ARGUMENT_COUNTS, broken, Numbers } from './wire'

/** The cursor of one thread in one generation. */
export class Events<Thread = unknown> extends Numbers {
  type = 0
  time = 0
  readonly args = new Float64Array(4)
  private batch = 0

  constructor(
    readonly thread: Thread,
    private readonly batches: Batch[],
    private readonly nanosPerTick: number,
    private readonly origin: number,
  ) {
    super(new Uint8Array())
  }

  /** Returns false if the thread has no more events. Go rounds each step down, and so must we to have its figures. */
  advance(): boolean {
    while (this.at === this.bytes.length) {
      if (this.batch === this.batches.length) return false
      const { ticks, bytes } = this.batches[this.batch++]
      this.bytes = bytes
      this.at = 0
      this.time = Math.trunc(ticks * this.nanosPerTick) - this.origin
    }
    this.type = this.bytes[this.at++]
    const count = ARGUMENT_COUNTS[this.type]
    if (count < 0) broken(`there is no kind of event ${this.type}`)
    this.time += Math.trunc(this.next() * this.nanosPerTick)
    for (let i = 0; i < count; i++) this.args[i] = this.next()
    return true
  }
}

/**
 * A binary heap of threads by their next event's time. Go moves events that have one time apart by a nanosecond each, so
 * to equal its figures, ties must fall as in its heap: an entry moves only past one that is strictly later or earlier.
 */
export class ThreadQueue<Thread> {
  private readonly heap: Events<Thread>[] = []

  get earliest(): Events | undefined {
    return this.heap[0]
  }

  add(events: Events<Thread>): void {
    if (events.advance()) this.raise(this.heap.push(events) - 1)
  }

  /** Offers the threads' events in order of time until one is taken. Clocks differ a little, so the first may have to wait. */
  offer(take: (events: Events<Thread>) => boolean): void {
    const { heap } = this
    let at = 0
    if (!take(heap[0])) {
      heap.sort((a, b) => a.time - b.time)
      for (at = 1; at < heap.length && !take(heap[at]);) at++
      if (at === heap.length) broken('its events cannot be put in order')
    }
    if (heap[at].advance()) {
      if (at === 0 || this.raise(at) === at) this.lower(at)
      return
    }
    for (; at > 0; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1]
    const last = heap.pop() as Events<Thread>
    if (heap.length === 0) return
    heap[0] = last
    this.lower(0)
  }

  private raise(from: number): number {
    const { heap } = this
    const moved = heap[from]
    let at = from
    for (; at > 0 && heap[(at - 1) >> 1].time > moved.time; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1]
    heap[at] = moved
    return at
  }

  private lower(from: number): void {
    const { heap } = this
    const moved = heap[from]
    let at = from
    for (let child; (child = 2 * at + 1) < heap.length; at = child) {
      if (child + 1 < heap.length && heap[child + 1].time < heap[child].time) child++
      if (heap[child].time >= moved.time) break
      heap[at] = heap[child]
    }
    heap[at] = moved
  }
}
