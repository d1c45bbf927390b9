import type { Resource } from '../captures/kinds'
import { type Extra, type Finding, type Findings, WANTED_NAMES } from '../findings/model'
import { shortName } from '../go/names'
import { plural } from '../text/units'
import { printable } from '../text/strings'

export const CONFIDENCE_WORDS = { sure: 'Measured', likely: 'Likely', possible: 'Possible' }

export const whereText = ({ function: name, file, line }: Finding): string =>
  file ? `${shortName(name)}, ${file}:${line}` : 'No line of your own is on these stacks'

/** What would let more rules run. */
export const missingEvidence = ({ checked }: Findings): (Resource | Extra)[] => [
  ...new Set(checked.flatMap(({ missing }) => missing.slice(0, 1))),
]

/** For no findings. It must not pass for a clean bill where nothing was looked at. */
export const noFindingsText = ({ checked }: Findings): string =>
  checked.some(({ missing }) => missing.length === 0) ? 'Nothing stands out.' : 'No rule can read these captures.'

export function checkedText(findings: Findings): string {
  const { checked } = findings
  const ran = checked.filter(({ missing }) => missing.length === 0).length
  const names = missingEvidence(findings).map((kind) => WANTED_NAMES[kind])
  if (ran === 0)
    return 'Rules read Go’s own CPU, heap, mutex and block profiles with function names, and goroutine dumps.'
  const rest =
    names.length > 0 ? ` The others need ${new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(names)}.` : ''
  return `Checked ${ran === checked.length ? `all ${plural(ran, 'rule')}` : `${ran} of ${plural(checked.length, 'rule')}`}.${rest}`
}

/** Each under its name. */
export function findingFacts({ evidence, related, gain, advice, settledBy }: Finding): [name: string, text: string][] {
  return [
    ['Evidence', evidence],
    ...related.map((other): [string, string] => ['Also', `${other.title}: ${other.evidence}`]),
    ['At best', `${gain}.`],
    ['Advice', advice],
    ...(settledBy ? [['To be sure', settledBy.text] as [string, string]] : []),
  ]
}

export function findingsText(all: Findings): string {
  const block = (finding: Finding, i: number): string[] => [
    `${i + 1}. ${finding.title}  [${CONFIDENCE_WORDS[finding.confidence].toLowerCase()}; ${finding.rule}]`,
    `   ${whereText(finding)}`,
    ...findingFacts(finding).map(([name, text]) => `   ${name}: ${text}`),
    '',
  ]
  const lines = [...(all.findings.length > 0 ? all.findings.flatMap(block) : [noFindingsText(all)]), checkedText(all)]
  return `${lines.map(printable).join('\n')}\n`
}
