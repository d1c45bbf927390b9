// Reads from the compiler's -S output which calls remain in the machine code.
import { packageOf, replaceTypeArguments } from '../../go/names'

export interface MachineCall {
  /** Inlined code keeps the position of its own source, not that of the call. */
  file: string
  line: number
  /** Null for a call through a register. */
  target: string | null
}

export interface MachineFunction {
  symbol: string
  file: string
  line: number
  /** Whether the compiler generated it, for example around a deferred call or for another calling convention. */
  isWrapper: boolean
  calls: MachineCall[]
}

/** The only lines of -S that are read. */
export const INSTRUCTION = /^\t0x[\da-f]+ \d+ \((.*?)(?::(\d+))?\)\t(TEXT|CALL|JAL|JMP)\t(.*)$/

export function readAssembly(lines: string[], nameOf: (file: string) => string): MachineFunction[] {
  const functions: MachineFunction[] = []
  for (const text of lines) {
    const [, path, number, operation, operands] = INSTRUCTION.exec(text) ?? []
    if (!operation) continue
    const at = { file: nameOf(path), line: Number(number ?? 0) }
    const symbol = /^(?:\w+, )?(.*?)(?:<\w+>)?(?:\+\d+)?\(SB\)/.exec(operands)?.[1] ?? null
    if (operation === 'TEXT')
      functions.push({ ...at, symbol: symbol ?? '', isWrapper: /WRAPPER/.test(operands), calls: [] })
    // A jump to a symbol is a tail call.
    else if (operation === 'CALL' || symbol !== null) functions.at(-1)?.calls.push({ ...at, target: symbol })
  }
  return functions
}

/** The import path that a symbol starts with. */
export const symbolPackage = (symbol: string): string => packageOf(replaceTypeArguments(symbol, ''))
