import type { Resource } from '../captures/kinds'
import {
  CONFIDENCE_WORDS,
  type Extra,
  type Finding,
  type Findings,
  type LargestCalls,
  type Severity,
  WANTED_NAMES,
} from '../findings/model'
import { shortName } from '../go/names'
import type { Place } from '../profile/model'
import { alignColumns, capitalized, printable } from '../text/strings'
import { plural, wholePercent } from '../text/units'

const HEADINGS: Record<Severity, string> = { problem: 'Problems', opportunity: 'Opportunities' }

export const LARGEST_HEADING = 'Where it goes'

/** The findings under their headings, each with its number in the whole list. A heading with none is left out. */
export const findingSections = ({ findings }: Findings): { heading: string; items: [Finding, number][] }[] =>
  Object.entries(HEADINGS)
    .map(([severity, heading]) => ({
      heading,
      items: findings.flatMap((finding, i): [Finding, number][] =>
        finding.severity === severity ? [[finding, i + 1]] : [],
      ),
    }))
    .filter(({ items }) => items.length > 0)

export const whereText = ({ function: name, file, line }: Place): string =>
  name ? [shortName(name), file && `${file}:${line}`].filter(Boolean).join(', ') : 'No single call accounts for this'

/** A finding's confidence, and whether it is over or accepted. */
export const statusWords = ({ confidence, sinceRestart, isAccepted }: Finding): string[] =>
  [CONFIDENCE_WORDS[confidence], sinceRestart && 'Before the restart', isAccepted && 'Accepted'].filter(
    (word): word is string => Boolean(word),
  )

/** What would let more rules run. */
export const missingEvidence = ({ checked }: Findings): (Resource | Extra)[] => [
  ...new Set(checked.flatMap(({ missing }) => missing.slice(0, 1))),
]

export function checkedText(findings: Findings): string {
  const { checked } = findings
  const ran = checked.filter(({ missing }) => missing.length === 0).length
  const names = missingEvidence(findings).map((kind) => WANTED_NAMES[kind])
  if (ran === 0) return 'No rule can read these captures.'
  const rest =
    names.length > 0 ? ` The others need ${new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(names)}.` : ''
  return `Checked ${ran === checked.length ? `all ${plural(ran, 'rule')}` : `${ran} of ${plural(checked.length, 'rule')}`}.${rest}`
}

export type Fact = [name: string, text: string]

/** What follows a finding's evidence and effects, each under its name. */
export function laterFacts({ related, gain, advice, settledBy, sinceRestart, heldBy }: Finding): Fact[] {
  return [
    ...(heldBy ? [['Who holds it', heldBy.text] as Fact] : []),
    ...related.map((other): Fact => ['Also found', `${other.title}: ${other.evidence}`]),
    ...(sinceRestart ? [['Since then', sinceRestart] as Fact] : []),
    ['Possible gain', `${capitalized(gain)}.`],
    ['Advice', advice],
    ...(settledBy ? [['How to confirm', settledBy.text] as Fact] : []),
  ]
}

export const findingFacts = (finding: Finding): Fact[] => [
  ['Evidence', finding.evidence],
  ...finding.effects.map((effect): Fact => [
    'Effect',
    `${effect.function && `${shortName(effect.function)}: `}${effect.evidence}`,
  ]),
  ...laterFacts(finding),
]

/** The title of a list of largest calls. It names the process if there are several. */
export const largestTitle = ({ name, total, process }: LargestCalls, { largest }: Findings): string =>
  `${name}${largest.some((other) => other.process !== process) ? ` of ${process}` : ''}: ${total}`

/** Each call's name, value and share. */
export const largestRows = ({ calls }: LargestCalls): string[][] =>
  calls.map((call) => [shortName(call.function), call.figure, wholePercent(call.share)])

export const findingLines = (finding: Finding, number: number): string[] => [
  `${number}. ${finding.title}  [${statusWords(finding).join(', ').toLowerCase()}; ${finding.rule}]`,
  `   ${whereText(finding)}`,
  ...findingFacts(finding).map(([name, text]) => `   ${name}: ${text}`),
]

export function findingsText(all: Findings): string {
  const block = ([finding, number]: [Finding, number]): string[] => [...findingLines(finding, number), '']
  const calls = (largest: LargestCalls): string[] => [
    largestTitle(largest, all),
    ...alignColumns(largestRows(largest).map(([name, figure, share]) => [`   ${share}`, figure, printable(name)]))
      .trimEnd()
      .split('\n'),
  ]
  const lines = [
    ...all.overview,
    '',
    ...findingSections(all).flatMap(({ heading, items }) => [heading, '', ...items.flatMap(block)]),
    ...(all.largest.length > 0 ? [LARGEST_HEADING, '', ...all.largest.flatMap(calls), ''] : []),
    checkedText(all),
  ]
  return `${lines.map(printable).join('\n')}\n`
}
