import { existsSync } from 'node:fs'
import { KINDS } from '../../core/captures/kinds'
import type { Summary } from '../../core/captures/summary'
import { about, type Problem, ProblemError, toProblem } from '../../core/problem'
import { type CaptureFile, isGzip, stampOf } from '../files/read'
import type { ResponseBody } from '../targets/download'
import type { Arrival, Capture } from './format'
import type { Incident } from './incident'
import type { CaptureInfos } from './infos'

/** Makes captures of bytes and files, in one incident. */
export class CaptureAdder {
  constructor(
    private readonly infos: CaptureInfos,
    readonly incident: Incident,
  ) {}

  async keep(bytes: Uint8Array, arrival: Arrival, fileName = storedName(arrival, bytes)): Promise<Capture> {
    return this.adopt(await this.incident.store.save(fileName, bytes, arrival), arrival)
  }

  /** Writes a download to the incident as it comes. Resolves to what `adopt` takes. */
  async save({ head, chunks }: ResponseBody, arrival: Arrival): Promise<[path: string, arrival: Arrival]> {
    return [await this.incident.store.save(storedName(arrival, head), chunks, arrival), arrival]
  }

  /** Takes in a file that is already in the incident's folder, and deletes it if it is unreadable. */
  async adopt(path: string, arrival: Arrival): Promise<Capture> {
    try {
      return await this.add(path, arrival)
    } catch (error) {
      // What a service gave cannot be had again, and the engine's death says nothing against it.
      const isWanted = arrival.origin === 'target' && toProblem(error).code === 'engine-stopped'
      if (!isWanted) await this.incident.store.discard(path)
      throw error
    }
  }

  async add(path: string, { receivedAt, ...arrival }: Arrival, isStray = false): Promise<Capture> {
    const { stamp, modifiedAt, size } = await stampOf(path)
    const isReferenced = arrival.origin === 'file'
    // The incident's own copies never change, and their times do when a folder is copied.
    const file = { path, stamp: isReferenced ? stamp : null }
    const summary = await this.summaryOf(file, arrival.round === undefined && !isStray)
    const time = summary.time ?? receivedAt ?? (isReferenced ? modifiedAt : null)
    const isNamedByTarget = summary.kind === 'contention' && arrival.process !== null
    const kind = isNamedByTarget ? (arrival.name.startsWith('mutex') ? 'mutex' : 'block') : summary.kind
    const bytes = isReferenced ? undefined : size
    const [capture] = await this.incident.add(
      [{ ...arrival, kind, time, highestId: summary.highestId, hasGcTrace: summary.hasGcTrace, bytes, file }],
      isStray,
    )
    return capture
  }

  /** Lists every stored file that the list lacks, but one. One that cannot be read stays where it is, and this resolves to why. */
  async recover(except?: string): Promise<Problem[]> {
    const problems: Problem[] = []
    for (const { path, arrival } of (await this.incident.strays()).filter((each) => each.path !== except))
      await this.add(path, arrival, true).catch((error) => existsSync(path) && problems.push(about(path, error)))
    return problems
  }

  /** The engine keeps a capture that `isShownNext`. A program is refused, since only `Binaries` can describe one. */
  async summaryOf(file: CaptureFile, isShownNext: boolean): Promise<Summary> {
    const summary = isShownNext ? await this.infos.summaryOf(file) : (await this.infos.of(file)).summary
    if (summary.kind === 'binary') throw new ProblemError(KINDS.binary.refusal as Problem)
    return summary
  }
}

/** A service's capture gets the ending that other tools expect. */
function storedName({ name, origin }: Arrival, bytes: Uint8Array): string {
  if (origin !== 'target') return name
  return `${name}.${isGzip(bytes) ? 'pb.gz' : name === 'trace' ? 'out' : bytes[0] === 0x7b ? 'json' : 'txt'}`
}
