import type { Profile } from '../profile/model'
import { percent } from '../text/numbers'
import { baseName, printable } from '../text/strings'
import { AUTO_UNIT, formatValue, reportUnit, scale } from '../units'
import type { Top } from './top'

type Format = (value: number) => string

/** Prints a table exactly as `go tool pprof -top` does, save for control characters. */
export function topText(profile: Profile, table: Top): string {
  const unit = outputUnit(table)
  const format: Format = (value) => formatValue(value, table.unit, unit)
  const share: Format = (value) => percent(value, table.total).padStart(6)

  let sum = 0
  const rows = table.rows.map(({ name, flat, cum, inline }) => {
    sum += flat
    const figures = [format(flat).padStart(10), share(flat), share(sum), format(cum).padStart(10), share(cum)]
    return `${figures.join(' ')}  ${name}${inline ? ` (${inline})` : ''}`
  })
  const lines = [
    ...profileLegend(profile, table, format),
    ...trimmingLegend(table, sum, format),
    '      flat  flat%   sum%        cum   cum%',
    ...rows,
  ]
  return `${lines.map(printable).join('\n')}\n`
}

function outputUnit({ rows, total, unit }: Top): string {
  if (rows.length === 0) return AUTO_UNIT
  const smallest = rows.reduce((least, { flat, cum }) => Math.min(least, Math.abs(flat || cum) || Infinity), Infinity)
  return reportUnit(smallest === Infinity ? total : smallest, total, unit)
}

function profileLegend(profile: Profile, table: Top, format: Format): string[] {
  const main = profile.mappings.at(0)
  const lines = [main?.file && `File: ${baseName(main.file)}`, main?.buildId && `Build ID: ${main.buildId}`].filter(
    (line): line is string => Boolean(line),
  )
  for (const comment of profile.comments) if (!comment.startsWith('#')) lines.push(...comment.split('\n'))
  if (table.sampleType) lines.push(`Type: ${table.sampleType}`)
  if (profile.docUrl) lines.push(`Doc: ${profile.docUrl}`)
  if (profile.timeNanos !== 0n) lines.push(`Time: ${localTime(new Date(Number(profile.timeNanos / 1_000_000n)))}`)
  if (profile.durationNanos !== 0) {
    const nanos = scale(table.total, table.unit, 'nanoseconds')
    const busy = nanos.unit === 'ns' && nanos.value !== 0
    const load = busy ? `(${percent(nanos.value, profile.durationNanos).padStart(6)})` : ''
    const duration = formatValue(profile.durationNanos, 'nanoseconds')
    lines.push(`Duration: ${duration}, Total samples = ${format(table.total)} ${load}`)
  }
  return lines
}

function trimmingLegend({ total, rows, dropped, omitted }: Top, shown: number, format: Format): string[] {
  const lines = [`Showing nodes accounting for ${format(shown)}, ${percent(shown, total)} of ${format(total)} total`]
  if (total === 0) return lines
  if (dropped.count > 0) {
    lines.push(`Dropped ${dropped.count} node${dropped.count > 1 ? 's' : ''} (cum <= ${format(dropped.cum)})`)
  }
  if (omitted > 0) lines.push(`Showing top ${rows.length} nodes out of ${rows.length + omitted}`)
  return lines
}

function localTime(time: Date): string {
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000)
  return `${shifted.toISOString().slice(0, 19).replace('T', ' ')} ${zoneName(time)}`
}

/** Go reads abbreviations from the zone database. ICU knows each only in the locales that use it. */
function zoneName(time: Date): string {
  const [, offset, longName] = /GMT(\S+)(?: \((.*)\))?/.exec(time.toString()) ?? []
  if (longName === 'Coordinated Universal Time') return 'UTC'
  for (const locale of ['en-US', 'en-GB', 'en-IN', 'en-AU', 'ja-JP']) {
    const parts = new Intl.DateTimeFormat(locale, { timeZoneName: 'short' }).formatToParts(time)
    const name = parts.find(({ type }) => type === 'timeZoneName')?.value ?? ''
    if (/^[A-Z]+$/.test(name)) return name
  }
  return offset.replace(/00$/, '')
}
