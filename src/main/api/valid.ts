import { zValidator } from '@hono/zod-validator'
import type { MiddlewareHandler } from 'hono'
import { z } from 'zod'
import { fail } from '../../core/problem'

type JsonInput<Schema extends z.ZodType> = { in: { json: z.input<Schema> }; out: { json: z.output<Schema> } }

/** Checks a request's JSON body. A bad one becomes a problem like any other. */
export function jsonBody<Schema extends z.ZodType>(
  schema: Schema,
): MiddlewareHandler<object, string, JsonInput<Schema>> {
  return zValidator('json', schema, (result) => {
    if (!result.success) fail('The request is not valid.', z.prettifyError(result.error))
  }) as unknown as MiddlewareHandler<object, string, JsonInput<Schema>> // zValidator's own type cannot follow a generic schema.
}
