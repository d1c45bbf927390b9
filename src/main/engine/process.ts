// The entry point of the engine's process.
import { totalmem } from 'node:os'
import type { ReadContent } from '../../core/open/format'
import { fail, toProblem } from '../../core/problem'
import { ContentCache } from './content-cache'
import type { EngineCall, EngineMessage, EngineReply } from './engine'
import { methods } from './methods'
import { sharingMethods } from './sharing-methods'

interface Waiting {
  ticket: string | undefined
  isDropped: boolean
}

/** Runs calls one at a time, and reads new messages before each, so that a call that was dropped never runs. */
export class CallQueue {
  private last: Promise<unknown> = Promise.resolve()
  private readonly waiting = new Set<Waiting>()

  /** Resolves to what `ready` does, once it is this call's turn. */
  async take<Value>(ticket: string | undefined, ready: Promise<Value>): Promise<Value> {
    const call = { ticket, isDropped: false }
    this.waiting.add(call)
    try {
      const value = await ready
      await (this.last = this.last.then(() => new Promise((resolve) => setImmediate(resolve))))
      return call.isDropped ? fail('A newer request has replaced this one.') : value
    } finally {
      this.waiting.delete(call)
    }
  }

  drop(ticket: string): void {
    for (const call of this.waiting) if (call.ticket === ticket) call.isDropped = true
  }
}

const cache = new ContentCache(Math.min(totalmem() / 4, 2 * 2 ** 30))

const turns = new CallQueue()

async function answer({ id, method, files, args, ticket }: EngineCall): Promise<EngineReply> {
  try {
    // `Engine.call` has checked the arguments against this method's type.
    const run = methods[method] as (contents: ReadContent[], ...args: unknown[]) => unknown
    const contents = await turns.take(ticket, method in sharingMethods ? cache.getUncached(files) : cache.getAll(files))
    return { id, result: await run(contents, ...args) }
  } catch (error) {
    return { id, problem: toProblem(error) }
  }
}

process.title = 'profdesk engine'
process.on('message', (message: EngineMessage) => {
  if ('drop' in message) turns.drop(message.drop)
  else void answer(message).then((reply) => process.connected && process.send?.(reply))
})
// Without this, a child can outlive a parent that was killed. It has nothing to save, and `process.exit` can hang.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'))
// Ctrl-C and a supervisor's SIGTERM reach the whole process group. The parent may still need the engine, so the parent
// decides when it ends.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {})
