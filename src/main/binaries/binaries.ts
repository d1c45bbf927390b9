import { basename } from 'node:path'
import type { Dumped, MachineRoutine } from '../../core/binary/disassembly'
import { type BinaryInfo, isUnproven, type Places } from '../../core/binary/model'
import { binariesFor, isProfile } from '../../core/captures/kinds'
import { groupBy } from '../../core/group'
import { about, fail, failAbout, type Problem } from '../../core/problem'
import type { Place } from '../../core/profile/model'
import type { Question } from '../../core/query/resolve'
import type { Engine } from '../engine/engine'
import { requireUnchanged, stampOf } from '../files/read'
import { CaptureAdder } from '../incidents/adder'
import { type Arrival, type Capture, type Fields } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { CaptureInfos } from '../incidents/infos'
import { inspectCaptures } from '../incidents/processes'
import type { Job } from '../toolchain/go-command'
import type { Jobs } from '../toolchain/jobs'
import { HolderReader, type MemoryFile } from './holders'
import { type Binary, disassemble, inspectBinary, placesIn } from './inspect'
import { askForNames } from './symbol-endpoint'

const LISTINGS_KEPT = 50
const BUILDS_TRIED = 20

export interface Applied {
  /** For each profile, the capture to show: itself, or a new one with names. */
  captures: Capture[]
  problems: Problem[]
}

/** The programs of an incident, and what they add to its profiles. */
export class Binaries {
  /** By the ids of a binary and a profile. */
  private readonly matches = new Set<string>()
  private listings = { binary: '', known: new Map<string, Dumped[]>() }

  constructor(
    private readonly engine: Engine,
    private readonly infos: CaptureInfos,
    private readonly jobs: Jobs,
    private readonly holders: HolderReader,
  ) {}

  /** `binary` was opened together with the dump or the core. */
  addHolders(incident: Incident, file: MemoryFile, binary: Capture | undefined): Promise<Capture> {
    return this.jobs.run((job) => this.holders.add(job, incident, file, binary), 'Reading the heap', false)
  }

  async add(
    incident: Incident,
    path: string,
    { name = basename(path), origin }: Partial<Arrival> & Pick<Arrival, 'origin'>,
  ): Promise<Capture> {
    const { stamp } = await stampOf(path)
    const { info } = await this.jobs.run((job) => inspectBinary(job, path), 'Reading the binary')
    const file = { path, stamp: origin === 'file' ? stamp : null }
    const [capture] = await incident.add([
      { name, origin, group: '', process: null, kind: 'binary', time: null, program: info, file },
    ])
    return capture
  }

  /**
   * A binary says nothing of the incident until it has fitted a profile, and a new one that fits none is closed again. Given
   * no profiles, it is held against those that the incident has.
   */
  async apply(incident: Incident, binary: Capture, profiles: Capture[], closesMisfit: boolean): Promise<Applied> {
    const applied: Applied = { captures: [], problems: [] }
    let fits = false
    await this.jobs.run(async (job) => {
      if (profiles.length === 0) return void (fits = await this.applyToBuilds(job, incident, binary, applied.problems))
      for (const profile of profiles) {
        const named = await this.applyTo(job, incident, binary, profile).catch((error: unknown) => {
          applied.problems.push(about(`${binary.name} and ${profile.name}`, error))
          return profile
        })
        applied.captures.push(named)
      }
    }, 'Looking up addresses')
    if (fits || applied.problems.length < profiles.length) describeBuild(incident, binary)
    else if (closesMisfit && applied.problems.length > 0) await incident.close([binary.id])
    return applied
  }

  /**
   * Tries one profile of each build in the incident, and gives the revision to all those of a build that fits. Resolves to
   * whether any does, and otherwise adds the reason to `problems`.
   */
  private async applyToBuilds(job: Job, incident: Incident, capture: Capture, problems: Problem[]): Promise<boolean> {
    const binary = await binaryOf(incident, capture)
    const { captures } = await inspectCaptures(this.infos, incident, incident.captures().filter(isProfile))
    const builds = groupBy(captures, ({ metrics, process, id }) => metrics.buildId ?? process ?? id)
    const misfits: Problem[] = []
    let fits = false
    for (const profiles of [...builds.values()].slice(-BUILDS_TRIED)) {
      const profile = profiles.findLast(
        ({ summary }) =>
          !summary.isText && summary.kind !== 'holders' && summary.sampleTypes.some(({ total }) => total > 0),
      )
      if (!profile) continue
      try {
        await placesIn(job, binary, await this.engine.call('addresses', [incident.fileOf(profile)]))
        noteRevision(incident, binary, profiles)
        fits = true
      } catch (error) {
        misfits.push(about(`${capture.name} and ${profile.name}`, error))
      }
    }
    if (!fits) problems.push(...misfits.slice(-1))
    return fits
  }

