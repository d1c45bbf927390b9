import type { LogLine } from './streams'

/** Which way a pair of lines points: a header is followed by a call, and a heading by a record. */
const VOTES: Record<string, number | undefined> = {
  'header call': 1,
  'heading record': 3,
  'call header': -1,
  'record heading': -3,
}
const DECISIVE_LEAD = 3
const MAX_UNDECIDED = 200_000

/** Hands on lines oldest first. A log that has its newest line first is held until its end. */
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
