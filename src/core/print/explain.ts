import type { Explain, ExplainedLine } from '../compiler/explain'
import { type ExplainedEscape, shownSteps } from '../compiler/flow'
import { shortName } from '../go/names'
import { baseName, printable, truncate } from '../text/strings'
import { displayValue, percent } from '../text/units'

const ESCAPES_PRINTED = 3

export function explainText({ sampleType, unit, total, lines }: Explain): string {
  // The same remedy under every line would drown the reasons.
  const said = new Set<string>()
  const remedy = (text: string): string[] =>
    text && !said.has(text) && said.add(text) ? [`  Usual remedy: ${text}`] : []
  const block = ({
    value,
    function: name,
    file,
    line,
    escapes,
    operations,
    caller,
    caveat,
  }: ExplainedLine): string[] => [
    `${displayValue(value, unit)}  ${percent(value, total)}  ${shortName(name)}  ${file}:${line}`,
    ...(caller
      ? [
          `  ${caller.value < value ? `${percent(caller.value, value)} of it is` : 'It is'} reached from ${shortName(caller.function)}, ${baseName(caller.file)}:${caller.line}.`,
        ]
      : []),
    ...escapes
      .slice(0, ESCAPES_PRINTED)
      .flatMap((escape) => [`  ${escape.sentence}`, ...stepLines(escape), ...remedy(escape.remedy)]),
    ...(escapes.length > ESCAPES_PRINTED
      ? [`  And ${escapes.length - ESCAPES_PRINTED} more on this line; -json has them all.`]
      : []),
    ...operations.flatMap((operation) => [`  ${operation.sentence}`, ...remedy(operation.remedy)]),
    ...(caveat ? [`  ${caveat}`] : []),
    '',
  ]
  const heading = `Why it allocates: ${displayValue(total, unit)} of ${sampleType}`
  return `${[heading, '', ...lines.flatMap(block)].map(printable).join('\n').trimEnd()}\n`
}

function stepLines({ flow }: ExplainedEscape): string[] {
  const steps = shownSteps(flow).map((step) => ({ ...step, at: `${baseName(step.file)}:${step.line}` }))
  const width = Math.max(...steps.map(({ at }) => at.length))
  return steps.map(({ at, text, why }) => `    ${at.padEnd(width)}  ${truncate(text, 90)}  (${why})`)
}
