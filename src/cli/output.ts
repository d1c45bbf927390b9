import { writeFile } from 'node:fs/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { failAbout, type Problem } from '../core/problem'
import { printable, truncate, unicodeEscape } from '../core/text/strings'
import { rethrowFileError } from '../main/files/errors'

/** Progress and warnings go to stderr, so that stdout holds only the result. */
export function note(text: string): void {
  showProgress('')
  process.stderr.write(`${printable(text)}\n`)
}

/** One line that the next replaces, on a terminal only. An empty text clears it. */
export function showProgress(text: string): void {
  if (process.stderr.isTTY)
    process.stderr.write(`\r\x1b[K${truncate(printable(text), process.stderr.columns - 1 || 79)}`)
}

export function printProblem({ message, hint }: Problem): void {
  note(`profdesk: ${message}`)
  for (const line of hint?.split('\n') ?? []) note(`  ${line}`)
}

/** Prints each warning once, and returns those. */
export function warn(warnings: string[]): string[] {
  const distinct = [...new Set(warnings)]
  for (const warning of distinct) note(`warning: ${warning}`)
  return distinct
}

export function jsonText(value: unknown): string {
  // JSON leaves DEL, the C1 controls and changes of direction as they are, and a terminal would obey them.
  return `${JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, unicodeEscape)}\n`
}

export async function deliver(result: string | Uint8Array, path?: string): Promise<void> {
  showProgress('')
  if (path) await writeFile(path, result).catch(rethrowFileError).catch(failAbout(path))
  else process.stdout.write(result)
}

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
