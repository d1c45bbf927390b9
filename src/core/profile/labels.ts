import { memoize } from '../memo'
import type { Profile, SampleIndex } from './model'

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

/** The unit of a numeric label: the first that any sample states, or else its key, as in Go's `bytes`. */
export const labelUnits = memoize(({ labels, strings }: Profile): ((key: string) => string) => {
  const stated = new Map<string, string>()
  labels.unit.forEach((unit, i) => {
    if (unit !== 0 && labels.text[i] === 0 && !stated.has(strings[labels.key[i]]))
      stated.set(strings[labels.key[i]], strings[unit])
  })
  return (key) => stated.get(key) ?? (key === 'alignment' || key === 'request' ? 'bytes' : key)
})
