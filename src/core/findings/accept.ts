// The list of known findings that `-accept` names.
import { z } from 'zod'
import { replaceTypeArguments, shortName } from '../go/names'
import { fail } from '../problem'
import { truncate } from '../text/strings'
import { RULES } from './find'
import { withoutClosures } from './measure/stacks'
import type { Finding } from './model'

export type Accepted = Pick<Finding, 'rule' | 'function'>

const savedFindings = z.object({ findings: z.array(z.object({ rule: z.string(), function: z.string() })) })
const FORMS = 'Write "RULE FUNCTION" on each line, or give the output of findings -json.'

/**
 * Reads what `findings -json` printed, or lines such as these. A finding that has no function is listed by its rule alone.
 *
 *     regexp-compile api.validEmail   # until the next release
 *     gc-pressure
 */
export function readAccepted(text: string): Accepted[] {
  if (text.trimStart().startsWith('{')) {
    try {
      return savedFindings.parse(JSON.parse(text)).findings
    } catch {
      fail('This JSON is not a complete list of findings.', FORMS)
    }
  }
  const ids = RULES.map(({ id }) => id)
  return text.split(/\r\n?|\n/).flatMap((line, i) => {
    const [rule, ...name] = line.split('#', 1)[0].trim().split(/\s+/)
    if (rule && !ids.includes(rule))
      fail(`Line ${i + 1} starts with "${truncate(rule, 40)}", which is not a rule.`, FORMS)
    return rule ? { rule, function: name.join(' ') } : []
  })
}

const stable = (name: string): string => withoutClosures(replaceTypeArguments(name, ''))

/** A leak may look like a step in one recording and climb in the next, so accepting the worse shape accepts both. */
const MILDER = new Map([
  ['heap-growth', 'heap-rise'],
  ['goroutine-leak', 'goroutine-rise'],
])

/** An entry matches by the function's whole or short name, whatever its line, its closures' numbers and its type arguments. */
export const accepts = (entry: Accepted, finding: Finding): boolean =>
  [entry.rule, MILDER.get(entry.rule)].includes(finding.rule) &&
  [finding.function, shortName(finding.function)].map(stable).includes(stable(entry.function))
