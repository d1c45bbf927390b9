// Compares two runs as a whole: it measures each as findings do, and then says what differs and why.
import { type ChosenCaptures, idsIn } from '../findings/choose'
import { measureRuns } from '../findings/context'
import { listOf, lowered } from '../findings/evidence'
import { withoutClosures } from '../findings/measure/stacks'
import type { Finding, Findings } from '../findings/model'
import { layoutOfProcess } from '../go/layout'
import { shortName } from '../go/names'
import { plural } from '../text/units'
import { amountsOf, changedCalls, type MeasureStacks, sharesOf, stacksOf, wordedCauses } from './causes'
import {
  type ChangedCall,
  type ComparedFinding,
  type IncidentComparison,
  type MeasureRow,
  ROW_NAMES,
  type RowMeasure,
} from './model'
import { compareRow, formatRow, LEAST_CHANGE, type MeasuredSide, type RowContext } from './rows'

export interface ComparedSide {
  chosen: ChosenCaptures
  statedVersion: string
  findings: Findings
}

/** `leastRelative` can only make the comparison report smaller changes than usual. */
export function compareRuns(
  given: [before: ComparedSide, after: ComparedSide],
  captureOf: RowContext['captureOf'],
  leastRelative = LEAST_CHANGE.relative,
): Omit<IncidentComparison, 'sides'> {
  const [before, after] = given.map(({ chosen, statedVersion, findings }, i): MeasuredSide => {
    const runs = measureRuns(chosen, (id) => captureOf(id).content, statedVersion)
    return { name: i === 0 ? 'first' : 'second', chosen, findings, run: runs[runs.length - 1] }
  })
  const context: RowContext = {
    sides: [before, after],
    captureOf,
    leastRelative: Math.min(leastRelative, LEAST_CHANGE.relative),
  }
  const rows = (Object.keys(ROW_NAMES) as RowMeasure[]).map((measure) => compareRow(measure, context))
  const layout = layoutOfProcess(idsIn(after.chosen).map((id) => captureOf(id).content.profile))
  const stacks = rows.flatMap((row) => stacksOf(row, layout))
  const measures = rows.map(({ row }) => row)

  const [cpu] = measures
  const ratio = (cpu.value ?? NaN) / (cpu.base ?? NaN)
  const [risen, fallen] = (['higher', 'lower'] as const).map((direction) => {
    const high = direction === 'higher' ? after : before
    const ofCpu = stacks
      .filter(({ measure }) => measure === 'cpu')
      .flatMap((each) => changedCalls(each, direction, high))
    // CPU that changed in every call alike is the measure of the load, and what keeps step with that needs no other cause.
    const load = !(ratio > 0 && ratio < Infinity)
      ? undefined
      : ofCpu.length > 0
        ? 1
        : direction === 'higher'
          ? ratio
          : 1 / ratio
    const others = stacks
      .filter(({ measure }) => measure !== 'cpu')
      .flatMap((each) => changedCalls(each, direction, high, load))
    const isLoad = cpu.verdict === direction && load !== undefined && ofCpu.length === 0
    return { isLoad, causes: wordedCauses([...ofCpu, ...others], direction, high) }
  })
  const causes = [...risen.causes, ...fallen.causes]
  const findings = compareFindings(before.findings, after.findings, stacks)
  return {
    overview: overviewOf(measures, causes, findings, risen.isLoad || fallen.isLoad ? ratio : null),
    ...{ measures, causes, findings },
    warnings: [...new Set(rows.flatMap(({ warnings }) => warnings))],
  }
}

const STATUS_ORDER = ['new', 'gone', 'unchanged', 'unchecked']

function compareFindings(before: Findings, after: Findings, stacks: MeasureStacks[]): ComparedFinding[] {
  const placeOf = ({ function: name, rule }: Finding): string => withoutClosures(name) || rule
  const hasTwin = (finding: Finding, { findings }: Findings): boolean =>
    findings.some((other) => other.severity === finding.severity && placeOf(other) === placeOf(finding))
  const couldCheck = ({ rule }: Finding, { checked }: Findings): boolean =>
    checked.some((each) => each.rule === rule && each.missing.length === 0)
  // A steady cost near a rule's threshold is reported on one side by chance.
  const keepsItsShare = ({ severity, function: name, measurements }: Finding): boolean => {
    const own = stacks.find(({ measure }) => measure === measurements.at(0)?.measure)
    const shares = own && name && severity === 'opportunity' ? sharesOf(own, name) : [0, 1]
    return Math.min(...shares) * 2 > Math.max(...shares)
  }
  // A step is seen only by the side that has its start. If the other side is still at its height, it has not gone.
  const isStillHigh = ({ function: name, measurements: [lead] }: Finding): boolean => {
    const own = stacks.find(({ measure }) => lead?.shape === 'step' && measure === lead.measure)
    return own !== undefined && amountsOf(own, name)[1] * 2 >= lead.values[0] + lead.values[lead.values.length - 1]
  }
  const findings = [
    ...after.findings.map((each): ComparedFinding => {
      const status =
        hasTwin(each, before) || keepsItsShare(each) ? 'unchanged' : couldCheck(each, before) ? 'new' : 'unchecked'
      return { ...each, side: 'after', status }
    }),
    ...before.findings
      .filter((each) => !hasTwin(each, after))
      .map((each): ComparedFinding => {
        const status =
          keepsItsShare(each) || isStillHigh(each) ? 'unchanged' : couldCheck(each, after) ? 'gone' : 'unchecked'
        return { ...each, side: 'before', status }
      }),
  ]
  return findings.sort((a, b) => STATUS_ORDER.indexOf(a.status) - STATUS_ORDER.indexOf(b.status))
}

