import type { Context } from 'hono'
import { TICKET_HEADER } from '../../core/protocol'
import type { Engine } from '../engine/engine'

/** The engine, for a request that the page may drop. */
export const engineFor = (engine: Engine, c: Context): Pick<Engine, 'call'> => engine.under(c.req.header(TICKET_HEADER))
