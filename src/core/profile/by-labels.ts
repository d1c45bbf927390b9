import { HashIndex, mix } from './hash-index'
import { type Label, labelsOf } from './labels'
import { type LabelTable, NONE, type Profile, type SampleIndex } from './model'

/** What follows from a sample's labels, worked out once for each set of them. Most samples repeat an earlier one's. */
export class ByLabels<Value> {
  private readonly index = new HashIndex()
  /** By row of the index: the first sample with those labels, and their value. */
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
