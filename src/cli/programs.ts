// Traces and binaries as SOURCEs.
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { addressesOf, isUnproven } from '../core/binary/addresses'
import type { AddressCost } from '../core/binary/costs'
import type { MachineRoutine } from '../core/binary/disassembly'
import { withNames } from '../core/binary/names'
import { type Content, contentOf } from '../core/captures/parse'
import { fail, failAbout } from '../core/problem'
import type { Profile } from '../core/profile/model'
import { WAIT_NAMES } from '../core/trace/waits'
import { type Binary, disassemble, inspectBinary, placesIn } from '../main/binaries/inspect'
import { inScratchFolder } from '../main/toolchain/helper'
import { readTrace } from '../main/traces/read-trace'
import { withJob } from './go-job'
import type { Symbolizing } from './symbolize'

/** From a path, or from bytes that were fetched. */
export async function readWaits(trace: string | Uint8Array, asked: string | undefined): Promise<Content> {
  const wait =
    WAIT_NAMES.find((name) => name === asked) ??
    fail(
      asked ? `There is no -wait=${asked}.` : 'This is an execution trace, which has four profiles.',
      `Choose one with -wait=${WAIT_NAMES.join('|')}.`,
    )
  if (typeof trace !== 'string')
    return inScratchFolder(async (folder) => {
      await writeFile(join(folder, 'trace.out'), trace)
      return readWaits(join(folder, 'trace.out'), wait)
    })
  const { profiles, warnings } = await withJob({}, (job) => readTrace(job, trace, [wait]))
  return contentOf(profiles[0], warnings)
}

export const readBinary = (path: string): Promise<Binary> =>
  withJob({}, (job) => inspectBinary(job, path)).catch(failAbout(path))

/** Fails unless the binary is the profile's, even where it has no names to add. */
export async function withBinary(content: Content, binary: Binary, { local, force }: Symbolizing): Promise<Content> {
  const addresses = addressesOf(content.profile)
  const places = await withJob({}, (job) => placesIn(job, binary, addresses)).catch(failAbout(binary.path))
  const gains = local && [...places.keys()].some((address) => force || !addresses.all.get(address))
  return gains
    ? contentOf(withNames(content.profile, places, { replaces: force, isUnproven: isUnproven(addresses) }))
    : content
}

export const codeOf = (binary: Binary, { mappings }: Profile, costs: AddressCost[]): Promise<MachineRoutine[]> =>
  withJob({}, (job) => disassemble(job, binary, { mapping: mappings.at(0) ?? null, costs })).catch(
    failAbout(binary.path),
  )
