import { editDistance } from '../../text/strings'
import { type Checked, type Directive, failed, type GoFile, judged, skipped } from './directive'
import {
  boundsAt,
  type CompiledPackages,
  escapesAt,
  inliningAt,
  isNeverCompiled,
  type LineDecisions,
  NEVER_COMPILED,
} from './unit'

const NAMES = ['no-escape', 'no-bounds-check', 'must-inline']
const LONGEST_TYPO = 20

/**
 * This is go-escape-lint's rule, narrowed to exclude comments such as `// escape`, which are three edits away only by
 * chance.
 */
const isTypo = (comment: string): boolean =>
  comment.length <= LONGEST_TYPO &&
  NAMES.some((name) => editDistance(comment, name) <= 3 && editDistance(comment.slice(2).trim(), name) <= 1)

export function findEscapeLint({ file, comments }: GoFile): Directive[] {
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
