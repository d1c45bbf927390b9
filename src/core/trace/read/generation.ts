// A generation is about a second of a trace, with its own tables of strings and stacks.
import { decodeText } from '../../text/decode'
import { broken, Ev, Numbers } from './wire'

const DEEPEST_STACK = 128

export interface Batch {
  /** In the generation's ticks. Each event's time counts from the one before. */
  ticks: number
  bytes: Uint8Array
}

export interface Frame {
  pc: number
  function: string
  file: string
  line: number
}

export class Generation {
  /** The timed batches of each thread. */
  readonly threads = new Map<number, Batch[]>()
  readonly cpuSamples: { ticks: number; goroutine: number; stack: number }[] = []
  nanosPerTick = 0
  firstTicks = Infinity
  /** Milliseconds since 1970. */
  wallClock: number | null = null
  private readonly strings = new Map([[0, '']])
  /** Each is where its count of frames is. Few are ever looked at twice, so they are decoded on demand. */
  private readonly stacks = new Map<number, Numbers>()

  constructor(readonly number: number) {}

  add(thread: number, batch: Batch, isExperimental: boolean): void {
    this.firstTicks = Math.min(this.firstTicks, batch.ticks)
    if (isExperimental) return
    const first = batch.bytes[0]
    const numbers = new Numbers(batch.bytes, Number(first !== Ev.Frequency))
    if ([Ev.Strings, Ev.Stacks, Ev.CpuSamples, Ev.Frequency, Ev.Sync].some((each) => each === first))
      while (numbers.hasMore) this.addEntry(numbers)
    else if (this.threads.has(thread)) this.threads.get(thread)?.push(batch)
    else this.threads.set(thread, [batch])
  }

  string(id: number): string {
    return this.strings.get(id) ?? broken('a string is missing')
  }

  /** Leaf first. */
  frames(id: number): Frame[] {
    const { bytes, at } = this.stacks.get(id) ?? broken('a stack is missing')
    const numbers = new Numbers(bytes, at)
    return Array.from({ length: numbers.next() }, () => ({
      pc: numbers.next(),
      function: this.string(numbers.next()),
      file: this.string(numbers.next()),
      line: numbers.next(),
    }))
  }

  private addEntry(numbers: Numbers): void {
    const type = numbers.bytes[numbers.at++]
    const first = numbers.next()
    if (type === Ev.String) {
      const length = numbers.next()
      this.strings.set(first, decodeText(numbers.bytes.subarray(numbers.at, (numbers.at += length))))
    } else if (type === Ev.Stack) {
      this.stacks.set(first, new Numbers(numbers.bytes, numbers.at))
      const depth = numbers.next()
      if (depth > DEEPEST_STACK) broken('a stack is too deep')
      for (let i = 0; i < depth * 4; i++) numbers.next()
    } else if (type === Ev.CpuSample) {
      const [, , goroutine, stack] = [numbers.next(), numbers.next(), numbers.next(), numbers.next()]
      this.cpuSamples.push({ ticks: first, goroutine, stack })
    } else if (type === Ev.ClockSnapshot) {
      const [, seconds, nanos] = [numbers.next(), numbers.next(), numbers.next()]
      this.wallClock = seconds < 2 ** 40 && nanos < 1e9 ? seconds * 1000 + Math.floor(nanos / 1e6) : null
    } else if (type === Ev.Frequency && first > 0) this.nanosPerTick = 1 / (first / 1e9)
    else broken(`there is no kind of table entry ${type}`)
  }
}
