// The entry point of the engine's process.
import { totalmem } from 'node:os'
import type { ReadContent } from '../../core/open/format'
import { toProblem } from '../../core/problem'
import { ContentCache } from './content-cache'
import { methods } from './methods'
import type { EngineCall, EngineMessage, EngineReply } from './protocol'
import { sharingMethods } from './sharing-methods'
import { Turns } from './turns'

const cache = new ContentCache(Math.min(totalmem() / 4, 2 * 2 ** 30))

const turns = new Turns()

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
// Ctrl-C and a supervisor's SIGTERM reach the whole process group. The parent may still need us, and decides when we end.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {})
