import { Hono } from 'hono'
import { z } from 'zod'
import { MARK_TYPES } from '../../core/compiler/model'
import { fail } from '../../core/problem'
import type { Question } from '../../core/query/resolve'
import type { CompilePlan } from '../compiler/plan'
import { type CaptureFile, hasChanged, stampOf } from '../files/read'
import { CaptureAdder } from '../incidents/adder'
import { buildOptionsSchema } from '../incidents/format'
import { keepLog } from '../incidents/keep-log'
import { chooseFolder, rootsFor, type Services } from '../services/services'
import { isWithinFolders } from '../source-code/find-source'
import { engineFor, index, jsonBody, place, questionOf, subject } from './request'

/** The builds that are looked through for a profile. */
const LATEST_BUILDS = 6

export function compilerRoutes(services: Services) {
  const { engine, incidents, jobs, infos } = services
  const roots = (id: string) => rootsFor(services, incidents.current, incidents.current.capture(id))
  /** What is compiled is the work tree. */
  const workTree = async (id: string) => ({ ...(await roots(id)), revision: undefined })
  const ask = async (body: z.output<typeof subject>): Promise<[CaptureFile[], Question, number]> => {
    const incident = incidents.current
    const [files, question] = await questionOf(services, body)
    const builds: CaptureFile[] = []
    // A log that was moved or written again must not take the profile's view with it.
    for (const file of incident
      .captures()
      .filter(({ kind }) => kind === 'compiler')
      .slice(-LATEST_BUILDS)
      .map((each) => incident.fileOf(each)))
      if (
        await stampOf(file.path).then(
          async () => !(await hasChanged(file)),
          () => false,
        )
      )
        builds.unshift(file)
    return [[...files, ...builds], question, builds.length]
  }
  const run = (chosen: z.output<typeof buildOptionsSchema>, planning: () => Promise<CompilePlan>) => {
    const adder = new CaptureAdder(infos, incidents.current)
    return jobs.run(async (job) => keepLog({ ...job, ...chosen }, await planning(), adder))
  }

  return new Hono()
    .post('/explain', jsonBody(subject.extend({ build: buildOptionsSchema })), async (c) => {
      const body = c.req.valid('json')
      return c.json(
        await run(body.build, async () =>
          engine.call('compilePlan', ...(await questionOf(services, body)), await workTree(body.capture)),
        ),
      )
    })
    .post(
      '/browse',
      jsonBody(
        z.object({ folder: z.string(), packages: z.array(z.string().min(1)).min(1), build: buildOptionsSchema }),
      ),
      async (c) => {
        const { folder, packages, build } = c.req.valid('json')
        const root = await chooseFolder(services, folder)
        return c.json(
          await run(build, () =>
            Promise.resolve({ modules: [{ root, patterns: packages }], libraries: [], hotLines: [], platform: {} }),
          ),
        )
      },
    )
    .post('/again', jsonBody(z.object({ capture: z.string() })), async (c) => {
      const plan = incidents.current.capture(c.req.valid('json').capture).compiled?.plan
      const chosen = [...services.launchFolders, ...services.settings.read().sourceFolders]
      // An incident may come from someone else, and Go runs only in folders that this user chose.
      if (
        !plan ||
        !(await isWithinFolders(
          plan.modules.map(({ root }) => root),
          chosen,
        ))
      )
        fail(
          'This log was not made from one of your source folders.',
          'Use “Browse the compiler’s decisions for a package”.',
        )
      return c.json(await run(plan.platform, () => Promise.resolve(plan)))
    })
    .post('/cancel', (c) => (jobs.cancel(), c.json({})))
    .post('/why', jsonBody(subject), async (c) => {
      const body = c.req.valid('json')
      return c.json(await engineFor(engine, c).call('why', ...(await ask(body)), await workTree(body.capture)))
    })
    .post('/marks', jsonBody(subject.extend({ place })), async (c) => {
      const body = c.req.valid('json')
      return c.json(
        await engineFor(engine, c).call('marks', ...(await ask(body)), body.place, await roots(body.capture)),
      )
    })
    .post('/flow', jsonBody(subject.extend({ escape: z.string() })), async (c) => {
      const body = c.req.valid('json')
      return c.json(
        await engineFor(engine, c).call('flow', ...(await ask(body)), body.escape, await roots(body.capture)),
      )
    })
    .post(
      '/decisions',
      jsonBody(
        z.object({
          capture: z.string(),
          type: z.enum(MARK_TYPES).optional(),
          search: z.string().max(4096),
          offset: index,
          limit: index,
        }),
      ),
      async (c) => {
        const { capture, type, search, offset, limit } = c.req.valid('json')
        const file = incidents.current.fileOf(incidents.current.capture(capture))
        const decisions = await engine.call('decisions', [file], type, search, offset, limit)
        return c.json({ ...decisions, changedPaths: (await hasChanged(file)) ? [file.path] : [] })
      },
    )
}
