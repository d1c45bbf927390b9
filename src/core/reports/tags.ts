import { labelsOf, labelUnits } from '../profile/labels'
import type { SampleTypeIndex } from '../profile/model'
import { compareBytes, quoteRegexp } from '../text/strings'
import { formatValue, MINIMUM_UNIT, scale } from '../text/units'
import type { View } from './view'

export interface Tag {
  key: string
  total: number
  /** The values, largest first. `filter` is the `-tagfocus` argument that selects a value. */
  values: { name: string; value: number; filter: string }[]
}

/** `low` and `high` are the range of the numbers that print as this name. For a text label, low is above high. */
type TagValue = { name: string; value: number; low: number; high: number }

/** The labels of a view, and how much each of their values accounts for. */
export function tags({ profile, whole }: View, sampleType: SampleTypeIndex, outputUnit = MINIMUM_UNIT): Tag[] {
  const unitOf = labelUnits(whole)
  const byKey = new Map<string, Map<string, TagValue>>()
  profile.samples.values[sampleType].forEach((value, sample) => {
    for (const label of labelsOf(profile, sample)) {
      const name = 'text' in label ? label.text : formatValue(label.number, unitOf(label.key), outputUnit)
      const values = byKey.get(label.key) ?? new Map<string, TagValue>()
      const entry = values.get(name) ?? { name, value: 0, low: Infinity, high: -Infinity }
      entry.value += value
      // Several numbers may round to one name.
      if ('number' in label)
        Object.assign(entry, { low: Math.min(entry.low, label.number), high: Math.max(entry.high, label.number) })
      byKey.set(label.key, values.set(name, entry))
    }
  })
  return [...byKey]
    .sort(([a], [b]) => compareBytes(a, b))
    .map(([key, entries]) => {
      const suffix =
        scale(1, unitOf(key), unitOf(key)).unit === unitOf(key) ? '' : scale(1, unitOf(key), unitOf(key)).unit
      const values = [...entries.values()].map(({ name, value, low, high }) => {
        // A comma would end the pattern.
        const wanted =
          low > high
            ? `^${quoteRegexp(name).replaceAll(',', '\\x2c')}$`
            : [...new Set([low, high])].map((n) => n + suffix).join(':')
        return { name, value, filter: `${key}=${wanted}` }
      })
      values.sort((a, b) => Math.abs(b.value) - Math.abs(a.value) || compareBytes(a.name, b.name))
      return { key, total: values.reduce((sum, { value }) => sum + value, 0), values }
    })
}
