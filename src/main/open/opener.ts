import { basename, join } from 'node:path'
import { about, type Problem } from '../../core/problem'
import { stampOf } from '../files/stamp'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { Incidents } from '../incidents/incidents'
import { CaptureAdder } from '../incidents/adder'
import { readSample } from '../incidents/sample'
import type { CaptureInfos } from '../incidents/infos'
import { importBundle } from '../sharing/import-bundle'
import { rememberRecent, type Settings } from '../storage/settings'
import { credentialsOf, type FetchOptions } from '../targets/access'
import { parseAddress, withoutSecrets } from '../targets/address'
import type { FetchRequest, Targets } from '../targets/targets'
import type { BundlePlace } from '../sources/bundle'
import { passedOverProblem } from '../sources/collection'
import { locateSource, type Source } from '../sources/locate'
import { type Added, addArchive, addFolder } from './open-collection'
import { collectBytes, readBytes } from '../files/read'
import type { Binaries } from '../binaries/binaries'
import { parseFleetAddress } from '../fleets/address'
import type { Fleets } from '../fleets/fleets'
import { rangeOf } from '../fleets/queries'

/** What came of opening some sources. One that fails does not stop the others. */
export interface Opened {
  captures: Capture[]
  /** Ids of the targets and fleets that were attached. */
  targets: string[]
  problems: Problem[]
  /** A bundle became this incident, which is now the open one. */
  incident?: string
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
    const located: { text: string; source: Source }[] = []
    for (const text of sources) await locateSource(text).then((source) => located.push({ text, source }), noting(text))
    // What comes with a bundle joins its incident.
    located.sort((a, b) => Number(b.source.kind === 'bundle') - Number(a.source.kind === 'bundle'))
    for (const { text, source } of located) await this.openOne(source, options, opened).catch(noting(text))
    return opened
  }

  /** In the scratch incident, so that it never mixes with a real one. */
  async openSample(folder: string): Promise<Capture[]> {
    const adder = this.adder(this.incidents.openScratch())
    const captures: Capture[] = []
    for (const { file, ...arrival } of await readSample(folder)) {
      // The sample is copied: the product's own folder moves with each update, and an asar is no place for a reference.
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
    const { bytes, name, label } = await this.targets.fetch(request)
    const capture = await adder.keep(bytes, {
      name,
      origin: 'target',
      group: label,
      process: label,
      receivedAt: Date.now(),
    })
    return this.binaries.nameFromService(adder.incident, capture, (path) => this.targets.read(request.target, path))
  }

  /** Takes in a file that is already in an incident's folder. */
  async adoptUpload(
    { incident, path, name }: { incident: Incident; path: string; name: string },
    group: string,
  ): Promise<Opened> {
    const opened: Opened = { captures: [], targets: [], problems: [] }
    const source = await locateSource(path)
    if (source.kind === 'binary') {
      const adding = this.binaries.add(incident, path, { name, origin: 'upload' })
      await adding.catch(() => incident.store.discard(path))
      return { ...opened, captures: [await adding] }
    }
    if (source.kind !== 'bundle' && source.kind !== 'archive')
      return {
        ...opened,
        captures: [await this.adder(incident).adopt(path, { name, origin: 'upload', group, process: null })],
      }
    try {
      if (source.kind === 'bundle') await this.openBundle(source, name, opened)
      else include(opened, name, await addArchive(this.infos, incident, source, name))
    } finally {
      await incident.store.discard(path)
    }
    return opened
  }

  private async openOne(source: Source, options: FetchOptions, opened: Opened): Promise<void> {
    if (source.kind === 'address') return this.openAddress(source.address, options, opened)
    if (source.kind === 'fleet') return this.openFleet(source.address, options, opened)
    if (source.kind === 'stdin') {
      const arrival = { name: 'standard input', origin: 'upload', group: '', process: null } as const
      return void opened.captures.push(await this.adder().keep(await collectBytes(process.stdin), arrival))
    }
    const name = basename(source.path)
    if (source.kind === 'bundle') await this.openBundle(source, name, opened)
    else if (source.kind === 'folder')
      include(opened, name, await addFolder(this.infos, this.incidents.current, source))
    else if (source.kind === 'archive')
      include(opened, name, await addArchive(this.infos, this.incidents.current, source, name))
    else if (source.kind === 'binary')
      opened.captures.push(await this.binaries.add(this.incidents.current, source.path, { origin: 'file' }))
    else opened.captures.push(await this.openFile(source.path))
    const isFolder = source.kind === 'folder' || (source.kind === 'bundle' && source.format === 'folder')
    rememberRecent(this.settings, { kind: isFolder ? 'folder' : 'file', source: source.path })
  }

  private async openFile(path: string): Promise<Capture> {
    const arrival = { name: basename(path), group: '', process: null }
    // A pipe, such as the shell's <(…), can be read only once.
    if (!(await stampOf(path)).isRegular)
      return this.adder().keep(await readBytes(path), { ...arrival, origin: 'upload' })
    return this.adder().add(path, { ...arrival, origin: 'file' })
  }

  private async openBundle(place: BundlePlace, name: string, opened: Opened): Promise<void> {
    const { incident, passedOver } = await importBundle(this.incidents, place, name)
    Object.assign(opened, { incident: incident.id, captures: [] })
    include(opened, name, { captures: incident.captures(), passedOver })
  }

  private async openAddress(text: string, { seconds, access }: FetchOptions, opened: Opened): Promise<void> {
    const address = parseAddress(text)
    const target = await this.targets.attach(address, await credentialsOf(access))
    if (address.profile) {
      const request = { target: target.id, ...address.profile, ...(seconds && { seconds }), consent: true }
      opened.captures.push(await this.fetch(request))
    }
    opened.targets.push(target.id)
    rememberRecent(this.settings, { kind: 'target', source: target.url })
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

function include(opened: Opened, collection: string, { captures, passedOver }: Added): void {
  opened.captures = opened.captures.concat(captures)
  if (passedOver.length > 0) opened.problems.push(passedOverProblem(collection, passedOver))
}
