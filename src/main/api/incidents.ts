import { Hono } from 'hono'
import { z } from 'zod'
import { PHASES, processOf } from '../../core/captures/moments'
import { fail } from '../../core/problem'
import { IN_USE_READINGS } from '../../core/profile/heap-reading'
import { viewAsLeft } from '../../core/query/first-view'
import { fieldsSchema, markSchema, viewSchema } from '../incidents/format'
import { readMemory, readTimeline } from '../incidents/processes'
import type { Services } from '../services/services'
import { jsonBody } from './request'

/** A long timeline comes in parts, so that its latest shows at once. */
const TIMELINE_PATIENCE_MS = 1000

const name = z.string().trim().min(1).max(200)
const phase = z.object({ process: z.string(), kind: z.enum(PHASES) })

/** Each change names its incident, since another may have been opened while it was on its way. */
export function incidentRoutes({ incidents, recorder, settings, infos }: Services) {
  return new Hono()
    .get('/', (c) => c.json(incidents.list()))
    .post('/', jsonBody(z.object({ name })), (c) => c.json({ id: incidents.create(c.req.valid('json').name).id }))
    .post('/:id/open', (c) => c.json({ query: viewAsLeft(incidents.open(c.req.param('id')).read()) }))
    .delete('/:id', async (c) => {
      // A capture that arrived afterwards would restore it.
      await recorder.stopRecordingInto(c.req.param('id'))
      incidents.delete(c.req.param('id'))
      return c.json({})
    })
    .post('/:id/restore', (c) => (incidents.restore(c.req.param('id')), c.json({})))
    .post('/:id/purge', async (c) => (await incidents.purge(c.req.param('id')), c.json({})))
    .patch('/:id', jsonBody(z.object({ name, fields: fieldsSchema }).partial()), (c) => {
      const incident = incidents.get(c.req.param('id'))
      incident.update(() => c.req.valid('json'))
      if (incident === incidents.current && incident.read().name) settings.update(() => ({ incident: incident.id }))
      return c.json({})
    })
    .get('/:id/notes', (c) => c.json({ text: incidents.get(c.req.param('id')).notes() }))
    .put('/:id/notes', jsonBody(z.object({ text: z.string(), replaces: z.string() })), async (c) => {
      const [incident, { text, replaces }] = [incidents.get(c.req.param('id')), c.req.valid('json')]
      // Another window, or an editor, has written there meanwhile. Both are kept.
      const theirs = incident.notes()
      const merged =
        theirs === replaces || theirs === text
          ? text
          : `${text}\n\n---\n\nWritten elsewhere in the meantime:\n\n${theirs}`
      await incident.writeNotes(merged)
      return c.json({ text: merged })
    })
    .put('/:id/last-view', jsonBody(z.object({ query: z.string() })), (c) => {
      incidents.get(c.req.param('id')).rememberView(c.req.valid('json').query)
      return c.json({})
    })
    .put('/:id/views', jsonBody(viewSchema.extend({ name })), (c) => {
      const view = c.req.valid('json')
      incidents
        .get(c.req.param('id'))
        .update(({ views }) => ({ views: [...views.filter((other) => other.name !== view.name), view] }))
      return c.json({})
    })
    .delete('/:id/views', jsonBody(z.object({ name: z.string() })), (c) => {
      incidents
        .get(c.req.param('id'))
        .update(({ views }) => ({ views: views.filter((view) => view.name !== c.req.valid('json').name) }))
      return c.json({})
    })
    .put('/:id/marks', jsonBody(markSchema.extend(phase.shape)), (c) => {
      const mark = c.req.valid('json')
      if (mark.end < mark.start) fail('A mark cannot end before it starts.')
      incidents.get(c.req.param('id')).mark(mark)
      return c.json({})
    })
    .delete('/:id/marks', jsonBody(phase), (c) => {
      const { kind, process } = c.req.valid('json')
      incidents
        .get(c.req.param('id'))
        .update(({ marks }) => ({ marks: marks.filter((mark) => mark.kind !== kind || mark.process !== process) }))
      return c.json({})
    })
    .put('/:id/pins', jsonBody(z.object({ ids: z.array(z.string()), isPinned: z.boolean() })), (c) => {
      const { ids, isPinned } = c.req.valid('json')
      incidents.get(c.req.param('id')).edit(ids, { isPinned: isPinned || undefined })
      return c.json({})
    })
    .put(
      '/:id/revision',
      jsonBody(z.object({ ids: z.array(z.string()), revision: z.string().trim().optional() })),
      (c) => {
        const { ids, revision } = c.req.valid('json')
        incidents.get(c.req.param('id')).edit(ids, { revision })
        return c.json({})
      },
    )
    .put('/:id/in-use', jsonBody(z.object({ capture: z.string(), inUse: z.enum(IN_USE_READINGS) })), (c) => {
      const [incident, { capture, inUse }] = [incidents.get(c.req.param('id')), c.req.valid('json')]
      // One producer wrote all the profiles of a process.
      const process = processOf(incident.capture(capture))
      incident.state(
        incident.captures().filter((each) => processOf(each) === process),
        { inUse },
      )
      return c.json({})
    })
    .post('/:id/timeline', jsonBody(z.object({ process: z.string() })), async (c) =>
      c.json(
        await readTimeline(infos, incidents.get(c.req.param('id')), c.req.valid('json').process, TIMELINE_PATIENCE_MS),
      ),
    )
    .post('/:id/memory', jsonBody(z.object({ capture: z.string() })), async (c) => {
      const incident = incidents.get(c.req.param('id'))
      return c.json(await readMemory(infos, incident, incident.capture(c.req.valid('json').capture)))
    })
}
