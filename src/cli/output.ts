import type { Problem } from '../core/problem'
import { printable, unicodeEscape } from '../core/text/strings'

/** Progress and warnings go to stderr, so that stdout holds only the result. */
export function note(text: string): void {
  process.stderr.write(`${printable(text)}\n`)
}

export function printProblem({ message, hint }: Problem): void {
  note(`profdesk: ${message}`)
  for (const line of hint?.split('\n') ?? []) note(`  ${line}`)
}

export function printJson(value: unknown): void {
  // JSON leaves DEL and the C1 controls as they are, and a terminal would obey them.
  process.stdout.write(`${JSON.stringify(value, null, 2).replace(/[\x7f-\x9f]/g, unicodeEscape)}\n`)
}
