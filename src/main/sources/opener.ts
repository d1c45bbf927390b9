import { basename, dirname, join, relative, sep } from 'node:path'
import { about, fail, type Problem } from '../../core/problem'
import { baseName } from '../../core/text/strings'
import type { Engine } from '../engine/engine'
import { type CaptureFile, stampOf } from '../engine/file-stamp'
import type { Capture, Incident } from '../incidents/incident'
import { readSample } from '../incidents/sample'
import { rememberRecent, type Settings } from '../storage/settings'
import { credentialsOf, type FetchOptions } from '../targets/access'
import { parseAddress, withoutSecrets } from '../targets/address'
import type { FetchRequest, Targets } from '../targets/targets'
import { type ArchiveFormat, archiveFormat, membersOf } from './archive'
import { passedOverProblem, type Readable, sortOut } from './collection'
import { locateSource } from './locate'
import { collectBytes, readBytes } from './read'

/** What came of opening some sources. One that fails does not stop the others. */
export interface Opened {
  captures: Capture[]
  /** Ids of the targets that were attached. */
  targets: string[]
  problems: Problem[]
}

type Provenance = Pick<Capture, 'name' | 'origin' | 'group' | 'process'> & { receivedAt?: number }

type Found = Readable & { file: CaptureFile }

/** Turns anything that the user points at into captures of the incident. */
export class Opener {
  constructor(
    private readonly engine: Engine,
    private readonly incident: Incident,
    private readonly targets: Targets,
    private readonly settings: Settings,
  ) {}

  async open(sources: string[], options: FetchOptions = {}): Promise<Opened> {
    const opened: Opened = { captures: [], targets: [], problems: [] }
    for (const source of sources) {
      await this.openOne(source, options, opened).catch((error) =>
        opened.problems.push(about(withoutSecrets(source), error)),
      )
    }
    return opened
  }

  async openSample(folder: string): Promise<Capture[]> {
    const captures: Capture[] = []
    for (const { file, ...provenance } of await readSample(folder)) {
      // The sample is copied: the product's own folder moves with each update, and an asar is no place for a reference.
      const known = this.incident
        .captures()
        .find(({ origin, path }) => origin === 'sample' && path.endsWith(basename(file)))
      captures.push(
        known ??
          (await this.keep(await readBytes(join(folder, file)), { ...provenance, origin: 'sample' }, basename(file))),
      )
    }
    return captures
  }

  async fetch(request: FetchRequest): Promise<Capture> {
    const { bytes, name, label } = await this.targets.fetch(request)
    return this.keep(bytes, { name, origin: 'target', group: label, process: label, receivedAt: Date.now() })
  }

  /** Takes in a file that is already in the incident's folder, and deletes it if it is unreadable. */
  private async adopt(path: string, provenance: Provenance): Promise<Capture> {
    try {
      return await this.add(path, provenance)
    } catch (error) {
      await this.incident.discard(path)
      throw error
    }
  }

  /** As `adopt`, for a file that may be an archive. */
  async adoptUpload(path: string, name: string, group: string): Promise<Opened> {
    const opened: Opened = { captures: [], targets: [], problems: [] }
    const format = await archiveFormat(path)
    if (format) await this.openArchive(path, name, format, opened).finally(() => this.incident.discard(path))
    else opened.captures.push(await this.adopt(path, { name, origin: 'upload', group, process: null }))
    return opened
  }

  private async openOne(text: string, options: FetchOptions, opened: Opened): Promise<void> {
    const source = await locateSource(text)
    if (source.kind === 'address') return this.openAddress(source.address, options, opened)
    if (source.kind === 'stdin') {
      const bytes = await collectBytes(process.stdin)
      opened.captures.push(
        await this.keep(bytes, { name: 'standard input', origin: 'upload', group: '', process: null }),
      )
      return
    }
    if (source.kind === 'folder') await this.openFolder(source.path, source.files, opened)
    else if (source.kind === 'archive')
      await this.openArchive(source.path, basename(source.path), source.format, opened)
    else opened.captures.push(await this.openFile(source.path))
    rememberRecent(this.settings, { kind: source.kind === 'folder' ? 'folder' : 'file', source: source.path })
  }

