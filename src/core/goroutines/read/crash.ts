import { copyOf, truncate } from '../../text/strings'
import type { Crash } from '../model'
import { type Shape, shapeOf, withoutPrefix } from './prefix'

const MESSAGE_LINES = 12
/** A crash message that is this many lines or more before a stack does not belong to that stack. */
export const MESSAGE_REACH = 40
const NOISE = /^(?:PC=0x|runtime: |signal arrived|```)/

const KINDS: [RegExp, Crash['kind']][] = [
  [/^http2?: panic/, 'recovered'],
  [/^panic: test timed out/, 'timeout'],
  [/^panic/, 'panic'],
  [/all goroutines are asleep/, 'deadlock'],
  [/^SIG(?:QUIT|ABRT|TERM|INT|USR\d)/, 'signal'],
]

export const crashKindOf = (message: string): Crash['kind'] =>
  KINDS.find(([pattern]) => pattern.test(message))?.[1] ?? 'fatal'

/** Gathers the lines that Go prints before the stacks of a crash. */
export class CrashMessage {
  private lines: string[] = []
  private shape: Shape = shapeOf('')
  private distance = 0

  start(prefix: string, text: string): void {
    // A panic during a panic is indented under the first, and a fatal error may follow its signal.
    const isFurther =
      withoutPrefix(prefix + text, this.shape) === text && !/^(?:http|SIG)/.test(text) && !/^http/.test(this.lines[0])
    if (this.lines.length > 0 && this.distance < MESSAGE_LINES && isFurther) return this.add(prefix + text)
    this.lines = [text]
    this.shape = shapeOf(prefix)
    this.distance = 0
  }

  add(line: string): void {
    if (this.lines.length === 0) return
    if (++this.distance >= MESSAGE_REACH) this.lines = []
    const text = withoutPrefix(line, this.shape)
    if (text && this.distance < MESSAGE_LINES && !NOISE.test(text) && !this.lines[0].startsWith('http'))
      this.lines.push(text)
  }

  /**
   * Returns the crash whose message came just before this goroutine's header, if any, and clears the message. A log
   * line that only mentions a panic is rejected, because its prefix has more fields than the header's.
   */
  take(goroutine: number, header: Shape): Crash | null {
    const { lines } = this
    if (lines.length === 0) return null
    this.lines = []
    const kind = crashKindOf(lines[0])
    if (kind !== 'recovered' && this.shape.fields !== header.fields) return null
    return { message: copyOf(lines.map((line) => truncate(line, 500)).join('\n')), kind, goroutine }
  }
}
