import { fail } from '../../core/problem'

interface Waiting {
  ticket: string | undefined
  isDropped: boolean
}

/** Lets calls run one by one, with a look at new messages before each, so that one which was superseded meanwhile never runs. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve()
  private readonly waiting = new Set<Waiting>()

  /** Resolves to what `ready` does, once it is this call's turn. */
  async take<Value>(ticket: string | undefined, ready: Promise<Value>): Promise<Value> {
    const call = { ticket, isDropped: false }
    this.waiting.add(call)
    try {
      const value = await ready
      await (this.last = this.last.then(() => new Promise((resolve) => setImmediate(resolve))))
      return call.isDropped ? fail('A newer question has taken the place of this one.') : value
    } finally {
      this.waiting.delete(call)
    }
  }

  drop(ticket: string): void {
    for (const call of this.waiting) if (call.ticket === ticket) call.isDropped = true
  }
}
