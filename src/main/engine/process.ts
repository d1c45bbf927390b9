// The entry point of the engine's process.
import { totalmem } from 'node:os'
import type { Content } from '../../core/captures/parse'
import { toProblem } from '../../core/problem'
import { ContentCache } from './content-cache'
import { methods } from './methods'
import type { Call, Reply } from './protocol'
import { sharingMethods } from './sharing-methods'

const cache = new ContentCache(Math.min(totalmem() / 4, 2 * 2 ** 30))

async function answer({ id, method, files, args }: Call): Promise<Reply> {
  try {
    // `Engine.call` has checked the arguments against this method's type.
    const run = methods[method] as (contents: Content[], ...args: unknown[]) => unknown
    const contents = await (method in sharingMethods ? cache.glanceAt(files) : cache.getAll(files))
    return { id, result: await run(contents, ...args) }
  } catch (error) {
    return { id, problem: toProblem(error) }
  }
}

process.title = 'profdesk engine'
process.on('message', (call: Call) => void answer(call).then((reply) => process.connected && process.send?.(reply)))
// Without this, a child can outlive a parent that was killed.
process.on('disconnect', () => process.exit())
// Ctrl-C reaches the whole process group; the parent decides when we end.
for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {})
