// Heap dumps, cores and binaries as SOURCEs.
import type { AddressCost } from '../core/binary/costs'
import type { MachineRoutine } from '../core/binary/disassembly'
import { addressesOf, isUnproven } from '../core/binary/model'
import { withNames } from '../core/binary/names'
import { requireProfile, type SampledContent } from '../core/captures/content'
import { type ModuleVersion, modulesInFields } from '../core/go/modules'
import type { MemoryKind } from '../core/heap/files'
import type { ReadContent } from '../core/open/format'
import { contentOf } from '../core/open/formats'
import { failAbout } from '../core/problem'
import type { Profile } from '../core/profile/model'
import { disassemble, inspectBinary, placesIn } from '../main/binaries/inspect'
import { readCore } from '../main/heap/read-core'
import { readHeapDump } from '../main/heap/read-dump'
import { thisInstallation } from '../main/installation'
import type { Job } from '../main/toolchain/go-command'
import { withJob } from './go-job'
import type { Symbolizing } from './options'
import { showProgress } from './output'

export async function readHolders(path: string, kind: MemoryKind, binary: string | undefined): Promise<ReadContent> {
  if (kind === 'core') return contentOf(await withJob({}, (job) => readCore(job, path, binary)))
  // A handler for Ctrl-C could not run until the dump was read, so this job has none.
  const job = { helper: thisInstallation().helper, progress: (text: string) => showProgress(`${text}…`) }
  return contentOf(await readHeapDump(job, path, binary))
}

/** A binary that was named before its profiles. */
export interface Program {
  path: string
  /** The commit that it was built from, unless there were changes on top. */
  revision: string | undefined
  /** Its main module and its Go release, where it records their versions. */
  modules: ModuleVersion[]
  /** Fails unless the binary is the profile's, even where it has no names to add. */
  name: (content: SampledContent) => Promise<SampledContent>
  codeOf: (profile: Profile, costs: AddressCost[]) => Promise<MachineRoutine[]>
}

export async function readProgram(path: string, { local, force }: Symbolizing): Promise<Program> {
  const run = <Result>(work: (job: Job) => Promise<Result>): Promise<Result> => withJob({}, work).catch(failAbout(path))
  const binary = await run((job) => inspectBinary(job, path))
  return {
    path,
    revision: binary.info.isModified ? undefined : binary.info.revision,
    modules: modulesInFields({
      build: `${binary.info.module} ${binary.info.version}`,
      goVersion: binary.info.goVersion,
    }),
    async name(content) {
      const addresses = addressesOf(content.profile)
      const places = await run((job) => placesIn(job, binary, addresses))
      const gains = local && [...places.keys()].some((address) => force || !addresses.all.get(address))
      return gains
        ? requireProfile(
            contentOf(withNames(content.profile, places, { replaces: force, isUnproven: isUnproven(addresses) })),
          )
        : content
    },
    codeOf: ({ mappings }, costs) => run((job) => disassemble(job, binary, { mapping: mappings.at(0) ?? null, costs })),
  }
}
