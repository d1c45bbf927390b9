import { type Verdict, VERDICTS } from '../goroutines/judge/verdict'
import { foldText, frameRuns, goroutines, waitText } from '../goroutines/naming'
import type { DumpReport, GroupReport } from '../goroutines/report'
import type { Place } from '../profile/model'
import { escapeMarkdown, fenced } from '../text/markup'
import { printable } from '../text/strings'
import { plural, withCommas } from '../text/units'

/** SGR codes. */
const TONES = { leaked: '1;31', growing: '1;31', stuck: '1;33', suspect: '33', ok: '32', strong: '1', faint: '2' }
type Paint = (tone: keyof typeof TONES, text: string) => string

export function statesText(states: Record<string, number>): string {
  const entries = Object.entries(states)
  return entries.map(([state, count]) => (entries.length > 1 ? `${withCommas(count)} ${state}` : state)).join(', ')
}

/** `2 groups leaked (300 goroutines), 1 stuck (4)`, or that nothing is wrong. */
export function verdictsText({ verdicts, dumps, crash, doubt }: DumpReport): string {
  const flagged = VERDICTS.filter((verdict) => verdict !== 'ok' && verdicts[verdict].groups > 0)
  const part = (verdict: Verdict): string =>
    `${plural(verdicts[verdict].groups, 'group')} ${verdict} (${goroutines(verdicts[verdict].count)})`
  if (flagged.length > 0) return `${flagged.map(part).join(', ')}.`
  if (dumps.every(({ form }) => form === 'tracebacks'))
    return 'These are single stacks from a log, not a dump of all goroutines.'
  if (crash && dumps.every(({ total }) => total === 1))
    return 'Go printed only this goroutine. GOTRACEBACK=all prints the others too.'
  if (doubt) return `Cannot tell whether all is well. ${doubt}`
  if (dumps.every(({ scope }) => scope === 'some'))
    return 'No group looks leaked or stuck, but this text has only some of the goroutines.'
  return `No group looks leaked or stuck.${dumps.length > 1 ? '' : ' A later dump would show whether any grows.'}`
}

export const hangTitle = ({ title, dump }: DumpReport['hangs'][number], dumps: DumpReport['dumps']): string =>
  dumps.length > 1 ? `${title}, in ${dumps[dump].name}` : title

/** Says which dumps a group's counts and its waits are from, where there are several of one process. */
function momentsText(dumps: DumpReport['dumps']): string {
  if (dumps.length < 2 || dumps.some(({ process }) => process !== dumps[0].process)) return ''
  const [first, last] = [dumps[0], dumps[dumps.length - 1]].map(({ name, time }) =>
    time === null || /\d:\d\d/.test(name) ? name : `${name} (${new Date(time).toISOString().slice(11, 19)} UTC)`,
  )
  return `counts run from ${first} to ${last}, and wait times are from the last dump`
}

/** Joins a group's counts, with arrows for a series over time, or as a list for replicas. */
export function countsText({ counts }: GroupReport, dumps: DumpReport['dumps']): string {
  const byProcess = new Map<string, string>()
  dumps.forEach(({ process, restarted }, i) => {
    const before = byProcess.get(process)
    byProcess.set(
      process,
      (before === undefined ? '' : before + (restarted ? ', restart, ' : ' → ')) + withCommas(counts[i]),
    )
  })
  return [...byProcess].map(([process, path]) => (byProcess.size > 1 ? `${process}: ${path}` : path)).join('; ')
}

/** The evidence beside the reasons, each under a name. */
export function groupFacts(group: GroupReport, dumps: DumpReport['dumps']): [name: string, text: string][] {
  const { states, waitMinutes, turnover } = group
  const labels = Object.entries(group.labels).map(([text, count]) => `${text} (${withCommas(count)})`)
  const ids =
    turnover &&
    ` (last step: ${withCommas(turnover.stayed)} stayed, ${withCommas(turnover.left)} left, ${withCommas(turnover.new)} new)`
  const isSaid = (text: string): boolean => group.reasons.some((reason) => reason.includes(text))
  const facts = {
    Counts: dumps.length > 1 && !isSaid(countsText(group, dumps)) && countsText(group, dumps) + (ids ?? ''),
    States: Object.keys(states).length > 1 && statesText(states),
    Waits: !isSaid(`for ${waitText(waitMinutes)}.`) && waitText(waitMinutes),
    Labels: labels.join(', '),
    Dumps: group.verdict !== 'ok' && momentsText(dumps),
  }
  return Object.entries(facts).flatMap(([name, text]) => (text ? [[name, text]] : []))
}

const facts = (group: GroupReport, dumps: DumpReport['dumps']): string[] =>
  groupFacts(group, dumps).map((fact) => fact.join(': '))

export const isHolder = ({ links }: GroupReport): boolean => links.some(({ role }) => role === 'waiter')

