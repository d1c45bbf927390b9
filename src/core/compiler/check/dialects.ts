import { baseName, editDistance } from '../../text/strings'
import type { FunctionFact } from '../model'
import { type Checked, type Directive, failed, type GoFile, judged, skipped } from './directive'
import { findLem } from './lem'
import { CLASSES, type EscapeClass, type EscapeFinder, type ReachedEscape } from './reach'
import {
  boundsAt,
  type CompiledPackages,
  escapesAt,
  inliningAt,
  isInlined,
  isNeverCompiled,
  type LineDecisions,
  NEVER_COMPILED,
} from './unit'

/** Returns a directive for each word of a comment such as `//gcassert:inline,bce`. */
function findGcassert({ file, comments }: GoFile): Directive[] {
  return comments.flatMap(({ line, text }) =>
    (/\/\/ ?gcassert:([\w,]+)/.exec(text)?.[1].split(',').filter(Boolean) ?? []).map((word) => ({
      dialect: 'gcassert',
      file,
      line,
      text: `//gcassert:${word}`,
    })),
  )
}

function checkGcassert(directive: Directive, unit: CompiledPackages): Checked {
  const word = directive.text.split(':')[1]
  if (!['inline', 'bce', 'noescape'].includes(word)) return failed(directive, `unknown directive "${word}"`)
  const attachment = unit.facts.attachments.find(({ file, line }) => file === directive.file && line === directive.line)
  if (!attachment) return skipped(directive, 'it is not attached to any code')
  const at = { file: directive.file, line: attachment.nodeLine }
  if (word === 'inline' && attachment.function) {
    const missed = unit.facts.calls.filter((call) => call.callee?.id === attachment.function && !isInlined(unit, call))
    return judged(
      directive,
      missed.map(({ file, startLine, text }) => ({ file, line: startLine, message: `${text}: call was not inlined` })),
    )
  }
  if (isNeverCompiled(unit, at)) return skipped(directive, NEVER_COMPILED)
  const evidence =
    word === 'bce'
      ? boundsAt(unit, at)
      : word === 'noescape'
        ? escapesAt(unit, at)
        : inliningAt(unit, at, 'call was not inlined')
  if ('doubt' in evidence) return skipped(directive, evidence.doubt)
  const say = (what: string): string =>
    word === 'bce' ? `Found ${what}` : word === 'noescape' ? `${what} escapes to heap` : what
  return judged(
    directive,
    evidence.map((what) => ({ ...at, message: say(what) })),
  )
}

// These are the messages of gVisor's +checkescape and +mustescape.

const MESSAGES: Record<EscapeClass, string> = {
  heap: 'heap: explicit allocation',
  builtin: 'builtin: call to potentially allocating builtin',
  stack: 'stack: possible split on function entry',
  interface: 'interface: call to potentially allocating function',
  dynamic: 'dynamic: call to potentially allocating function',
  unknown: 'unknown: no package information available',
}
const GROUPS: Record<string, readonly EscapeClass[] | undefined> = { hard: ['heap', 'builtin'], all: CLASSES }

const isClass = (word: string): word is EscapeClass => (CLASSES as readonly string[]).includes(word)

function findCheckescape({ file, comments }: GoFile): Directive[] {
  return comments
    .filter(
      ({ text, isTrailing }) =>
        !isTrailing && /^\/\/\s*\+(check|must)\s?escape\S*$|^\/\/ \+(check|must)escape:/i.test(text),
    )
    .map(({ line, text }) => ({ dialect: 'checkescape', file, line, text }))
}

async function checkCheckescape(directive: Directive, unit: CompiledPackages, reach: EscapeFinder): Promise<Checked> {
  const { file, line, text } = directive
  const [, verb, list] = /^\/\/ \+(checkescape|mustescape)(?::(.*))?$/.exec(text) ?? ([] as (string | undefined)[])
  if (!verb) return failed(directive, 'misspelled checkescape prefix')
  const subject = unit.facts.functions.find((each) => each.file === file && each.docLine <= line && line < each.line)
  if (!subject) return failed(directive, `+${verb} must be in a function's doc comment`)
  const words = (list ?? (verb === 'checkescape' ? 'local,hard' : '')).split(',').filter(Boolean)
  const unknown = words.find(
    (word) => word !== 'local' && !isClass(word) && (verb === 'mustescape' || !Object.hasOwn(GROUPS, word)),
  )
  if (unknown !== undefined) return failed(directive, `unknown reason: ${unknown}`)
  const wanted = new Set(words.flatMap((word) => (isClass(word) ? word : (GROUPS[word] ?? []))))
  if (wanted.size === 0) return failed(directive, 'no reasons provided')

  const isOnlyLocal = verb === 'checkescape' ? words.includes('local') : words[0] === 'local'
  const findings = await reach.findingsOf(subject, unit, wanted, isOnlyLocal)
  if (!findings) return skipped(directive, subject.isGeneric ? NEVER_COMPILED : 'its function has no Go body')
  const violations =
    verb === 'checkescape'
      ? findings.map(({ line: at, ...finding }) => ({ file, line: at, message: describe(finding) }))
      : missing(subject, words, findings)
  return judged(directive, [...new Map(violations.map((each) => [`${each.line} ${each.message}`, each])).values()])
}

