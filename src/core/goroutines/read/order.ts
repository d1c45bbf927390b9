import type { Token } from './tokens'

/** Which way a pair of lines points: a header is followed by a call, and a heading by a record. */
const VOTES: Record<string, number | undefined> = {
  'header call': 1,
  'heading record': 3,
  'call header': -1,
  'record heading': -3,
}
const DECISIVE_LEAD = 3
const MAX_UNDECIDED = 200_000

/** Hands on tokens oldest first. A log that has its newest line first is held until its end. */
export class Order {
  private held: Token[] = []
  private lead = 0
  private lastKind = ''

  constructor(private readonly visit: (token: Token) => void) {}

  push(token: Token): void {
    if (this.lead >= DECISIVE_LEAD) return this.visit(token)
    this.held.push(token)
    if (token.kind === 'text' || this.lead <= -DECISIVE_LEAD) return
    this.lead += VOTES[`${this.lastKind} ${token.kind}`] ?? 0
    this.lastKind = token.kind
    if (this.lead >= DECISIVE_LEAD || (this.lead >= 0 && this.held.length > MAX_UNDECIDED)) this.flush()
  }

  flush(): void {
    for (const token of this.lead < 0 ? this.held.reverse() : this.held) this.visit(token)
    this.held = []
  }
}