  private async openFile(path: string): Promise<Capture> {
    const provenance = { name: basename(path), group: '', process: null }
    // A pipe, such as the shell's <(…), can be read only once.
    if (!(await stampOf(path)).isRegular) return this.keep(await readBytes(path), { ...provenance, origin: 'upload' })
    return this.add(path, { ...provenance, origin: 'file' })
  }

  private async openFolder(folder: string, files: string[], opened: Opened): Promise<void> {
    const found: Found[] = []
    const passedOver: Problem[] = []
    for (const absolute of files) {
      const path = relative(folder, absolute).replaceAll(sep, '/')
      await stampOf(absolute)
        .then(({ stamp, modifiedAt }) => this.examine(path, modifiedAt, { path: absolute, stamp }))
        .then(
          (item) => found.push(item),
          (error) => passedOver.push(about(path, error)),
        )
    }
    if (found.length === 0) fail('The folder holds no profile or goroutine dump.', passedOver[0].message)
    await this.addCollection(basename(folder), 'file', found, passedOver, opened)
  }

  /** Its captures are copied into the incident, under names of our own. */
  private async openArchive(archive: string, name: string, format: ArchiveFormat, opened: Opened): Promise<void> {
    const found: Found[] = []
    const passedOver: Problem[] = []
    for await (const member of membersOf(archive, format)) {
      if ('message' in member) passedOver.push(member)
      else {
        const stored = await this.incident.store(baseName(member.path), member.bytes)
        await this.examine(member.path, member.modifiedAt, { path: stored, stamp: null }).then(
          (item) => found.push(item),
          (error) => (passedOver.push(about(member.path, error)), this.incident.discard(stored)),
        )
      }
    }
    if (found.length === 0) fail('The archive holds no profile or goroutine dump.', passedOver.at(-1)?.message)
    await this.addCollection(name, 'upload', found, passedOver, opened)
  }

  private async examine(path: string, modifiedAt: number, file: CaptureFile): Promise<Found> {
    return { path, modifiedAt, file, summary: await this.engine.call('summary', [file]) }
  }

  private async addCollection(
    root: string,
    origin: 'file' | 'upload',
    found: Found[],
    passedOver: Problem[],
    opened: Opened,
  ): Promise<void> {
    const { kept, twins } = sortOut(root, found)
    for (const { path, file, process, time, summary } of kept) {
      // A folder is listed as it is on disk. In an archive, folders that are only times would scatter a process.
      const group = origin === 'file' ? join(root, dirname(path)) : process
      const { kind, highestId } = summary
      opened.captures.push(
        this.incident.add({ name: baseName(path), origin, group, process, time, kind, highestId }, file),
      )
    }
    if (origin === 'upload') for (const { file } of twins) await this.incident.discard(file.path)
    const problems = [...twins.map(({ problem }) => problem), ...passedOver]
    if (problems.length > 0) opened.problems.push(passedOverProblem(root, problems))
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

  private async keep(bytes: Uint8Array, provenance: Provenance, fileName = provenance.name): Promise<Capture> {
    return this.adopt(await this.incident.store(fileName, bytes), provenance)
  }

  private async add(path: string, { receivedAt, ...provenance }: Provenance): Promise<Capture> {
    const { stamp, modifiedAt } = await stampOf(path)
    // The incident's own copies never change, and their times do when a folder is copied.
    const file = { path, stamp: provenance.origin === 'file' ? stamp : null }
    const summary = await this.engine.call('summary', [file])
    const time = summary.time ?? receivedAt ?? (provenance.origin === 'file' ? modifiedAt : null)
    const isNamedByTarget = summary.kind === 'contention' && provenance.process !== null
    const kind = isNamedByTarget ? (provenance.name.startsWith('mutex') ? 'mutex' : 'block') : summary.kind
    return this.incident.add({ ...provenance, kind, time, highestId: summary.highestId }, file)
  }
}