const inSentence = ({ name }: MeasureRow): string => (name === name.toUpperCase() ? name : name.toLowerCase())

/** `load` is the ratio of CPU, if that changed and kept its shape. */
function overviewOf(
  measures: MeasureRow[],
  causes: ChangedCall[],
  findings: ComparedFinding[],
  load: number | null,
): string[] {
  const having = (...verdicts: MeasureRow['verdict'][]): MeasureRow[] =>
    measures.filter(({ verdict }) => verdicts.includes(verdict))
  const withFigures = (row: MeasureRow): string =>
    `${inSentence(row)} (${formatRow(row.unit, row.base ?? 0)} to ${formatRow(row.unit, row.value ?? 0)})`
  const moved = (verdict: 'higher' | 'lower'): string | false =>
    having(verdict).length > 0 &&
    `${verdict === 'higher' ? 'Higher' : 'Lower'} than before: ${listOf(having(verdict).map(withFigures))}.`
  const isLarge = ({ base, value }: MeasureRow): boolean =>
    base !== null && value !== null && Math.max(base, value) > Math.min(base, value) * (1 + LEAST_CHANGE.relative)
  const unknown = having('unknown').map((row) => (isLarge(row) ? withFigures(row) : inSentence(row)))
  const problems = (status: ComparedFinding['status']): number =>
    findings.filter((each) => each.status === status && each.severity === 'problem').length
  const counts = [
    problems('new') > 0 && `${plural(problems('new'), 'problem')} ${problems('new') > 1 ? 'are' : 'is'} new`,
    problems('gone') > 0 && `${plural(problems('gone'), 'problem')} ${problems('gone') > 1 ? 'are' : 'is'} gone`,
    problems('unchanged') > 0 &&
      `${plural(problems('unchanged'), 'problem')} ${problems('unchanged') > 1 ? 'are' : 'is'} on both sides`,
    problems('unchecked') > 0 && `${plural(problems('unchecked'), 'problem')} could be checked on only one side`,
  ].filter((text) => text !== false)
  const hasChanged = having('higher', 'lower').length > 0
  const [cause] = causes as (ChangedCall | undefined)[]
  const ofLoad =
    load !== null &&
    (load > 1
      ? `The process now uses about ${load.toFixed(1)} times the CPU, spread over the same calls. That is probably more load, or else a slower machine.`
      : `The process now uses about ${Math.round(load * 100)}% of the CPU, spread over the same calls. That is probably less load, or else a faster machine.`)
  const remaining = findings.find(({ status, severity }) => status === 'unchanged' && severity === 'problem')
  return [
    // A restart lowers whatever has piled up, which must not read as a fix.
    remaining &&
      `Still there: ${lowered(remaining.title)}${remaining.function && `, at ${shortName(remaining.function)}`}.${having('lower').some(({ measure }) => measure === 'heap' || measure === 'goroutines') ? ' A lower figure may only mean that the process is younger.' : ''}`,
    !cause && ofLoad,
    moved('higher'),
    moved('lower'),
    !hasChanged &&
      (having('same', 'small').length > 0
        ? 'No total is shown to have changed.'
        : 'These captures do not show whether anything changed.'),
    cause
      ? `The likeliest cause of the difference is under ${shortName(cause.function)}, which is ${cause.direction} than before.`
      : hasChanged && 'No call stands out from the rest.',
    // Beside a fault, less CPU may as well be work that is held up.
    cause && load !== null && 'CPU changed by a similar proportion in every call.',
    counts.length > 0 && `${listOf(counts)}.`,
    unknown.length > 0 && `The data cannot tell whether there is a change in ${listOf(unknown)}.`,
  ].filter((text): text is string => Boolean(text))
}
