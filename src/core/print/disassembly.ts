// `-disasm`: the instructions of matching functions, with their figures.
import type { MachineRoutine } from '../binary/disassembly'
import { type ValueFormat, joinLines, paddedPercent } from './legend'

export function disassemblyText(routines: MachineRoutine[], total: number, format: ValueFormat): string {
  const cell = (value: number): string => (value === 0 ? '.' : format(value)).padStart(10)
  const blocks = routines.flatMap(({ function: name, flat, cum, instructions }) => [
    `ROUTINE ======================== ${name}`,
    `${format(flat).padStart(10)} ${format(cum).padStart(10)} (flat, cum) ${paddedPercent(cum, total)} of Total`,
    ...instructions.map(({ address, text, file, line, ...own }, i) => {
      const isNewLine = file !== instructions[i - 1]?.file || line !== instructions[i - 1].line
      return `${cell(own.flat)} ${cell(own.cum)} ${address.slice(2).padStart(10)}: ${isNewLine ? `${text.padEnd(40)};${file}:${line}` : text}`
    }),
  ])
  return joinLines([`Total: ${format(total)}`, ...blocks])
}
