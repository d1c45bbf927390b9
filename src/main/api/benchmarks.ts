import { Hono } from 'hono'
import { z } from 'zod'
import { runBenchmarks } from '../benchmarks/run'
import { CaptureAdder } from '../incidents/adder'
import { benchmarkOrderSchema } from '../incidents/format'
import { chooseFolder, type Services } from '../services/services'
import { jsonBody } from './request'

export function benchmarkRoutes(services: Services) {
  const { engine, incidents, jobs, infos } = services
  return new Hono()
    .post(
      '/report',
      jsonBody(z.object({ columns: z.array(z.object({ capture: z.string(), label: z.string() })).min(1) })),
      async (c) => {
        const { columns } = c.req.valid('json')
        const incident = incidents.current
        const files = columns.map(({ capture }) => incident.fileOf(incident.capture(capture)))
        return c.json(
          await engine.call(
            'benchmarks',
            files,
            columns.map(({ label }) => label),
          ),
        )
      },
    )
    .post('/run', jsonBody(benchmarkOrderSchema), async (c) => {
      const order = c.req.valid('json')
      const adder = new CaptureAdder(infos, incidents.current)
      const folder = await chooseFolder(services, order.folder)
      return c.json(await jobs.run((job) => runBenchmarks(job, { ...order, folder }, adder)))
    })
}
