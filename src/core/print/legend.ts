// The lines above pprof's text reports.
import type { Figures, Trimmed } from '../reports/top'
import { FILTER_NAMES, filterTexts, SWITCH_FLAGS, type View } from '../reports/view'
import { baseName, printable } from '../text/strings'
import { formatValue, MINIMUM_UNIT, percent, reportUnit, scale, valueFormat } from '../text/units'

export type ValueFormat = (value: number) => string

type Totals = Pick<Trimmed, 'sampleType' | 'unit' | 'total'>
export type Tabulated = Omit<Trimmed, 'shown' | 'edgeScope'> & { rows: Figures[] }

const LEGEND_FILTERS = FILTER_NAMES.slice(0, FILTER_NAMES.indexOf('pruneFrom'))

export const paddedPercent = (value: number, total: number): string => percent(value, total).padStart(6)

/** Joins lines for output, with control characters spelled out. All text from a profile is printed through this. */
export const joinLines = (lines: Iterable<string>): string => [...Array.from(lines, printable), ''].join('\n')

/** Unless a unit is asked for, a table has the one that suits its smallest row. */
export function tableFormat({ rows, total, unit }: Tabulated, asked = MINIMUM_UNIT): ValueFormat {
  const smallest = rows.reduce((least, { flat, cum }) => Math.min(least, Math.abs(flat || cum) || Infinity), Infinity)
  const to =
    asked === MINIMUM_UNIT && rows.length > 0
      ? reportUnit(smallest === Infinity ? total : smallest, total, unit)
      : asked
  return valueFormat(unit, to)
}

export function profileLegend({ profile }: View, { sampleType, unit, total }: Totals, format: ValueFormat): string[] {
  const main = profile.mappings.at(0)
  const lines: string[] = []
  if (main?.file) lines.push(`File: ${baseName(main.file)}`)
  if (main?.buildId) lines.push(`Build ID: ${main.buildId}`)
  for (const comment of profile.comments) if (!comment.startsWith('#')) lines.push(...comment.split('\n'))
  if (sampleType) lines.push(`Type: ${sampleType}`)
  if (profile.docUrl) lines.push(`Doc: ${profile.docUrl}`)
  if (profile.timeNanos !== 0n) {
    const { clock, zone } = localTime(profile.timeNanos)
    lines.push(`Time: ${clock} ${zone}`)
  }
  if (profile.durationNanos !== 0) {
    const nanos = scale(total, unit, 'nanoseconds')
    const load =
      nanos.unit === 'ns' && nanos.value !== 0 ? `(${paddedPercent(nanos.value, profile.durationNanos)})` : ''
    lines.push(
      `Duration: ${formatValue(profile.durationNanos, 'nanoseconds')}, Total samples = ${format(total)} ${load}`,
    )
  }
  return lines
}

export function tableLegend(view: View, table: Tabulated, format: ValueFormat): string[] {
  const { total, rows, dropped, omitted } = table
  const shown = rows.reduce((sum, { flat }) => sum + flat, 0)
  const lines = [
    ...profileLegend(view, table, format),
    ...filterLegend(view),
    `Showing nodes accounting for ${format(shown)}, ${percent(shown, total)} of ${format(total)} total`,
  ]
  if (total === 0) return lines
  if (dropped.count > 0)
    lines.push(`Dropped ${dropped.count} node${dropped.count > 1 ? 's' : ''} (cum <= ${format(dropped.cum)})`)
  if (omitted > 0) lines.push(`Showing top ${rows.length} nodes out of ${rows.length + omitted}`)
  return lines
}

export function filterLegend({ options }: Pick<View, 'options'>): string[] {
  const filters = [
    ...LEGEND_FILTERS.flatMap((name) => filterTexts(options, name)),
    ...(['myCode', 'collapseRecursion'] as const).filter((name) => options[name]).map((name) => SWITCH_FLAGS[name]),
  ]
  return filters.length === 0
    ? []
    : ['Active filters:', ...filters.map((text) => `   ${text.length > 80 ? `${text.slice(0, 80)}…` : text}`)]
}

/** A moment in the machine's zone, in the parts that Go prints. */
export function localTime(nanos: bigint): { clock: string; offset: string; zone: string } {
  const time = new Date(Number(nanos / 1_000_000n))
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000)
  const [, offset, longName] = /GMT(\S+)(?: \((.*)\))?/.exec(time.toString()) ?? []
  const zone = longName === 'Coordinated Universal Time' ? 'UTC' : (abbreviation(time) ?? offset.replace(/00$/, ''))
  return { clock: shifted.toISOString().slice(0, 19).replace('T', ' '), offset, zone }
}

/** Go reads abbreviations from the zone database. ICU knows each only in the locales that use it. */
function abbreviation(time: Date): string | undefined {
  for (const locale of ['en-US', 'en-GB', 'en-IN', 'en-AU', 'ja-JP']) {
    const parts = new Intl.DateTimeFormat(locale, { timeZoneName: 'short' }).formatToParts(time)
    const name = parts.find(({ type }) => type === 'timeZoneName')?.value ?? ''
    if (/^[A-Z]+$/.test(name)) return name
  }
  return undefined
}
