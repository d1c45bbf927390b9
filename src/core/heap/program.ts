// What the Go helper in `assets/helper/heap` reads from the binary of a process that was dumped.
import { fail } from '../problem'
import type { Place } from '../profile/model'
import { withCommas } from '../text/units'
import type { Site, Survey } from './survey'

/** An index into `Program.types`. 0 is unknown. */
export type TypeIndex = number

export interface GoType {
  name: string
  /** Maps, channels and funcs are pointers. A closure is the struct of what a function captured. */
  kind: 'struct' | 'array' | 'pointer' | 'slice' | 'string' | 'interface' | 'closure' | 'other'
  size: number
  elem: TypeIndex
  fields?: { name: string; offset: number; type: TypeIndex }[]
}

/** A part of a variable that lies on the stack. */
export interface StackSlot {
  variable: string
  /** The function that declares it, which may have been inlined. */
  function: string
  type: TypeIndex
  /** From the end of the frame. Arguments lie beyond that, in the caller's frame. */
  offset: number
  size: number
  /** The part's offset in the variable. */
  within: number
}

export interface FrameVariables {
  /** Where the function that has the frame's pc starts. */
  entry: number
  /** The compiler wrote the function, as it does to pass the arguments of a `go` statement. */
  isWrapper: boolean
  /** The calls that are inlined at the pc, outermost first. */
  inlined: string[]
  /** Where two overlap, the first is the better guess. */
  slots: StackSlot[]
}

/** Its addresses are those of the process. A binary with no DWARF has no types, and a stripped one has no globals either. */
export interface Program {
  goVersion: string
  dataSize: number
  bssSize: number
  /** By address. */
  globals: { name: string; address: number; size: number; type: TypeIndex }[]
  types: GoType[]
  /** The runtime's description of each type, and the code of each closure. */
  addresses: [address: number, type: TypeIndex][]
  /** One for each of the request's pcs. */
  frames: FrameVariables[]
  /** The request's sites, each with the line of its call and the function that this line is in. */
  sites: Place[]
  /** One source file of each package, by import path. */
  files: Record<string, string | undefined>
}

export interface ProgramRequest {
  /** Where the data segment lay in the process. */
  data: number
  pcs: number[]
  sites: Site[]
}

export const NO_PROGRAM: Program = {
  ...{ goVersion: '', dataSize: 0, bssSize: 0, globals: [], addresses: [], frames: [], sites: [], files: {} },
  types: [{ name: '', kind: 'other', size: 0, elem: 0 }],
}

export const requestOf = ({ segments, entries, sites }: Survey): ProgramRequest => ({
  data: segments.at(0)?.address ?? 0,
  pcs: [...entries.keys()],
  sites,
})

/** A dump has no build ID, so we compare the Go release, the layout of the globals and where its functions start. */
export function requireMatch(program: Program, survey: Survey): void {
  const refuse = (reason: string): never =>
    fail(
      `This binary is not the one that wrote the heap dump. ${reason}`,
      'Use the exact file that ran, or leave the binary out.',
    )
  if (program.goVersion !== survey.goVersion)
    refuse(`It was built with ${program.goVersion}, and the dump is from ${survey.goVersion}.`)
  if (program.dataSize === 0 || survey.segments.length < 2) return
  const [data, bss] = survey.segments
  if (program.dataSize !== data.size || program.bssSize !== bss.size)
    refuse(
      `Its global variables take ${withCommas(program.dataSize + program.bssSize)} bytes, and the dump’s take ${withCommas(data.size + bss.size)}.`,
    )
  const moved = [...survey.entries.values()].find(({ entry }, i) => entry !== program.frames[i].entry)
  if (moved) refuse(`${moved.function} is at another address in it.`)
}
