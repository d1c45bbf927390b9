import { memoize } from '../memo'
import { HashIndex, mix } from './hash-index'
import { type LabelTable, NONE, type Profile, type SampleIndex } from './model'

/** A label has text or a number, never both. */
export type Label = { key: string; text: string } | { key: string; number: number; unit: string }

export function labelsOf({ samples, labels, strings }: Profile, sample: SampleIndex): Label[] {
  const found: Label[] = []
  for (let i = samples.labelStart[sample]; i < samples.labelStart[sample + 1]; i++) {
    const key = strings[labels.key[i]]
    found.push(
      labels.text[i] === 0
        ? { key, number: labels.number[i], unit: strings[labels.unit[i]] }
        : { key, text: strings[labels.text[i]] },
    )
  }
  return found
}

export const textLabels = (labels: Label[]): Extract<Label, { text: string }>[] =>
  labels.filter((label) => 'text' in label)

export const numberLabels = (labels: Label[]): Extract<Label, { number: number }>[] =>
  labels.filter((label) => 'number' in label)

/**
 * Returns a function that gives the unit of a numeric label: the first unit that any sample states for the key, or else
 * the key itself, as with Go's `bytes`.
 */
export const labelUnits = memoize(({ labels, strings }: Profile): ((key: string) => string) => {
  const stated = new Map<string, string>()
  labels.unit.forEach((unit, i) => {
    if (unit !== 0 && labels.text[i] === 0 && !stated.has(strings[labels.key[i]]))
      stated.set(strings[labels.key[i]], strings[unit])
  })
  return (key) => stated.get(key) ?? (key === 'alignment' || key === 'request' ? 'bytes' : key)
})

/** Computes a value from a sample's labels, once for each distinct set. Most samples repeat an earlier one's set. */
export class ByLabels<Value> {
  private readonly index = new HashIndex()
  /** For each row of the index, these hold the first sample with those labels and the computed value. */
  private readonly examples: SampleIndex[] = []
  private readonly values: Value[] = []
  private readonly labels: LabelTable
  private readonly labelStart: Int32Array

  constructor(
    private readonly profile: Profile,
    private readonly compute: (labels: Label[]) => Value,
  ) {
    this.labels = profile.labels
    this.labelStart = profile.samples.labelStart
  }

  of(sample: SampleIndex): Value {
    const { index, labelStart } = this
    const { key, text, number } = this.labels
    let hash = 0
    for (let i = labelStart[sample], end = labelStart[sample + 1]; i < end; i++)
      hash = mix(mix(mix(mix(hash, key[i]), text[i]), number[i]), number[i] * 2 ** -32)
    for (let row = index.first(hash); row !== NONE; row = index.next())
      if (this.haveSameRows(this.examples[row], sample)) return this.values[row]
    this.examples.push(sample)
    return (this.values[index.add()] = this.compute(labelsOf(this.profile, sample)))
  }

  private haveSameRows(a: SampleIndex, b: SampleIndex): boolean {
    const { labelStart } = this
    const { key, text, number, unit } = this.labels
    const end = labelStart[a + 1]
    let i = labelStart[a]
    let k = labelStart[b]
    if (end - i !== labelStart[b + 1] - k) return false
    for (; i < end; i++, k++)
      if (key[i] !== key[k] || text[i] !== text[k] || number[i] !== number[k] || unit[i] !== unit[k]) return false
    return true
  }
}
