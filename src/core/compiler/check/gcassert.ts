import { type Checked, type Directive, failed, type GoFile, judged, skipped } from './directive'
import {
  boundsAt,
  escapesAt,
  inliningAt,
  isInlined,
  isNeverCompiled,
  NEVER_COMPILED,
  type CompiledPackages,
} from './unit'

/** One for each word of a comment. */
export function findGcassert({ file, comments }: GoFile): Directive[] {
  return comments.flatMap(({ line, text }) =>
    (/\/\/ ?gcassert:([\w,]+)/.exec(text)?.[1].split(',').filter(Boolean) ?? []).map((word) => ({
      dialect: 'gcassert',
      file,
      line,
      text: `//gcassert:${word}`,
    })),
  )
}

export function checkGcassert(directive: Directive, unit: CompiledPackages): Checked {
  const word = directive.text.split(':')[1]
  if (!['inline', 'bce', 'noescape'].includes(word)) return failed(directive, `unknown directive "${word}"`)
  const attachment = unit.facts.attachments.find(({ file, line }) => file === directive.file && line === directive.line)
  if (!attachment) return skipped(directive, 'it belongs to no code')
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
