// Reads a program through the user's Go toolchain. It is never run.
import type { AddressCost } from '../../core/binary/costs'
import { type Dumped, type MachineRoutine, readObjdump, withCosts } from '../../core/binary/disassembly'
import { type Addresses, type BinaryInfo, hex, mismatchOf, type Places, shiftOf } from '../../core/binary/model'
import { readAddr2line } from '../../core/binary/names'
import { replaceTypeArguments } from '../../core/go/names'
import { fail } from '../../core/problem'
import { quoteRegexp } from '../../core/text/strings'
import { inScratchFolder } from '../files/scratch'
import { type Job, runGoTool, runProgram } from '../toolchain/go-command'
import { buildHelper } from '../toolchain/helper'

/** Windows allows a command line 32,000 characters. */
const PATTERN_LENGTH = 20_000

export interface Binary {
  /** Absolute. */
  path: string
  info: BinaryInfo
}

export function inspectBinary(job: Job, path: string): Promise<Binary> {
  job.progress('Reading the binary')
  return inScratchFolder(async (cwd) => {
    const { isOk, stdout } = await runProgram(job, await buildHelper(job, cwd, ['binary/main.go']), [path], { cwd })
    if (!isOk)
      fail('This program was not built by Go, or is cut short or compressed.', 'Use the file that go build wrote.')
    return { path, info: JSON.parse(stdout) as BinaryInfo }
  })
}

/**
 * Looks up a profile's addresses in a binary. It fails with the reason unless the binary is the one that was profiled.
 */
export async function placesIn(job: Job, { path, info }: Binary, addresses: Addresses): Promise<Places> {
  job.progress('Looking up addresses')
  const [all, shift] = [[...addresses.all.keys()], shiftOf(info, addresses.mapping)]
  const input = all.map((address) => `${hex(BigInt.asUintN(64, address - shift))}\n`).join('')
  const { isOk, stdout, stderr } = await runGoTool(job, ['addr2line', path], { input })
  if (!isOk)
    fail(
      'Your Go toolchain cannot read the line table of this binary.',
      `Use a toolchain at least as new as the binary’s ${info.goVersion}. Go says: ${stderr.at(0)}`,
    )
  const places = readAddr2line(all, stdout)
  const mismatch = mismatchOf(info, addresses, places)
  if (mismatch)
    fail(
      `This binary is not the one that was profiled. ${mismatch}`,
      'Use the exact file that ran. A different build has different addresses.',
    )
  return places
}

/** `known` keeps each function's code from one call to the next. */
export async function disassemble(
  job: Job,
  { path, info }: Binary,
  { mapping, costs }: Pick<Addresses, 'mapping'> & { costs: AddressCost[] },
  known = new Map<string, Dumped[]>(),
): Promise<MachineRoutine[]> {
  // A profile and a table of symbols spell type arguments differently, and only the table marks assembly.
  const patterns = new Set(
    costs.map(({ host }) => quoteRegexp(replaceTypeArguments(host, '\0')).replaceAll('\0', '\\[.*\\]')),
  )
  const batches: string[] = []
  for (const pattern of patterns) {
    if (batches.length > 0 && batches[0].length < PATTERN_LENGTH) batches[0] += `|${pattern}`
    else batches.unshift(pattern)
  }
  for (const batch of batches.filter((each) => !known.has(each))) {
    job.progress('Disassembling')
    const { isOk, stdout, stderr } = await runGoTool(job, ['objdump', `-s=^(${batch})(\\.abi0)?$`, path])
    if (!isOk && /no symbol/.test(stderr.join()))
      fail('This binary was stripped, and Go cannot disassemble it.', 'Build it without -ldflags=-s.')
    if (!isOk) fail('Go cannot disassemble this binary.', stderr.at(0))
    known.set(batch, readObjdump(stdout))
  }
  const routines = withCosts(
    batches.flatMap((batch) => known.get(batch) ?? []),
    costs,
    shiftOf(info, mapping),
  )
  return routines.sort((a, b) => Math.abs(b.flat) - Math.abs(a.flat) || Math.abs(b.cum) - Math.abs(a.cum))
}
