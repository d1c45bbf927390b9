// Makes a capture of the holders in a heap dump or a core. The file itself never enters the incident.
import { basename } from 'node:path'
import { fail, ProblemError } from '../../core/problem'
import { Engine } from '../engine/engine'
import { memoryKindAt } from '../files/content'
import { requireUnchanged, stampOf } from '../files/read'
import { packedProfile } from '../files/write'
import { readCore } from '../heap/read-core'
import { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { CaptureInfos } from '../incidents/infos'
import type { Job } from '../toolchain/go-command'

export interface MemoryFile {
  path: string
  name?: string
  /** It is an upload's copy, which is about to be removed. */
  isCopy?: boolean
}

export class HolderReader {
  constructor(
    private readonly engineEntry: string,
    private readonly infos: CaptureInfos,
  ) {}

  /** A binary that is `given` must be the dump's. Otherwise the incident's latest is used if it is. */
  async add(job: Job, incident: Incident, file: MemoryFile, given: Capture | undefined): Promise<Capture> {
    const { path, isCopy, name = basename(path) } = file
    const { stamp } = await stampOf(path)
    let binary = given ?? incident.captures().findLast(({ kind, benchmarked }) => kind === 'binary' && !benchmarked)
    const isCore = (await memoryKindAt(path)) === 'core'
    const read = async (): Promise<Uint8Array> => {
      if (binary) await requireUnchanged(incident.fileOf(binary))
      const program = binary && incident.pathOf(binary)
      return isCore ? packedProfile(await readCore(job, path, program)) : this.readDump(job, path, program)
    }
    const bytes = await read().catch((error: unknown) => {
      if (given || !binary || isCore || job.signal?.aborted) throw error
      binary = undefined
      return read()
    })
    const earlier = incident.captures().filter(({ dumped }) => dumped?.path === path && dumped.stamp === stamp)
    const dumped = { binary: binary?.id, ...(!isCopy && { path, stamp }) }
    const arrival = { name: `holders in ${name}`, origin: 'upload', group: '', process: null, dumped } as const
    const capture = await new CaptureAdder(this.infos, incident).keep(bytes, arrival, 'holders.pb.gz')
    await incident.close(earlier.map(({ id }) => id))
    return capture
  }

  /** Reads the dump again with a binary, unless the holders were made with that one. */
  async withBinary(job: Job, incident: Incident, holders: Capture, binary: Capture): Promise<Capture> {
    const { dumped } = holders
    if (dumped?.binary === binary.id) return holders
    if (!dumped?.path)
      fail('The file that these holders were made of is not here.', 'Open it together with the binary.')
    await requireUnchanged({ path: dumped.path, stamp: dumped.stamp ?? null })
    return this.add(job, incident, { path: dumped.path }, binary)
  }

  /** A dump gets a process of its own, so that the window's engine goes on answering, and cancelling can end it. */
  private async readDump(job: Job, path: string, binary: string | undefined): Promise<Uint8Array> {
    const engine = new Engine(this.engineEntry)
    engine.onProgress = (text) => job.progress(text)
    try {
      return await new Promise((resolve, reject) => {
        job.signal?.addEventListener('abort', () =>
          reject(new ProblemError({ message: 'Cancelled.', code: 'cancelled' })),
        )
        engine.call('holders', [], path, binary, job.helper).then(resolve, reject)
      })
    } finally {
      engine.stop()
    }
  }
}
