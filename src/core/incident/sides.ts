// Picks the captures that one side of a comparison stands for, and lists the sides that an incident offers.
import { isWithin, type Mark, momentOf, PHASES } from '../captures/moments'
import { fail } from '../problem'
import type { Side } from '../query/sides'
import type { Process, ProcessRun } from './model'
import type { IncidentCapture } from './order'

export interface SideChoice {
  /** It is empty for the only run of an incident's only process. */
  label: string
  side: Side
}

const sizeOf = ({ runs }: Process<unknown>): number => runs.reduce((sum, { captures }) => sum + captures.length, 0)

/** A mean across processes or a restart describes none of them, so a side is one run, or a part of one. */
export function runOfSide<Capture extends IncidentCapture>(
  processes: Process<Capture>[],
  side: Side,
): { run: ProcessRun<Capture>; warnings: string[] } {
  const names = processes.map(({ name }) => name).join(', ')
  const process =
    side.process === undefined
      ? (processes.toSorted((a, b) => sizeOf(b) - sizeOf(a)).at(0) ?? fail('It has no profile or goroutine dump.'))
      : (processes.find(({ name }) => name === side.process) ??
        fail(`It has no process ${side.process}.`, names && `It has ${names}.`))
  const runs = process.runs
    .filter((_, i) => i === (side.run ?? i))
    .map((run) => ({
      ...run,
      captures: run.captures.filter((each) => !side.span || isWithin(momentOf(each), side.span)),
    }))
    .filter(({ captures }) => captures.length > 0)
  if (runs.length === 0) fail('It has no capture in that run or range.', 'Choose another.')
  const run = runs.reduce((most, each) => (each.captures.length >= most.captures.length ? each : most))
  const warnings = [
    side.process === undefined &&
      processes.length > 1 &&
      `It has the processes ${names}. Only ${process.name} is compared.`,
    runs.length > 1 &&
      `${process.name} restarted, so only its longest run is compared, which is number ${runs.indexOf(run) + 1} of ${runs.length}.`,
  ]
  return { run, warnings: warnings.filter((text) => text !== false) }
}

/** `pair` is what is compared when only this incident is named: its baseline and spike, or else the last restart's two sides. */
export function sideChoices(
  processes: Process<IncidentCapture>[],
  marks: Mark[],
): { choices: SideChoice[]; pair: [SideChoice, SideChoice] | null } {
  const lists = processes
    .toSorted((a, b) => sizeOf(b) - sizeOf(a))
    .map(({ name: process, runs }) => {
      const choice = (part: string, side: Side): SideChoice => ({
        label: [processes.length > 1 && process, part].filter(Boolean).join(', '),
        side: { process, ...side },
      })
      const phases = PHASES.flatMap((phase) => marks.filter((mark) => mark.kind === phase && mark.process === process))
      return {
        runs: runs.map((_, run) =>
          runs.length > 1 ? choice(`run ${run + 1} of ${runs.length}`, { run }) : choice('', {}),
        ),
        phases: phases.map(({ kind, start, end }) => choice(kind, { span: { start, end } })),
      }
    })
  const pair = [...lists.map(({ phases }) => phases.slice(0, 2)), ...lists.map(({ runs }) => runs.slice(-2))].find(
    ({ length }) => length === 2,
  )
  return { choices: lists.flatMap(({ runs, phases }) => [...runs, ...phases]), pair: pair ? [pair[0], pair[1]] : null }
}
