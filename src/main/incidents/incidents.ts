import { randomBytes } from 'node:crypto'
import { existsSync, readdirSync, renameSync, statSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { fail, type Problem } from '../../core/problem'
import { rethrowFileError } from '../files/errors'
import { whenFree } from '../storage/write'
import { Incident, UNDO_MS } from './incident'
import { MANIFEST, timeStamp } from './layout'

const FIRST_SCRATCH = 'scratch'

/** An incident as a list shows it. */
export interface IncidentEntry {
  id: string
  /** Empty for a scratch incident. */
  name: string
  captures: number
  changedAt: number
  deletedAt: number | null
  /** Why it cannot be opened, if so. */
  refusal: string | null
}

/**
 * Every incident in the user's data, and the one that is open. Naming or deleting one changes only its `incident.json`:
 * a folder never moves, since a recording or another instance may be writing to it.
 */
export class Incidents {
  private readonly known = new Map<string, Incident>()
  private opened: Incident | null = null

  constructor(
    readonly folder: string,
    private readonly report: (problem: Problem) => void,
    private readonly changed: () => void,
    private readonly onOpen: (incident: Incident) => void,
  ) {}

  /** Until another is opened, the scratch incident. */
  get current(): Incident {
    return this.opened ?? this.openScratch()
  }

  get hasOpened(): boolean {
    return this.opened !== null
  }

  open(id: string): Incident {
    const incident = this.get(id)
    if (incident.read().deletedAt !== null) incident.update(() => ({ deletedAt: null }))
    if (incident !== this.opened) {
      this.opened?.show([])
      this.onOpen((this.opened = incident))
    }
    this.changed()
    return incident
  }

  openScratch(): Incident {
    return this.open(this.scratch().id)
  }

  create(name: string): Incident {
    const incident = this.at(newId())
    incident.update(() => ({ name }))
    return this.open(incident.id)
  }

  /** Latest first. A scratch incident is always among them. */
  list(): IncidentEntry[] {
    const entries = [...new Set([this.scratch().id, ...this.ids()])].map((id) => {
      const incident = this.at(id)
      const { name, captures, deletedAt } = incident.read()
      const changedAt = statSync(join(incident.folder, MANIFEST), { throwIfNoEntry: false })?.mtimeMs ?? Date.now()
      return { id, name, captures: captures.length, changedAt, deletedAt, refusal: incident.whyUnusable() }
    })
    return entries.sort((a, b) => b.changedAt - a.changedAt)
  }

  /** It can be restored for a week. */
  delete(id: string): void {
    const deletedAt = Date.now()
    this.get(id).update(() => ({ deletedAt }))
    if (this.opened?.id === id) this.openScratch()
  }

  restore(id: string): void {
    this.get(id).update(() => ({ deletedAt: null }))
  }

  async purge(id: string): Promise<void> {
    const incident = this.get(id)
    if (incident.read().deletedAt === null) fail('This incident is not deleted.', 'Delete it first.')
    // It loses its name first, so that a kill leaves no half of an incident.
    const removed = join(this.folder, `.removing-${newId()}`)
    await whenFree(() => renameSync(incident.folder, removed)).catch(rethrowFileError)
    this.known.delete(id)
    await rm(removed, { recursive: true, force: true }).catch(rethrowFileError)
    this.changed()
  }

  /** Removes what was deleted, or left half unpacked, more than a week ago. */
  async sweep(): Promise<void> {
    for (const { id, deletedAt } of this.list()) {
      if (deletedAt === null || Date.now() - deletedAt <= UNDO_MS) continue
      // An instance may have been killed between saving a capture here and listing it.
      if (await this.at(id).store.hasArrivalAfter(deletedAt)) this.restore(id)
      else await this.purge(id)
    }
    for (const name of this.names().filter((each) => /^\.(unpacking|removing)-/.test(each))) {
      const path = join(this.folder, name)
      if (Date.now() - statSync(path).mtimeMs > UNDO_MS) await rm(path, { recursive: true, force: true })
    }
  }

  /** The first that has no name. One that is made here is on disk only once it holds something. */
  private scratch(): Incident {
    const isFree = (incident: Incident): boolean =>
      incident.whyUnusable() === null && incident.read().name === '' && incident.read().deletedAt === null
    // Every instance must come to the same one.
    for (let i = 1; ; i++) {
      const incident = this.at(i === 1 ? FIRST_SCRATCH : `${FIRST_SCRATCH}-${i}`)
      if (isFree(incident) || !existsSync(incident.folder)) return incident
    }
  }

  get(id: string): Incident {
    if (!this.known.has(id) && !this.ids().includes(id)) fail('There is no such incident.', 'Pick one from the list.')
    const refusal = this.at(id).whyUnusable()
    if (refusal && existsSync(this.at(id).folder)) fail(refusal, 'Update profdesk, or check who may read the folder.')
    return this.at(id)
  }

  private at(id: string): Incident {
    if (!this.known.has(id)) this.known.set(id, new Incident(join(this.folder, id), this.report, this.changed))
    return this.known.get(id) as Incident
  }

  private names(): string[] {
    try {
      return readdirSync(this.folder, { withFileTypes: true }).flatMap((entry) => (entry.isFile() ? [] : entry.name))
    } catch {
      return [] // A new home has no such folder.
    }
  }

  private ids(): string[] {
    return this.names().filter((name) => !name.startsWith('.'))
  }
}

const newId = (): string => `${timeStamp(Date.now())}-${randomBytes(2).toString('hex')}`
