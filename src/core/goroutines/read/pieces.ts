// The runtime prints a line in many small writes, and some logs make a record of each write:
//
//     [app] goroutine
//     [app] 1
//     [app]  [
//     [app] running
//     [app] ]:
import { type Shape, shapeOf, withoutPrefix } from './prefix'
import { tokenOf } from './tokens'
import { withoutMarkup } from './unwrap'

/** The spaces around these pieces are lost with the prefix. */
const SPACE_BEFORE = /^(?:\[$|\+$|(?:gp|m|mp|fp|sp|pc)=|minutes$|in goroutine$)/
const SPACE_AFTER = /(?:^goroutine|created by|in goroutine|,)$/
const LONGEST_LINE = 4096

/** Joins such pieces into lines again, and passes all other lines on as they are. */
export class PieceJoiner {
  private prefix = ''
  private shape: Shape | null = null
  private text = ''
  /** The raw lines since the word `goroutine`, until an id and a bracket have shown that pieces follow. */
  private trial: string[] = []

  constructor(private readonly visit: (line: string) => void) {}

  get isJoining(): boolean {
    return this.shape !== null
  }

  line(raw: string): void {
    if (!this.shape) {
      const start = raw.length < 400 && raw.trimEnd().endsWith('goroutine') ? /(?<!\w)goroutine\s*$/.exec(raw) : null
      if (!start) return this.visit(raw)
      this.prefix = raw.slice(0, start.index)
      ;[this.shape, this.text, this.trial] = [shapeOf(this.prefix), 'goroutine ', [raw]]
      return
    }
    const piece = withoutPrefix(withoutMarkup(raw), this.shape)?.trimEnd() ?? ''
    const { trial } = this
    if (trial.length > 0) {
      const fits = (trial.length === 1 ? /^\d+$/ : /^(?:\[|gp=)$/).test(piece)
      if (!fits) return this.stop(raw)
      if (trial.push(raw) === 3) this.trial = []
    }
    if (this.text.length > LONGEST_LINE || piece.split(' ').length > 12) return this.stop(raw)
    if (piece && this.endsBefore(piece)) this.flush()
    const space = SPACE_BEFORE.test(piece) && !this.text.endsWith(' ') ? ' ' : ''
    this.text += space + piece + (SPACE_AFTER.test(piece) ? ' ' : '')
  }

  end(): void {
    for (const raw of this.trial) this.visit(raw)
    if (this.trial.length === 0 && this.text) this.flush()
    ;[this.shape, this.text, this.trial] = [null, '', []]
  }

  private stop(raw: string): void {
    this.end()
    this.line(raw)
  }

  /** A line is over once it can be read, unless the next piece goes on with it. */
  private endsBefore(piece: string): boolean {
    const kind = tokenOf(this.text, '')?.kind
    if (kind === 'creator') return /\.(?:go|s)$/.test(piece)
    if (kind === 'position') return !SPACE_BEFORE.test(piece)
    return (
      kind === 'header' || kind === 'elision' || kind === 'unavailable' || (kind === 'call' && !piece.startsWith('.'))
    )
  }

  private flush(): void {
    this.visit(this.prefix + this.text)
    this.text = ''
  }
}