function describe({ class: kind, trail, detail }: Omit<ReachedEscape, 'line'>): string {
  const places = trail.map(({ file, line }) => `${baseName(file)}:${line}`)
  return [
    MESSAGES[kind],
    ...(places.length > 4 ? [...places.slice(0, 2), '…', places[places.length - 1]] : places),
    detail,
  ].join(' → ')
}

/**
 * Returns a violation for each class of +mustescape that was not found. After the word `local`, the escape must be in
 * the function itself. Otherwise it must be only in a callee.
 */
function missing({ file, line }: FunctionFact, words: string[], findings: ReachedEscape[]): Checked['violations'] {
  return words.flatMap((word, i) => {
    if (!isClass(word)) return []
    const isLocal = words.slice(0, i).includes('local')
    const own = findings.filter((finding) => finding.class === word)
    const isThere = own.length > 0 && own.some(({ trail }) => trail.length === 0) === isLocal
    return isThere ? [] : { file, line, message: `testescapes not found: reason=${MESSAGES[word]}, local=${isLocal}` }
  })
}

export const findDirectives = (file: GoFile): Directive[] => [
  ...findGcassert(file),
  ...findEscapeLint(file),
  ...findLem(file),
  ...findCheckescape(file),
]

/** Checks every directive except lem's, which need a build of their own. */
export async function checkCompiled(
  directives: Directive[],
  unit: CompiledPackages,
  reach: EscapeFinder,
): Promise<Checked[]> {
  const checked: Checked[] = []
  for (const directive of directives) {
    if (directive.dialect === 'gcassert') checked.push(checkGcassert(directive, unit))
    if (directive.dialect === 'go-escape-lint') checked.push(checkEscapeLint(directive, unit))
    if (directive.dialect === 'checkescape') checked.push(await checkCheckescape(directive, unit, reach))
  }
  return checked
}

const NAMES = ['no-escape', 'no-bounds-check', 'must-inline']
const LONGEST_TYPO = 20

/**
 * This is go-escape-lint's rule, narrowed to exclude comments such as `// escape`, which are three edits away only by
 * chance.
 */
const isTypo = (comment: string): boolean =>
  comment.length <= LONGEST_TYPO &&
  NAMES.some((name) => editDistance(comment, name) <= 3 && editDistance(comment.slice(2).trim(), name) <= 1)

function findEscapeLint({ file, comments }: GoFile): Directive[] {
  return comments.flatMap(({ line, text, isTrailing }) => {
    const found = NAMES.map((name) => `//${name}`).filter((name) => text.includes(name))
    const texts = !isTrailing ? [] : found.length === 0 && isTypo(text) ? [text] : found
    return texts.map((each) => ({ dialect: 'go-escape-lint', file, line, text: each }))
  })
}

export function checkEscapeLint(directive: Directive, unit: CompiledPackages): Checked {
  const unless = (evidence: LineDecisions, say: (found: string[]) => string): Checked =>
    'doubt' in evidence
      ? skipped(directive, evidence.doubt)
      : evidence.length > 0
        ? failed(directive, say([...new Set(evidence)]))
        : judged(directive, [])
  if (!NAMES.includes(directive.text.slice(2))) return failed(directive, `probably a typo '${directive.text}'`)
  if (isNeverCompiled(unit, directive)) return skipped(directive, NEVER_COMPILED)
  if (directive.text === '//no-escape')
    return unless(
      escapesAt(unit, directive),
      (found) => `variable is marked as no-escape but escapes to heap (${found.join(', ')})`,
    )
  if (directive.text === '//no-bounds-check')
    return unless(
      boundsAt(unit, directive),
      (found) => `variable is marked as no-bounds-check but bounds check is not eliminated (Found ${found.join(', ')})`,
    )
  return unless(inliningAt(unit, directive, 'function is marked as must-inline but is not inlined'), ([text]) => text)
}
