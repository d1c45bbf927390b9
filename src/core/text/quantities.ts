import { fail } from '../problem'

const SECONDS: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600 }

/** Go's `1m30s`, or a bare number of seconds. `what` names the flag or field. */
export function parseSeconds(text: string, what: string): number {
  const trimmed = text.replace(/\s+/g, '')
  if (/^\d+(\.\d+)?$/.test(trimmed)) return Number(trimmed)
  if (!/^(\d+(\.\d+)?(ms|s|m|h))+$/.test(trimmed))
    fail(`${what} takes a duration, not "${text}".`, 'For example: 30s, 5m or 1h30m.')
  return Array.from(trimmed.matchAll(/([\d.]+)(\D+)/g)).reduce(
    (sum, [, count, unit]) => sum + Number(count) * SECONDS[unit],
    0,
  )
}

/** As in pprof and GOMEMLIMIT, a kB is 1,024 bytes. The unit is required, since `500` is seldom meant as bytes. */
export function parseBytes(text: string, what: string): number {
  const [, count, prefix = ''] = /^\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])i?b?|b)\s*$/i.exec(text) ?? []
  if (!(Number(count) > 0)) fail(`${what} takes a size, not "${text}".`, 'For example: 512MB or 1.5GB.')
  return Math.round(Number(count) * 1024 ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0))
}
