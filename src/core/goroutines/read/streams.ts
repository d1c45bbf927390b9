// One log may hold the lines of several processes, in any mixture. Their prefixes tell them apart.
import { copyOf } from '../../text/strings'
import { namedWriterIn, wordsIn } from './prefix'
import type { Token } from './tokens'

/** A tokenised line, with the log record that it came from. */
export interface LogLine {
  token: Token
  line: string
  /** The rest of the log record that held the line. `isAlone` is true if the record held no other line. */
  envelope: string
  isAlone: boolean
}

interface Stream<Sink> {
  /** The words that identify the writer. Every line of the stream has them all. */
  words: string[]
  sink: Sink
}

const LOOKAHEAD = 80
const MAX_STREAMS = 500
/** After a prefix that identifies no writer, we skip this many opening lines before we look for a new one. */
const SKIPPED_LINES = 50

const opens = ({ kind }: Token): boolean => kind === 'header' || kind === 'heading' || kind === 'crash'
const recordFields = ({ envelope, isAlone }: LogLine): string => (isAlone ? envelope : namedWriterIn(envelope))

function hasWord(text: string, word: string): boolean {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1))
    if (!/[\w./-]/.test(text.charAt(at - 1) + text.charAt(at + word.length))) return true
  return false
}

function isOf(words: string[], entry: LogLine): boolean {
  const around = words.length > 0 ? recordFields(entry) : ''
  return words.every((word) => hasWord(around, word) || hasWord(entry.line, word))
}

/**
 * Sends each line to the sink of the process that wrote it, which we call its writer. A writer is identified by the
 * words in a header's prefix that the following lines repeat, such as a pod name.
 */
export class Streams<Sink extends { push(entry: LogLine): void }> {
  readonly all: Stream<Sink>[]
  private current: Stream<Sink>
  /** The lines since an unknown writer's opening line. We hold them until we can see which words repeat. */
  private held: LogLine[] = []
  private linesToSkip = 0

  constructor(private readonly makeSink: () => Sink) {
    this.all = [(this.current = { words: [], sink: makeSink() })]
  }

  push(entry: LogLine): void {
    if (this.held.length === 0 && !this.isOfNewStream(entry))
      return this.all.length === 1 ? this.current.sink.push(entry) : this.route(entry)
    if (this.held.push(entry) > LOOKAHEAD) this.settle()
  }

  flush(): void {
    while (this.held.length > 0) this.settle()
  }

  /** Returns the sink that a raw line, which has no token, would go to. */
  writerOf(line: string): Sink {
    const stream = this.streamOf({ token: { kind: 'text', prefix: '', text: line }, line, envelope: '', isAlone: true })
    return (stream ?? this.current).sink
  }

  private isOfNewStream(entry: LogLine): boolean {
    const { token, envelope } = entry
    if (!opens(token) || !('prefix' in token) || (token.prefix === '' && envelope === '')) return false
    return !this.streamOf(entry) && this.all.length < MAX_STREAMS && this.linesToSkip-- <= 0
  }

  private settle(): void {
    const [first, ...later] = this.held
    this.held = []
    const prefix = 'prefix' in first.token ? first.token.prefix : ''
    const isRepeated = (word: string): boolean => later.filter((entry) => isOf([word], entry)).length >= 2
    const words = wordsIn(`${recordFields(first)} ${prefix}`)
      .filter(isRepeated)
      .map(copyOf)
    if (words.length > 0) this.all.push({ words, sink: this.makeSink() })
    else if (first.token.kind !== 'crash') this.linesToSkip = SKIPPED_LINES
    this.route(first)
    for (const entry of later) this.push(entry)
  }

  private streamOf(entry: LogLine): Stream<Sink> | undefined {
    if (this.all.length === 1) return undefined
    if (this.current.words.length > 0 && isOf(this.current.words, entry)) return this.current
    return this.all.findLast(({ words }) => words.length > 0 && isOf(words, entry))
  }

  private route(entry: LogLine): void {
    const stream = this.streamOf(entry)
    // Plain text from another container must not become part of this one's crash message.
    if (!stream && entry.token.kind === 'text' && this.current.words.length > 0 && entry.token.text.includes(' '))
      return
    this.current = stream ?? this.current
    this.current.sink.push(entry)
  }
}

/**
 * Each pair of consecutive tokens votes on the direction of the log, and a positive vote means oldest first. In Go's
 * own order, a call follows a header and a record follows a heading.
 */
const VOTES: Record<string, number | undefined> = {
  'header call': 1,
  'heading record': 3,
  'call header': -1,
  'record heading': -3,
}
const DECISIVE_LEAD = 3
const MAX_UNDECIDED = 200_000

/** Passes lines on oldest first. A log that has its newest line first is held until it ends, and then reversed. */
export class Order {
  private held: LogLine[] = []
  private lead = 0
  private lastKind = ''

  constructor(private readonly visit: (entry: LogLine) => void) {}

  push(entry: LogLine): void {
    if (this.lead >= DECISIVE_LEAD) return this.visit(entry)
    this.held.push(entry)
    if (entry.token.kind === 'text' || this.lead <= -DECISIVE_LEAD) return
    this.lead += VOTES[`${this.lastKind} ${entry.token.kind}`] ?? 0
    this.lastKind = entry.token.kind
    if (this.lead >= DECISIVE_LEAD || (this.lead >= 0 && this.held.length > MAX_UNDECIDED)) this.flush()
  }

  flush(): void {
    for (const entry of this.lead < 0 ? this.held.reverse() : this.held) this.visit(entry)
    this.held = []
  }
}
