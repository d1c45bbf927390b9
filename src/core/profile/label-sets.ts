import { compareBytes } from '../text/strings'
import { HashIndex, mix } from './hash-index'
import { type Label, labelsOf } from './labels'
import { type LabelTable, NONE, type Profile, type SampleIndex } from './model'

export interface LabelSet {
  /** The same for equal labels, in whatever order and from whichever profile. */
  id: number
  labels: Label[]
  /** The same in the merged profile's strings, once a sample has needed them. */
  rows: Record<'key' | 'text' | 'number' | 'unit', number>[] | null
  /** The first that has them. */
  sample: SampleIndex
}

/** Most samples repeat the labels of an earlier one, which their columns tell without making them. */
export class LabelSets {
  private readonly index = new HashIndex()
  private readonly sets: LabelSet[] = []
  private readonly labels: LabelTable
  private readonly labelStart: Int32Array

  constructor(
    private readonly profile: Profile,
    private readonly extraLabels: Label[],
    private readonly ids: Map<string, number>,
  ) {
    this.labels = profile.labels
    this.labelStart = profile.samples.labelStart
  }

  of(sample: SampleIndex): LabelSet {
    const { index, sets } = this
    const { key, text, number } = this.labels
    const { labelStart } = this
    let hash = 0
    for (let i = labelStart[sample], end = labelStart[sample + 1]; i < end; i++)
      hash = mix(mix(mix(mix(hash, key[i]), text[i]), number[i]), number[i] * 2 ** -32)
    for (let row = index.first(hash); row !== NONE; row = index.next())
      if (this.haveSameRows(sets[row].sample, sample)) return sets[row]
    return (sets[index.add()] = this.make(sample))
  }

  private haveSameRows(a: SampleIndex, b: SampleIndex): boolean {
    const { key, text, number, unit } = this.labels
    const { labelStart } = this
    if (labelStart[a + 1] - labelStart[a] !== labelStart[b + 1] - labelStart[b]) return false
    for (let i = labelStart[a], k = labelStart[b]; i < labelStart[a + 1]; i++, k++)
      if (key[i] !== key[k] || text[i] !== text[k] || number[i] !== number[k] || unit[i] !== unit[k]) return false
    return true
  }

  private make(sample: SampleIndex): LabelSet {
    const { extraLabels, ids } = this
    const own = labelsOf(this.profile, sample).filter((label) => !extraLabels.some((extra) => extra.key === label.key))
    const labels = [...own, ...extraLabels]
    const spelled = JSON.stringify(
      labels.toSorted((a, b) => Number('text' in a) - Number('text' in b) || compareBytes(a.key, b.key)),
    )
    if (!ids.has(spelled)) ids.set(spelled, ids.size)
    return { id: ids.get(spelled) as number, labels, rows: null, sample }
  }
}
