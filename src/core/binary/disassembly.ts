// What `go tool objdump` prints, joined with a profile's costs.
import type { Figures } from '../reports/top'
import type { AddressCost } from './costs'
import { hex } from './model'

export interface Instruction extends Figures {
  /** In the binary, as hex. */
  address: string
  text: string
  /** Only the base name. */
  file: string
  line: number
  /** It has one of the addresses that were asked about. */
  isWanted: boolean
}

/** As in pprof, its flat and cum are the sums of its instructions'. */
export interface MachineRoutine extends Figures {
  function: string
  instructions: Instruction[]
}

export interface Dumped {
  function: string
  instructions: (Pick<Instruction, 'text' | 'file' | 'line'> & { start: bigint; end: bigint })[]
}

export function readObjdump(output: string): Dumped[] {
  const routines: Dumped[] = []
  for (const line of output.split('\n')) {
    if (line.startsWith('TEXT ')) routines.push({ function: line.slice(5).split('(SB)', 1)[0], instructions: [] })
    const [position, address, code, ...text] = line
      .split('\t')
      .map((field) => field.trim())
      .filter(Boolean)
    if (text.length === 0 || !/^0x[\da-f]{1,16}$/.test(address)) continue
    const [start, colon] = [BigInt(address), position.lastIndexOf(':')]
    routines.at(-1)?.instructions.push({
      start,
      end: start + BigInt(code.replaceAll(' ', '').length >> 1),
      text: text.join(' '),
      file: position.slice(0, colon),
      line: Number(position.slice(colon + 1)) || 0,
    })
  }
  return routines
}

/**
 * Returns the routines that have a cost. A caller's address lies inside its call, one byte before the return address.
 */
export function withCosts(routines: Dumped[], costs: AddressCost[], shift: bigint): MachineRoutine[] {
  const sorted = costs
    .map((cost) => ({ ...cost, address: cost.address - shift }))
    .sort((a, b) => Number(a.address - b.address))
  return routines.flatMap((routine) => {
    const first = routine.instructions.at(0)?.start ?? 0n
    let next = sorted.findIndex(({ address }) => address >= first)
    const sum = { flat: 0, cum: 0 }
    const instructions = routine.instructions.map(({ start, end, ...source }) => {
      const own = { address: hex(start), ...source, flat: 0, cum: 0, isWanted: false }
      for (; next >= 0 && next < sorted.length && sorted[next].address < end; next++) {
        for (const figure of ['flat', 'cum'] as const)
          for (const total of [own, sum]) total[figure] += sorted[next][figure]
        own.isWanted ||= sorted[next].isWanted
      }
      return own
    })
    return instructions.some(({ isWanted }) => isWanted) ? { function: routine.function, ...sum, instructions } : []
  })
}
