// Pyroscope's query API, which speaks the Connect protocol.
import type { IncomingMessage } from 'node:http'
import protobuf from 'protobufjs/minimal.js'
import { z } from 'zod'
import type { FleetRange, FleetSeries } from '../../core/fleet/range'
import { fail, problem, ProblemError } from '../../core/problem'
import { parseJson, truncate } from '../../core/text/strings'
import { unpacked } from '../files/read'
import type { Credentials } from '../targets/access'
import { download, inMemory } from '../targets/download'

const MAX_JSON_BYTES = 256 << 20
const ASK_FOR_LESS = 'Ask for a shorter range or fewer processes.'

// What is empty or zero is left out of an answer.
const list = <Item extends z.ZodType>(item: Item): z.ZodDefault<z.ZodArray<Item>> => z.array(item).default([])
const labels = list(z.object({ name: z.string(), value: z.string().default('') }))
const SETS = z.object({ labelsSet: list(z.object({ labels })) })
const NAMES = z.object({ names: list(z.string()) })
const SERIES = z.object({
  series: list(
    z.object({ labels, points: list(z.object({ value: z.number().default(0), timestamp: z.coerce.number() })) }),
  ),
})

type QueryRange = Pick<FleetRange, 'start' | 'end'>

export class Pyroscope {
  constructor(
    /** Its path ends in a slash. */
    private readonly root: URL,
    private readonly credentials: Credentials,
    private readonly signal?: AbortSignal,
  ) {}

  /** The distinct sets of these labels; with no names, of all. */
  async labelSets(
    { start, end }: QueryRange,
    matchers: string[],
    labelNames: string[],
  ): Promise<FleetSeries['labels'][]> {
    return (await this.ask('Series', { start, end, matchers, labelNames }, SETS)).labelsSet.map((set) => set.labels)
  }

  async labelNames({ start, end, selector }: FleetRange): Promise<string[]> {
    return (await this.ask('LabelNames', { start, end, matchers: [selector] }, NAMES)).names.filter(
      (name) => !name.startsWith('__'),
    )
  }

  /** Sums. It offers averages too, but its current storage answers those with sums. */
  async series(
    { type, selector, start, end }: FleetRange,
    stepMs: number,
    groupBy: string[] = [],
  ): Promise<FleetSeries[]> {
    // It drops a last step that is not whole, and begins with the step before the start.
    const whole = start + Math.ceil((end - start) / stepMs) * stepMs
    const request = { profileTypeID: type, labelSelector: selector, start, end: whole, step: stepMs / 1000, groupBy }
    return (await this.ask('SelectSeries', request, SERIES)).series.map((each) => ({
      labels: each.labels,
      points: each.points.flatMap(({ timestamp: time, value }) => (time > start ? { time, value } : [])),
    }))
  }

  /** As profile.proto. The call is deprecated but promised, and older servers have no other. */
  mergedProfile({ type, selector, start, end }: FleetRange): Promise<Uint8Array> {
    const request = protobuf.Writer.create()
      .uint32(0x0a)
      .string(type)
      .uint32(0x12)
      .string(selector)
      .uint32(0x18)
      .int64(start)
      .uint32(0x20)
      .int64(end)
    return this.post('SelectMergeProfile', 'application/proto', request.finish())
  }

  private async ask<Answer>(method: string, request: object, schema: z.ZodType<Answer>): Promise<Answer> {
    const bytes = await this.post(method, 'application/json', Buffer.from(JSON.stringify(request)))
    if (bytes.length > MAX_JSON_BYTES) fail("The server's answer is larger than 256 MB.", ASK_FOR_LESS)
    return (
      schema.safeParse(parseJson(new TextDecoder().decode(bytes))).data ??
      fail('The response is not from a Pyroscope server.', 'Check the port and the path.')
    )
  }

  private async post(method: string, type: string, body: Uint8Array): Promise<Uint8Array> {
    const headers = { ...this.credentials.headers, 'content-type': type, 'accept-encoding': 'gzip' }
    const url = new URL(this.root)
    url.pathname += `querier.v1.QuerierService/${method}`
    return unpacked(
      await download(
        url,
        {
          credentials: { ...this.credentials, headers },
          signal: this.signal,
          body,
          explain: EXPLANATIONS,
        },
        inMemory(MOST_ANSWER_BYTES),
      ),
    )
  }
}

/** An answer is gzipped, and a server limits the nodes of a merged profile. */
const MOST_ANSWER_BYTES = 128 << 20

const EXPLANATIONS = {
  lateness: (seconds: number) =>
    problem(
      `The server did not finish the query within ${seconds} s.`,
      `${ASK_FOR_LESS} To wait longer, use -timeout.`,
    ),

  async status(response: IncomingMessage): Promise<ProblemError> {
    const { statusCode = 0, statusMessage } = response
    let body = ''
    for await (const chunk of response) if ((body += String(chunk)).length > 4096) break
    const said = truncate(messageIn(body), 300)
    const limit = /max_query_length.*limit: (\w+)/.exec(said)?.[1]
    if (limit)
      return problem(
        `The range is too long: the server answers for at most ${limit} at a time.`,
        'Ask for a shorter range. It can still be further in the past.',
      )
    if (/no org id/i.test(body))
      return problem('The server requires a tenant.', 'Use -tenant=ID, or fill in Tenant beside the address.')
    // A server's own words may repeat the credentials that it refuses.
    if (statusCode === 401 || statusCode === 403)
      return problem(
        `The server refused the query (${statusCode} ${statusMessage}).`,
        'Check the tenant, and the password or the Authorization header.',
      )
    if (statusCode === 408 || statusCode === 504 || /deadline.exceeded/i.test(body))
      return problem('The query ran out of time on the server.', ASK_FOR_LESS)
    if (statusCode === 429) return problem(`The query is over one of the server's limits. ${said}`, ASK_FOR_LESS)
    if (statusCode === 404 || statusCode === 405)
      return problem(
        'No Pyroscope server answers at this address.',
        'Check the port, which is usually 4040, and any path prefix.',
      )
    if (statusCode === 400 || said.includes('InvalidArgument'))
      return problem(
        `The server does not accept the query: ${said}`,
        'A selector is written as {service_name="orders"}.',
      )
    return problem(
      `The server answered ${statusCode} ${statusMessage}. ${said}`.trim(),
      'Try again. If the error continues, the server’s log may say why.',
    )
  },
}

/** Its older storage wraps one error in another. */
function messageIn(body: string): string {
  const { message } = Object(parseJson(body)) as { message?: unknown }
  return typeof message === 'string' ? messageIn(message) || message : ''
}