export const verdictWord = ({ verdict, crashed }: GroupReport): string =>
  crashed && verdict === 'ok' ? 'crashed' : verdict

/** Whether the verdict is about only some of its goroutines. */
export const isPartly = (group: GroupReport): boolean => group.verdict !== 'ok' && group.verdictCount < group.count

export const isFlagged = (group: GroupReport): boolean => verdictWord(group) !== 'ok' || isHolder(group)

/** A group that is ok takes one line, unless `isFull`. */
export function goroutinesText(
  report: DumpReport,
  { hasColour, isFull }: { hasColour: boolean; isFull: boolean },
): string {
  const paint: Paint = (tone, text) =>
    hasColour && text ? `\x1b[${TONES[tone]}m${printable(text)}\x1b[0m` : printable(text)
  const { dumps, crash, groups, groupCount, states, total, matched } = report
  const width = groups.reduce((widest, { count }) => Math.max(widest, withCommas(count).length), 1)
  const isTree = groups.some(({ depth }) => depth > 0)

  const lines = [
    ...(crash ? [...crash.message.split('\n').map((line) => paint('leaked', line)), ''] : []),
    ...(dumps.length > 1
      ? dumps.map(({ name, total: count, restarted }) =>
          printable(`${name}: ${goroutines(count)}${restarted ? ', after a restart' : ''}`),
        )
      : []),
    printable(`${goroutines(total)}: ${states.map(({ state, count }) => `${withCommas(count)} ${state}`).join(', ')}`),
    paint('strong', verdictsText(report)),
    ...report.hangs.map((hang) => `${paint(hang.verdict, `${hangTitle(hang, dumps)}:`)} ${printable(hang.text)}`),
    ...(matched < total ? [`The filters leave ${goroutines(matched)}.`] : []),
    '',
  ]
  for (const group of groups) {
    const word = verdictWord(group)
    const head = `${paint(word === 'crashed' ? 'leaked' : group.verdict, word.padEnd(7))}  ${withCommas(group.count).padStart(width)}  ${'  '.repeat(group.depth)}`
    if (isTree || !(isFull || isFlagged(group))) {
      const extra = [waitText(group.waitMinutes), dumps.length > 1 && countsText(group, dumps)]
        .filter(Boolean)
        .join('; ')
      lines.push(`${head}${printable(group.name)}${extra && `  ${paint('faint', extra)}`}`)
    } else {
      const body = [
        // A hang has been told above.
        ...group.reasons.filter((text) => !report.hangs.some((hang) => text.endsWith(hang.text))).map(printable),
        ...facts(group, dumps).map((fact) => paint('faint', fact)),
        ...stackLines(group, paint),
      ]
      lines.push(head + paint('strong', group.name), ...body.map((line) => `    ${line}`), '')
    }
  }
  if (groupCount > groups.length)
    lines.push(`… and ${plural(groupCount - groups.length, 'more group')}. -nodecount=0 prints all.`)
  return `${lines.join('\n').trimEnd()}\n`
}

function stackLines({ frames, place, createdBy, ancestry }: GroupReport, paint: Paint): string[] {
  const line = ({ function: name, file, line: number }: Place, isOwn: boolean, lead = ''): string =>
    `  ${lead}${isOwn ? printable(name) : paint('faint', name)}  ${file && `  ${paint('faint', `${file}:${number}`)}`}`
  return [
    ...frameRuns(frames, place).flatMap((run) =>
      run.isFolded
        ? `  ${paint('faint', `… ${foldText(frames, run)}`)}`
        : frames.slice(run.start, run.end).map((frame) => line(frame, frame.origin === 'own')),
    ),
    ...(createdBy ? [line(createdBy, createdBy.origin === 'own', 'created by ')] : []),
    ...ancestry
      .filter(({ origin }) => origin === 'own')
      .slice(0, 5)
      .map((frame) => line(frame, true, 'started from ')),
  ]
}

/** The whole stack, in the shape of a traceback. */
export function tracebackLines({ frames, createdBy }: GroupReport): string[] {
  const call = ({ function: name, file, line }: Place, lead = ''): string[] => [
    lead + name,
    ...(file ? [`\t${file}:${line}`] : []),
  ]
  return [...frames.flatMap((frame) => call(frame)), ...(createdBy ? call(createdBy, 'created by ') : [])]
}

/** Describes a group in Markdown, for an issue or a chat. */
export function groupMarkdown(group: GroupReport, dumps: DumpReport['dumps']): string {
  const points = [...group.reasons, ...facts(group, dumps)].map((text) => `- ${escapeMarkdown(text)}`)
  const some = isPartly(group) ? `${withCommas(group.verdictCount)} of them ` : ''
  const heading = `**${goroutines(group.count)}, ${some}${verdictWord(group)}:** ${escapeMarkdown(group.name)}`
  return `${heading}\n\n${points.join('\n')}\n\n${fenced(tracebackLines(group), 'text')}\n`
}
