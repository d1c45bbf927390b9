// `-list`: the source of matching functions, with their figures.
import type { MachineRoutine } from '../binary/disassembly'
import { NONE, type Place, placeOfFrame, type SampleTypeIndex } from '../profile/model'
import { nodeTable, shownPath } from '../reports/nodes'
import type { Figures } from '../reports/top'
import { addUp, type View } from '../reports/view'
import type { Matcher } from '../text/regexp'
import { compareBytes } from '../text/strings'
import { joinLines, paddedPercent, type ValueFormat } from './legend'

const MARGIN = 5

/** One function in one file. As in pprof, its flat and cum are the sums of its lines, so recursion counts twice. */
export interface Routine extends Figures, Omit<Place, 'line'> {
  startLine: number
  lines: (Figures & { line: number })[]
}

export function routines({ profile }: View, sampleType: SampleTypeIndex, matches: Matcher): Routine[] {
  const nodes = nodeTable(profile, { granularity: 'lines' })
  const tallied = addUp(profile, nodes, profile.samples.values[sampleType])
  const found = new Map<string, Routine>()
  nodes.example.forEach((frame, node) => {
    const { line, ...place } = placeOfFrame(profile, frame)
    const [flat, cum, index] = [tallied.flat[node], tallied.cum[node], profile.frames.function[frame]]
    if ((flat === 0 && cum === 0) || index === NONE || !matches(place.function)) return
    const key = `${place.function}\0${place.file}`
    const routine = found.get(key) ?? {
      ...place,
      startLine: profile.functions.startLine[index],
      flat: 0,
      cum: 0,
      lines: [],
    }
    found.set(key, {
      ...routine,
      flat: routine.flat + flat,
      cum: routine.cum + cum,
      lines: [...routine.lines, { line, flat, cum }],
    })
  })
  for (const { lines } of found.values()) lines.sort((a, b) => a.line - b.line)
  return [...found].sort(([a], [b]) => compareBytes(a, b)).map(([, routine]) => routine)
}

/** Where `source` is null, the lines with a cost are printed without their text. */
export function listText(
  view: View,
  all: (Routine & { source: string | null; commit?: string })[],
  total: number,
  format: ValueFormat,
): string {
  const blocks = all.flatMap(({ function: name, file, flat, cum, startLine, lines, source, commit }) => {
    if (!file) return [`No source information for ${name}`]
    const text = source?.replace(/\r?\n$/, '').split(/\r?\n/)
    const first = Math.max(1, Math.min(startLine || lines[0].line - MARGIN, lines[0].line))
    const last = Math.min(lines[lines.length - 1].line + MARGIN, text?.length ?? 0)
    const numbers = text ? Array.from({ length: last - first + 1 }, (_, i) => first + i) : []
    const printed = [...new Set([...numbers, ...lines.map(({ line }) => line)])]
      .sort((a, b) => a - b)
      .map((number) => {
        const cost = lines.find(({ line }) => line === number)
        return `${costCells(cost, format)} ${String(number).padStart(6)}:${text?.[number - 1] ?? ''}`
      })
    return [
      `ROUTINE ======================== ${name} in ${shownPath(file, view.naming)}${commit ? ` at ${commit.slice(0, 12)}` : ''}`,
      `${format(flat).padStart(10)} ${format(cum).padStart(10)} (flat, cum) ${paddedPercent(cum, total)} of Total`,
      ...printed,
    ]
  })
  return joinLines([`Total: ${format(total)}`, ...blocks])
}

const costCells = (cost: Figures | undefined, format: ValueFormat): string =>
  [cost?.flat, cost?.cum].map((value) => (value ? format(value) : '.').padStart(10)).join(' ')

// `-disasm`: the instructions of matching functions, with their figures.

export function disassemblyText(routines: MachineRoutine[], total: number, format: ValueFormat): string {
  const blocks = routines.flatMap(({ function: name, flat, cum, instructions }) => [
    `ROUTINE ======================== ${name}`,
    `${format(flat).padStart(10)} ${format(cum).padStart(10)} (flat, cum) ${paddedPercent(cum, total)} of Total`,
    ...instructions.map(({ address, text, file, line, ...own }, i) => {
      const isNewLine = file !== instructions[i - 1]?.file || line !== instructions[i - 1].line
      return `${costCells(own, format)} ${address.slice(2).padStart(10)}: ${isNewLine ? `${text.padEnd(40)};${file}:${line}` : text}`
    }),
  ])
  return joinLines([`Total: ${format(total)}`, ...blocks])
}
