import { basename, dirname, join, relative } from 'node:path'
import { about, fail, type Problem } from '../../core/problem'
import { plural } from '../../core/text/numbers'
import type { Engine } from '../engine/engine'
import { stampOf } from '../engine/file-stamp'
import type { Capture, Incident } from '../incidents/incident'
import { readSample } from '../incidents/sample'
import { rememberRecent, type Settings } from '../storage/settings'
import { credentialsOf, type FetchOptions } from '../targets/access'
import { parseAddress, withoutSecrets } from '../targets/address'
import type { FetchRequest, Targets } from '../targets/targets'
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
  async adopt(path: string, provenance: Provenance): Promise<Capture> {
    try {
      return await this.add(path, provenance)
    } catch (error) {
      await this.incident.discard(path)
      throw error
    }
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
    else opened.captures.push(await this.openFile(source.path))
    rememberRecent(this.settings, { kind: source.kind, source: source.path })
  }

  private async openFile(path: string): Promise<Capture> {
    const provenance = { name: basename(path), group: '', process: null }
    // A pipe, such as the shell's <(…), can be read only once.
    if (!(await stampOf(path)).isRegular) return this.keep(await readBytes(path), { ...provenance, origin: 'upload' })
    return this.add(path, { ...provenance, origin: 'file' })
  }

  private async openFolder(folder: string, files: string[], opened: Opened): Promise<void> {
    const passedOver: Problem[] = []
    for (const path of files) {
      const group = relative(dirname(folder), dirname(path))
      await this.add(path, { name: basename(path), origin: 'file', group, process: null }).then(
        (capture) => opened.captures.push(capture),
        (error) => passedOver.push(about(relative(folder, path), error)),
      )
    }
    if (passedOver.length === files.length)
      fail('The folder holds no profile or goroutine dump.', passedOver[0].message)
    if (passedOver.length > 0) opened.problems.push(passedOverProblem(basename(folder), passedOver))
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

function passedOverProblem(folder: string, problems: Problem[]): Problem {
  const examples = problems.slice(0, 3).map(({ message }) => message)
  return { message: `${folder}: Passed over ${plural(problems.length, 'file')}.`, hint: examples.join('\n') }
}
