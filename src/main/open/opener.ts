import { rm } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { about, fail, toProblem, type Problem } from '../../core/problem'
import type { OpenedBundle } from '../../core/query/first-view'
import { decodeText } from '../../core/text/decode'
import { baseName } from '../../core/text/strings'
import type { Binaries } from '../binaries/binaries'
import { isProgram, memoryKindAt } from '../files/content'
import { rethrowFileError } from '../files/errors'
import { collectBytes, haveSameBytes, readBytes } from '../files/read'
import { parseFleetAddress } from '../fleets/address'
import { type Fleets, rangeOf } from '../fleets/fleets'
import { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { Incidents } from '../incidents/incidents'
import type { CaptureInfos } from '../incidents/infos'
import { readSample } from '../incidents/sample'
import type { Upload } from '../incidents/uploads'
import { noteContainer } from '../recording/containers'
import { importBundle } from '../sharing/import-bundle'
import type { BundlePlace } from '../sources/bundle'
import { listCaptures, passedOverProblem, type SourceEntry } from '../sources/enumerate'
import { isCollection, type LocalSource, type LocatedSource, locateSource } from '../sources/locate'
import { rememberRecent, type Settings } from '../storage/settings'
import { credentialsOf, type FetchOptions } from '../targets/access'
import { parseAddress, publicUrl, replicasOf, withoutSecrets } from '../targets/address'
import type { FetchRequest, Targets } from '../targets/targets'

const LOG_LINES_SHOWN = 300

/** What came of opening some sources. One that fails does not stop the others. */
export interface Opened {
  captures: Capture[]
  /** Ids of the targets and fleets that were attached. */
  targets: string[]
  problems: Problem[]
  /** A bundle became this incident, which is now the open one. */
  incident?: string
  /** Every bundle that was opened, in order. */
  bundles?: OpenedBundle[]
}

/** Turns anything that the user points at into captures of the open incident. */
export class Opener {
  constructor(
    private readonly infos: CaptureInfos,
    private readonly incidents: Incidents,
    private readonly targets: Targets,
    private readonly fleets: Fleets,
    private readonly binaries: Binaries,
    private readonly settings: Settings,
  ) {}

  async open(sources: string[], options: FetchOptions = {}): Promise<Opened> {
    const opened: Opened = { captures: [], targets: [], problems: [] }
    const noting =
      (text: string) =>
      (error: unknown): void =>
        void opened.problems.push(about(withoutSecrets(text), error))
    const located: { text: string; source: LocatedSource }[] = []
    for (const text of sources) await locateSource(text).then((source) => located.push({ text, source }), noting(text))
    // What comes with a bundle joins its incident, and a dump or a core is read with the binary that came with it.
    const rank = async ({ source }: (typeof located)[number]): Promise<number> =>
      source.kind === 'bundle'
        ? 0
        : source.kind === 'file' && (await memoryKindAt(source.path).catch(() => null))
          ? 2
          : 1
    const ranks = await Promise.all(located.map(rank))
    const ordered = [0, 1, 2].flatMap((wanted) => located.filter((_, i) => ranks[i] === wanted))
    for (const { text, source } of ordered) await this.openOne(source, options, opened).catch(noting(text))
    return opened
  }

  /** In the scratch incident, so that it never mixes with a real one. */
  async openSample(folder: string): Promise<Capture[]> {
    const adder = this.adder(this.incidents.openScratch())
    const captures: Capture[] = []
    for (const { file, ...arrival } of await readSample(folder)) {
      // The sample is copied: the product's own folder moves with each update.
      const known = adder.incident
        .captures()
        .find(({ origin, path }) => origin === 'sample' && path.endsWith(basename(file)))
      captures.push(
        known ??
          (await adder.keep(await readBytes(join(folder, file)), { ...arrival, origin: 'sample' }, basename(file))),
      )
    }
    return captures
  }

  async fetch(request: FetchRequest): Promise<Capture> {
    const adder = this.adder()
    noteContainer(this.targets, request.target, adder.incident, Date.now()).catch(() => {})
    const saved = await this.targets.fetch(request, (body, name, label) =>
      adder.save(body, { name, origin: 'target', group: label, process: label, receivedAt: Date.now() }),
    )
    const capture = await adder.adopt(...saved)
    return this.binaries.nameFromService(adder.incident, capture, (path) => this.targets.read(request.target, path))
  }

  /** Takes in a file that has been uploaded. `binary` is the id of one that came with it. */
  async adoptUpload({ incident, path, name, isMemory }: Upload, group: string, binary?: string): Promise<Opened> {
    const opened: Opened = { captures: [], targets: [], problems: [] }
    if (isMemory)
      try {
        const given = binary === undefined ? undefined : incident.capture(binary)
        return { ...opened, captures: [await this.binaries.addHolders(incident, { path, name, isCopy: true }, given)] }
      } finally {
        await rm(path, { force: true })
      }
    const source = await locateSource(path)
    if (await isProgram(path)) {
      const adding = this.binaries.add(incident, path, { name, origin: 'upload' })
      await adding.catch(() => incident.store.discard(path))
      return { ...opened, captures: [await adding] }
    }
    if (source.kind !== 'bundle' && source.kind !== 'archive') {
      const arrival = { name, origin: 'upload', group, process: null } as const
      const known = await alreadyOpen(incident, arrival, path)
      return { ...opened, captures: [known ?? (await this.adder(incident).adopt(path, arrival))] }
    }
    try {
      if (source.kind === 'bundle') await this.openBundle(source, name, opened)
      else await this.addLocal(incident, source, name, opened)
    } finally {
      await incident.store.discard(path)
    }
    return opened
  }

  private async openOne(source: LocatedSource, options: FetchOptions, opened: Opened): Promise<void> {
    if (source.kind === 'address') return this.openAddress(source.address, options, opened)
    if (source.kind === 'fleet') return this.openFleet(source.address, options, opened)
    if (source.kind === 'stdin') return this.addLocal(this.incidents.current, source, 'standard input', opened)
    const name = basename(source.path)
    if (source.kind === 'bundle') await this.openBundle(source, name, opened)
    else if (await memoryKindAt(source.path)) {
      const binary = opened.captures.findLast(({ kind }) => kind === 'binary')
      opened.captures.push(await this.binaries.addHolders(this.incidents.current, source, binary))
    } else if (await isProgram(source.path))
      opened.captures.push(await this.binaries.add(this.incidents.current, source.path, { origin: 'file' }))
    else await this.addLocal(this.incidents.current, source, name, opened)
    const isFolder = source.kind === 'folder' || (source.kind === 'bundle' && source.format === 'folder')
    rememberRecent(this.settings, { kind: isFolder ? 'folder' : 'file', source: source.path })
  }

  /**
   * Files on disk are referenced where they lie. Anything else is copied into the incident, under a name of our own.
   */
  private async addLocal(incident: Incident, source: LocalSource, root: string, opened: Opened): Promise<void> {
    const { store } = incident
    const isAlone = !isCollection(source)
    const paths: string[] = []
    const saved = async (entry: Exclude<SourceEntry, { path: string }>): Promise<string> => {
      const bytes = 'bytes' in entry ? entry.bytes : await collectBytes(entry.stream).catch(rethrowFileError)
      // A pipe cannot be read again, so what it gave must be found again after a kill.
      const arrival = { name: entry.name, origin: 'upload', group: '', process: null } as const
      return paths[paths.push(await store.save(baseName(entry.name), bytes, isAlone ? arrival : undefined)) - 1]
    }
    const { captures, passedOver, twins } = await listCaptures(source, root, async (entry) => {
      const file =
        'path' in entry ? { path: entry.path, stamp: entry.stamp } : { path: await saved(entry), stamp: null }
      try {
        return { file, summary: await this.adder(incident).summaryOf(file, isAlone) }
      } catch (error) {
        if (!('path' in entry)) await store.discard(file.path)
        throw error
      }
    }).catch(async (error: unknown) => {
      // The members of an archive that is refused would otherwise be recovered as strays.
      for (const path of paths) await store.discard(path)
      throw error
    })
    if (captures.length === 0)
      fail(
        `The ${source.kind} holds no profile or goroutine dump.`,
        passedOver.at(source.kind === 'folder' ? 0 : -1)?.message,
      )
    const items = captures.map(({ name, origin, group, process, time, kind, highestId, summary, file }) => ({
      ...{ name: baseName(name), origin, group, process },
      ...{ time, kind, highestId, hasGcTrace: summary.hasGcTrace, file },
    }))
    const known: (Capture | undefined)[] = []
    for (const item of items)
      known.push(item.origin === 'file' ? undefined : await alreadyOpen(incident, item, item.file.path))
    const fresh = (await incident.add(items.filter((_, i) => !known[i]))).values()
    const added = known.map((capture) => capture ?? (fresh.next().value as Capture))
    for (const { file } of twins) if (file.stamp === null) await store.discard(file.path)
    include(opened, root, added, passedOver)
  }

  private async openBundle(place: BundlePlace, name: string, opened: Opened): Promise<void> {
    const { incident, passedOver } = await importBundle(this.incidents, place, name)
    // An upload lies among the captures of the current incident, which may be this one.
    const unread = await this.adder(incident).recover(place.path)
    const bundle = { incident: incident.id, time: incident.captures().at(0)?.time ?? 0 }
    Object.assign(opened, { incident: incident.id, captures: [], bundles: [...(opened.bundles ?? []), bundle] })
    include(opened, name, incident.captures(), [...passedOver, ...unread])
  }

  /** A replica that does not answer is a problem of its own, and does not stop the others. */
  private async openAddress(text: string, { seconds, access }: FetchOptions, opened: Opened): Promise<void> {
    const [credentials, replicas] = [await credentialsOf(access), await replicasOf(text)]
    const attach = async (replica: string): Promise<{ id: string; captures: Capture[] }> => {
      const address = parseAddress(replica)
      const { id } = await this.targets.attach(address, credentials).catch((error: unknown) => {
        // A pod in a crash loop has a log to read, and a recording catches it when it runs.
        if (toProblem(error).code !== 'not-running' || address.profile) throw error
        opened.problems.push(toProblem(error))
        return this.targets.add(address.root, credentials, [], false)
      })
      await noteContainer(this.targets, id, this.incidents.current, Date.now())
      const request = address.profile && { target: id, ...address.profile, ...(seconds && { seconds }), consent: true }
      return { id, captures: request ? [await this.fetch(request)] : [] }
    }
    const outcomes = await Promise.allSettled(replicas.map(attach))
    outcomes.forEach((outcome, i) => {
      if (outcome.status === 'rejected')
        return void opened.problems.push(about(withoutSecrets(replicas[i]), outcome.reason))
      opened.targets.push(outcome.value.id)
      opened.captures.push(...outcome.value.captures)
    })
    if (outcomes.some(({ status }) => status === 'fulfilled'))
      rememberRecent(this.settings, { kind: 'target', source: publicUrl(parseAddress(text).root) })
  }

  /** Gives the end of the log of a pod's previous container. If it has stacks or `gctrace` lines, it becomes a capture too. */
  async previousLog(target: string): Promise<{ lines: string[]; capture: Capture | null }> {
    const [adder, { label }] = [this.adder(), this.targets.describe(target)]
    const [log, status] = await Promise.all([this.targets.previousLog(target), this.targets.container(target)])
    // It is of a process that has ended, so nothing in it is compared with the one that runs now.
    const process = `${label}, before restart ${status?.restarts}`
    const arrival = { name: 'previous log', origin: 'target', group: process, process } as const
    const capture =
      adder.incident.captures().find((each) => each.process === process && each.bytes === log.length) ??
      (await adder
        .keep(log, { ...arrival, receivedAt: status?.lastExit?.time ?? undefined })
        .catch((error: unknown) => {
          if (toProblem(error).code) throw error
          return null
        }))
    return { lines: decodeText(log).trimEnd().split('\n').slice(-LOG_LINES_SHOWN), capture }
  }

  private async openFleet(text: string, { access }: FetchOptions, opened: Opened): Promise<void> {
    const { root, order } = parseFleetAddress(text)
    const { id, url } = await this.fleets.attach(root, await credentialsOf(access))
    if (order)
      opened.captures.push(await this.fleets.capture(id, await rangeOf(this.fleets.server(id), order), this.adder()))
    opened.targets.push(id)
    rememberRecent(this.settings, { kind: 'target', source: url })
  }

  private adder(incident = this.incidents.current): CaptureAdder {
    return new CaptureAdder(this.infos, incident)
  }
}

/** Finds an earlier copy of a file that has just been stored, and then removes the new copy. */
async function alreadyOpen(
  incident: Incident,
  { name, group }: Pick<Capture, 'name' | 'group'>,
  path: string,
): Promise<Capture | undefined> {
  for (const each of incident.captures()) {
    if (each.origin !== 'upload' || each.name !== name || each.group !== group) continue
    if (incident.pathOf(each) === path || !(await haveSameBytes(incident.pathOf(each), path))) continue
    await incident.store.discard(path)
    return each
  }
  return undefined
}

function include(opened: Opened, collection: string, captures: Capture[], passedOver: Problem[]): void {
  opened.captures = opened.captures.concat(captures)
  if (passedOver.length > 0) opened.problems.push(passedOverProblem(collection, passedOver))
}
