import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

/**
 * `process.exit` waits for V8's compiler threads, and in Node 24 and 26 hangs for good if one of those is waiting for a
 * collection of garbage (nodejs/node#54918). After a collection, none needs to.
 */
export function exit(status = process.exitCode): never {
  setFlagsFromString('--expose-gc')
  runInNewContext('gc()')
  // eslint-disable-next-line no-restricted-properties -- This is the safe way to it.
  process.exit(status)
}