  /** For a profile that a service has just given. Where that has no names either, it stays as it is. */
  async nameFromService(
    incident: Incident,
    profile: Capture,
    get: (path: string) => Promise<Buffer>,
  ): Promise<Capture> {
    const file = incident.fileOf(profile)
    if (!(await this.infos.summaryOf(file)).lacksNames) return profile
    const places = await askForNames(await this.engine.call('addresses', [file]), get).catch(() => null)
    return places?.size ? this.keepNamed(incident, profile, places, false) : profile
  }

  /** The functions that have code for a line, from whichever of the incident's binaries is the profile's. */
  async codeOf(incident: Incident, profile: Capture, question: Question, place: Place): Promise<MachineRoutine[]> {
    const job = this.jobs.unlisted()
    const capture = await this.matchOf(job, incident, profile)
    if (this.listings.binary !== capture.id || this.listings.known.size > LISTINGS_KEPT)
      this.listings = { binary: capture.id, known: new Map() }
    const { known } = this.listings
    const costs = await this.engine.call('addressCosts', [incident.fileOf(profile)], question, place)
    return disassemble(job, await binaryOf(incident, capture), costs, known)
  }

  private async matchOf(job: Job, incident: Incident, profile: Capture): Promise<Capture> {
    const binaries = binariesFor(profile, incident.captures())
    const known = binaries.find(({ id }) => this.matches.has(id + profile.id))
    if (known) return known
    if (binaries.length === 0)
      fail('Machine code needs the binary.', 'Drop the program that was profiled on this window.')
    const addresses = await this.engine.call('addresses', [incident.fileOf(profile)])
    const attempts = binaries.map(async (capture) => {
      await placesIn(job, await binaryOf(incident, capture), addresses).catch(failAbout(capture.name))
      this.matches.add(capture.id + profile.id)
      return capture
    })
    return Promise.any(attempts).catch(() => attempts[attempts.length - 1])
  }

  private async applyTo(job: Job, incident: Incident, capture: Capture, profile: Capture): Promise<Capture> {
    const binary = await binaryOf(incident, capture)
    if (profile.kind === 'holders') {
      const named = await this.holders.withBinary(job, incident, profile, capture)
      noteRevision(incident, binary, [named])
      return incident.capture(named.id)
    }
    const addresses = await this.engine.call('addresses', [incident.fileOf(profile)])
    const places = await placesIn(job, binary, addresses)
    const gains = [...places.keys()].some((address) => !addresses.all.get(address))
    const named = gains ? await this.keepNamed(incident, profile, places, isUnproven(addresses)) : profile
    this.matches.add(capture.id + named.id)
    noteRevision(incident, binary, [named])
    return incident.capture(named.id)
  }

  /** The copy takes the place of a file on disk. What only the incident has stays beside it, exactly as received. */
  private async keepNamed(incident: Incident, profile: Capture, places: Places, unproven: boolean): Promise<Capture> {
    const { name, group, process, time } = profile
    const bytes = await this.engine.call('named', [incident.fileOf(profile)], places, unproven)
    const arrival = {
      name: `${name} with names`,
      origin: 'upload',
      group,
      process,
      receivedAt: time ?? undefined,
    } as const
    const named = await new CaptureAdder(this.infos, incident).keep(bytes, arrival, 'named.pb.gz')
    if (profile.origin === 'file') await incident.close([profile.id])
    return named
  }
}

async function binaryOf(incident: Incident, capture: Capture): Promise<Binary> {
  const file = incident.fileOf(capture)
  await requireUnchanged(file)
  return { path: file.path, info: capture.program ?? fail(`${capture.name} is not a binary.`) }
}

function noteRevision(incident: Incident, { info: { revision, isModified } }: Binary, profiles: Capture[]): void {
  // With changes on top, the commit is not what was built, and the work tree may be.
  if (revision)
    incident.edit(
      profiles.map(({ id }) => id),
      { revision: isModified ? '' : revision },
    )
}

const fieldsOf = ({ module, version, isModified, goVersion, revision }: BinaryInfo): Omit<Fields, 'traffic'> => ({
  build: [module, version, isModified ? '(with uncommitted changes)' : ''].filter(Boolean).join(' '),
  goVersion,
  revision,
})

/** What the user has typed stays, and what another binary has written does not. */
function describeBuild(incident: Incident, { program }: Capture): void {
  if (!program) return
  incident.update(({ fields, captures, closed }) => {
    const written = [...captures, ...closed].flatMap((each) => (each.program ? fieldsOf(each.program) : []))
    const own = Object.entries(fieldsOf(program)) as [keyof ReturnType<typeof fieldsOf>, string][]
    const isFree = ([key]: (typeof own)[number]): boolean =>
      !fields[key] || written.some((each) => each[key] === fields[key])
    return { fields: { ...fields, ...Object.fromEntries(own.filter(isFree)) } }
  })
}
