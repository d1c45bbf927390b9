// The lines that profdesk adds to the logs that it makes. docs/compiler.md describes them.
import { hash, parseJson } from '../text/strings'
import type { Build, Decision, DirectiveResult, Position, TypedCall, TypedOperation } from './model'

const CALL = /^profdesk: (static|interface|dynamic) call of (.*?)(?: at (.+):(\d+) with \((.*)\))?$/
const DIRECTIVE = /^profdesk: (pass|fail|unchecked) ("(?:[^"\\]|\\.)*") (.*)$/

/** Ignores carriage returns, because line endings can differ between checkouts of one revision. */
export const sourceHash = (text: string): number => hash(text.replaceAll('\r', ''))

const oneLine = (text: string): string => text.replace(/(?<!\s)\s*[\r\n]\s*/g, ' ')

export const hashLine = (file: string, text: string): string => `${file}:1: profdesk: source ${sourceHash(text)}`

export function callLine({ file, line, column, how, what, callee }: Omit<TypedCall, 'kind'>): string {
  const target = callee ? ` at ${callee.file}:${callee.line} with (${callee.parameters.join()})` : ''
  return `${file}:${line}:${column}: profdesk: ${how} call of ${oneLine(what)}${target}`
}

export const operationLine = ({ file, line, column, what }: Omit<TypedOperation, 'kind'>): string =>
  `${file}:${line}:${column}: profdesk: ${what}`

export const verdictLine = ({ file, line, status, what, message }: Omit<DirectiveResult, 'kind' | 'column'>): string =>
  `${file}:${line}: profdesk: ${status} ${JSON.stringify(what)} ${oneLine(message) || '-'}`

/** Parses one of profdesk's own lines. A source hash is not a decision, so it is stored in the build instead. */
export function ownDecision(at: Position, text: string, { run }: Build): Decision | null {
  let match
  if ((match = /^profdesk: source (\d+)$/.exec(text))) run?.hashes.set(at.file, Number(match[1]))
  else if ((match = /^profdesk: (concatenation|map assignment)$/.exec(text)))
    return { ...at, kind: 'operation', what: match[1] as TypedOperation['what'] }
  else if ((match = CALL.exec(text))) {
    const callee = match[3] ? { file: match[3], line: Number(match[4]), parameters: match[5].split(',') } : null
    return { ...at, kind: 'call', how: match[1] as TypedCall['how'], what: match[2], callee }
  } else if ((match = DIRECTIVE.exec(text))) {
    const [status, what] = [match[1] as DirectiveResult['status'], String(parseJson(match[2]))]
    return { ...at, kind: 'directive', status, what, message: match[3] === '-' ? '' : match[3] }
  }
  return null
}
