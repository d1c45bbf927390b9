// A model of the store under random use by two instances, with kills, full disks and weeks passing. Whatever the user did not
// close or delete, and thinning did not announce, must still be there byte for byte. `PROFDESK_RUNS=100` runs it long.
import { AsyncLocalStorage } from 'node:async_hooks'
import { createWriteStream, existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { afterEach, expect, test, vi } from 'vitest'
import { methods } from '../../src/main/engine/methods'
import { readFileContent } from '../../src/main/files/content'
import { CaptureAdder } from '../../src/main/incidents/adder'
import { Incidents } from '../../src/main/incidents/incidents'
import { CaptureInfos } from '../../src/main/incidents/infos'
import { planBudget } from '../../src/main/recording/budget'
import { exportBundle } from '../../src/main/sharing/export-bundle'
import { importBundle } from '../../src/main/sharing/import-bundle'
import { whenSaved } from '../../src/main/storage/json-file'
import { folderWith } from '../support/files'
import { encode, SEEDED } from '../support/profiles'

/**
 * Each instance has a disk of its own, which fails after `left` more writes. A full one still lets files be renamed and removed.
 * After a kill nothing is written ever again, but its lock lapses.
 */
const disks = vi.hoisted(() => ({ current: () => undefined }))
const failing = vi.hoisted(() => (real, names) => {
  const wrap = (name) =>
    function (...args) {
      const disk = disks.current()
      const needsRoom = /^(write|append|mkd)/.test(name)
      const fails =
        disk?.fault && !String(args[0]).endsWith('.lock') && (disk.fault === 'kill' || needsRoom) && disk.left-- <= 0
      if (!fails) return real[name](...args)
      const error = Object.assign(new Error(disk.fault), { code: 'ENOSPC', syscall: name })
      if (name.endsWith('Sync')) throw error
      return Promise.reject(error)
    }
  return { ...real, ...Object.fromEntries(names.map((name) => [name, wrap(name)])) }
})
vi.mock('node:fs', async (real) => failing(await real(), ['writeFileSync', 'renameSync', 'rmSync', 'mkdirSync']))
vi.mock('node:fs/promises', async (real) => failing(await real(), ['writeFile', 'rm', 'mkdir', 'mkdtemp', 'utimes']))
const context = new AsyncLocalStorage()
disks.current = () => context.getStore()
afterEach(vi.useRealTimers)

const engine = {
  call: async (method, files, ...args) =>
    methods[method](await Promise.all(files.map(({ path }) => readFileContent(path))), ...args),
}
const CHOICES = { source: false, notes: true, labels: true, logs: true, commandLines: true }
const INCIDENTS = ['a', 'b']
const WEEK_MS = 8 * 24 * 3600_000

/** Starts as the app does: it sweeps, and recovers each incident that it opens. */
async function startInstance(home) {
  const infos = new CaptureInfos(engine)
  const incidents = new Incidents(
    home,
    () => {},
    () => {},
    () => {},
  )
  await incidents.sweep()
  const tidy = async (incident) => {
    await new CaptureAdder(infos, incident).recover()
    await incident.sweep()
    return incident
  }
  // These are written to as a recording does, without opening them.
  return { infos, incidents, tidy, disk: { fault: null, left: 0 }, at: (id) => incidents.at(id) }
}

const small = fc.nat(30)
const action = fc.record({
  name: fc.constantFrom(
    ...'capture capture capture capture close reopen delete export import thin thin-in-export notes open restart week'.split(
      ' ',
    ),
  ),
  who: fc.nat(1),
  incident: small,
  pick: small,
  fault: fc.oneof({ weight: 3, arbitrary: fc.constant(null) }, fc.constantFrom('kill', 'full')),
  writes: fc.nat(9),
})

async function play(actions) {
  vi.useRealTimers()
  const [home, outside] = [folderWith(), folderWith()]
  const instances = [await startInstance(home), await startInstance(home)]
  /** For each incident, the bytes that must be among its open captures, by the serial number in each. */
  const kept = new Map(INCIDENTS.map((id) => [id, new Map()]))
  const notes = new Map()
  /** Deleting gives the rest up only if nothing is written afterwards. */
  const deleted = new Set()
  const bundles = []
  const all = new Map()
  const serialOf = ({ name }) => Number(/\d+$/.exec(name)[0])

  for (const [step, { name, who, incident: which, pick, fault, writes }] of actions.entries()) {
    const instance = instances[who]
    const id = [...kept.keys()][which % kept.size]
    const [incident, own] = [instance.at(id), kept.get(id)]
    const among = (list) => list[pick % list.length]
    const sharing = { engine, infos: instance.infos, incident, rootsFor: async () => ({ folders: [] }) }
    const thin = async (by) => {
      const { dropped } = planBudget(
        { ...by.read(), captures: by.captures().filter(({ isRecorded }) => isRecorded) },
        pick * 20,
      )
      const count = () => by.read().thinned.reduce((sum, { captures }) => sum + captures, 0)
      const before = count()
      const hasDropped = await by.drop(dropped).catch(() => true)
      if (hasDropped) expect(count() - before).toBe(dropped.length)
      if (hasDropped) for (const capture of dropped) own.delete(serialOf(capture))
    }
    const exported = async (meanwhile) => {
      if (incident.captures().length === 0) return
      const [path, serials] = [join(outside, `${step}.zip`), incident.captures().map(serialOf)]
      const [review] = await Promise.all([exportBundle(sharing, CHOICES, createWriteStream(path)), meanwhile?.()])
      if (!fault) expect(review.leftOut.filter((why) => own.has(serialOf({ name: why.split(':')[0] })))).toEqual([])
      bundles.push({
        path,
        serials: serials.filter(
          (serial) => own.has(serial) && !review.leftOut.some((why) => why.startsWith(`c${serial}:`)),
        ),
      })
    }
    const ACTIONS = {
      async capture() {
        const bytes = gzipSync(encode({ samples: [{ stack: ['main.f'], values: [step + 1] }] }))
        const arrival = {
          name: `c${step}`,
          origin: 'target',
          group: 'p',
          process: 'p',
          round: step * 1000,
          isRecorded: pick % 3 > 0,
        }
        all.set(step, bytes)
        const path = await incident.store.save(arrival.name, bytes, arrival)
        // From here on it has arrived, whatever happens to the list.
        own.set(step, bytes)
        await new CaptureAdder(instance.infos, incident).adopt(path, arrival)
        if (!fault) deleted.delete(id)
      },
      async close() {
        const capture = among(incident.captures())
        if (capture) own.delete(serialOf(capture))
        if (capture) await incident.close([capture.id])
      },
      async reopen() {
        const capture = among(incident.read().closed)
        if (!capture || !existsSync(incident.fileOf(capture).path)) return
        incident.reopen([capture.id])
        if (!fault) own.set(serialOf(capture), all.get(serialOf(capture)))
      },
      async delete() {
        deleted.add(id)
        if (existsSync(incident.folder)) instance.incidents.delete(id)
      },
      export: exported,
      'thin-in-export': () =>
        exported(() => context.run(instances[1 - who].disk, () => thin(instances[1 - who].at(id)))),
      async import() {
        const { path, serials } = among(bundles) ?? {}
        if (!path) return
        const { incident: made } = await importBundle(instance.incidents, { path, format: 'zip' }, 'x')
        if (!kept.has(made.id)) kept.set(made.id, new Map(serials.map((serial) => [serial, all.get(serial)])))
      },
      thin: () => thin(incident),
      async notes() {
        await incident.writeNotes(`note ${step}`)
        notes.set(id, `note ${step}`)
        if (!fault) deleted.delete(id)
      },
      open: () => instance.tidy(incident),
      restart: async () => void (instance.disk.fault = 'kill'),
      async week() {
        vi.setSystemTime(Date.now() + WEEK_MS)
        for (const each of deleted) {
          kept.get(each).clear()
          notes.delete(each)
        }
        await instance.incidents.sweep()
        for (const each of kept.keys()) await instance.tidy(instance.at(each))
      },
    }

    Object.assign(instance.disk, { fault, left: writes })
    await context.run(instance.disk, ACTIONS[name]).catch((error) => {
      if (!fault || error.name === 'AssertionError') throw error
    })
    await whenSaved()
    if (instance.disk.fault === 'kill') {
      instance.disk.left = 0
      // What it had not written dies with it, which the shared retry must not undo.
      for (const each of instance.incidents.known.values()) each.file.unwritten = []
      instances[who] = await startInstance(home)
    } else {
      instance.disk.fault = null
      for (const each of instance.incidents.known.values()) each.file.write()
    }
  }

  const fresh = await startInstance(home)
  for (const [id, own] of kept) {
    const incident = await fresh.tidy(fresh.at(id))
    const stored = new Map(incident.captures().map((capture) => [serialOf(capture), incident.fileOf(capture).path]))
    for (const [serial, bytes] of own) {
      expect(stored.has(serial), `capture ${serial} of ${id}`).toBe(true)
      expect(readFileSync(stored.get(serial)).equals(bytes), `bytes of ${serial}`).toBe(true)
    }
    if (notes.has(id)) expect(incident.notes()).toBe(notes.get(id))
  }
}

const runs = 60 * Number(process.env.PROFDESK_RUNS ?? 1)

test('what nobody closed, deleted or thinned out is still there, byte for byte', { timeout: runs * 2000 }, () =>
  fc.assert(fc.asyncProperty(fc.array(action, { minLength: 1, maxLength: 45, size: 'max' }), play), {
    ...SEEDED,
    numRuns: runs,
  }),
)
