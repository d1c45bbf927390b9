import { fstatSync, statSync, writeFileSync } from 'node:fs'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { about, type Problem, ProblemError } from '../core/problem'
import { printable, truncate, unicodeEscape } from '../core/text/strings'
import { errorCode, explainFileError } from '../main/files/errors'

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

const warned = new Set<string>()

/** Prints the warnings that have not been printed yet, and returns each of those given once. */
export function warn(warnings: string[]): string[] {
  for (const warning of warnings) if (!warned.has(warning) && warned.add(warning)) note(`warning: ${warning}`)
  return [...new Set(warnings)]
}

export function jsonText(value: unknown): string {
  // JSON leaves DEL, the C1 controls and changes of direction as they are, and a terminal would obey them.
  return `${JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, unicodeEscape)}\n`
}

/** Writes a result whole, or fails. A file that is there already stays as it was unless all of the result could be written. */
export async function deliver(result: string | Uint8Array, path?: string): Promise<void> {
  showProgress('')
  try {
    if (path && isReplaceable(path)) (await import('../main/storage/write')).replaceFile(path, result)
    // To a file, `process.stdout` makes one write call and ignores its count.
    else if (path || fstatSync(STDOUT).isFile()) writeFileSync(path || STDOUT, result)
    else process.stdout.write(result)
  } catch (error) {
    const problem = about(path || 'Standard output', explainFileError(error))
    const hint = /^(ENOSPC|EFBIG|EDQUOT)$/.test(errorCode(error))
      ? 'Only part of the result could be written. Free some disk space, or write it elsewhere.'
      : problem.hint
    throw new ProblemError({ ...problem, hint })
  }
}

const STDOUT = 1

/** A pipe or a device must be written in place, and so must the file behind `/dev/stdout`. */
const isReplaceable = (path: string): boolean =>
  !/^\/(dev\/(std|fd\/)|proc\/)/.test(path) && (statSync(path, { throwIfNoEntry: false })?.isFile() ?? true)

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
