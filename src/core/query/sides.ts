// How a query names the two sides of a comparison of incidents, and a capture of an incident that is not the open one.
import type { Span } from '../captures/moments'

/** A part of an incident. Without `process` it is the process with the most captures, and without `run` its longest run. */
export interface Side {
  /** The default is the open incident. */
  incident?: string
  process?: string
  /** Counts from 0. */
  run?: number
  span?: Span
}

export function formatSide({ span, ...rest }: Side): string {
  const fields = Object.entries<string | number | undefined>({ ...rest, from: span?.start, to: span?.end })
  return new URLSearchParams(
    fields.flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])).sort(),
  ).toString()
}

export function parseSide(text: string): Side {
  const fields = new URLSearchParams(text)
  const [run, start, end] = ['run', 'from', 'to'].map((name) => Number(fields.get(name) ?? NaN))
  return {
    incident: fields.get('incident') ?? undefined,
    process: fields.get('process') ?? undefined,
    run: Number.isInteger(run) ? run : undefined,
    span: start <= end ? { start, end } : undefined,
  }
}

/** Names a capture of another incident. A query joins its lists with `_`, so the incident's id must have none. */
export const foreignId = (incident: string, capture: string): string =>
  `${incident.replace(/[%_~]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`)}~${capture}`

export function splitId(id: string): { incident?: string; capture: string } {
  const at = id.indexOf('~')
  if (at < 0) return { capture: id }
  const incident = id.slice(0, at).replace(/%(25|5f|7e)/g, (code) => decodeURIComponent(code))
  return { incident, capture: id.slice(at + 1) }
}
