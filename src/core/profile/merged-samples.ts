import type { Header } from './builder'
import { finishTable, type FloatColumn, floatColumn, type IntColumn, intColumn, startColumn } from './column'
import { HashIndex, mix } from './hash-index'
import { ByLabels } from './by-labels'
import { compareBytes } from '../text/strings'
import type { Label } from './labels'
import { MergedSymbols, type SymbolMapper } from './merged-symbols'
import { adjoiningStacks, NONE, type Profile, type SampleIndex, type SampleTable } from './model'

type Tables = Omit<Profile, keyof Header | 'sampleTypes'>

interface LabelSet {
  /** The same for equal labels, in whatever order and from whichever profile. */
  id: number
  labels: Label[]
  /** The same in the merged profile's strings, once a sample has needed them. */
  rows: Record<'key' | 'text' | 'number' | 'unit', number>[] | null
}

/** The samples of several profiles with the same sample types. Those with the same stack and labels are one. */
export class MergedSamples {
  private readonly symbols = new MergedSymbols()
  private readonly index: HashIndex
  private readonly labelSetIds = new Map<string, number>()
  private readonly labelSetOf: IntColumn
  private readonly samples: Record<'stack' | 'stackStart' | 'labelStart', IntColumn>
  private readonly values: FloatColumn[]
  private readonly labels

  /** `profiles` are those to make room for. Room that is never written costs no memory, and growing would copy it all. */
  constructor(profiles: Profile[]) {
    const counts = profiles.map(({ samples }) => samples.count)
    const count = counts.reduce((sum, each) => sum + each)
    const frames = profiles.reduce((sum, { samples }) => sum + samples.stack.length, 0)
    this.index = new HashIndex(Math.max(...counts))
    this.labelSetOf = intColumn(count)
    this.samples = {
      stack: intColumn(Math.min(frames, 1 << 28)),
      stackStart: startColumn(count),
      labelStart: startColumn(count),
    }
    this.values = profiles[0].sampleTypes.map(() => floatColumn(count))
    this.labels = { key: intColumn(count), text: intColumn(count), number: floatColumn(count), unit: intColumn(count) }
  }

  add(profile: Profile, extraLabels: Label[]): void {
    const mapper = this.symbols.mapperOf(profile)
    const labelSets = new ByLabels(profile, (own) => this.labelSet(own, extraLabels))
    const places = this.placeAll(profile.samples, mapper, labelSets)
    profile.samples.values.forEach((column, i) => addInto(this.values[i].finish(), column, places))
  }

  finish(): Tables {
    const samples = finishTable(this.samples)
    return {
      ...this.symbols.builder.symbols(),
      labels: finishTable(this.labels),
      samples: {
        ...samples,
        ...adjoiningStacks(samples.stackStart),
        values: this.values.map((column) => column.finish()),
      },
    }
  }

  private labelSet(own: Label[], extras: Label[]): LabelSet {
    const ids = this.labelSetIds
    const labels = [...own.filter((label) => !extras.some(({ key }) => key === label.key)), ...extras]
    const spelled = JSON.stringify(
      labels.toSorted((a, b) => Number('text' in a) - Number('text' in b) || compareBytes(a.key, b.key)),
    )
    if (!ids.has(spelled)) ids.set(spelled, ids.size)
    return { id: ids.get(spelled) as number, labels, rows: null }
  }

  /** The merged sample of each. NONE for one with no value, which goes. */
  private placeAll(
    { count, stackStart, stackEnd, values }: SampleTable,
    mapper: SymbolMapper,
    labelSets: ByLabels<LabelSet>,
  ): Int32Array {
    const places = new Int32Array(count)
    for (let sample = 0; sample < places.length; sample++)
      places[sample] = hasValue(values, sample)
        ? this.place(mapper, stackStart[sample], stackEnd[sample] - stackStart[sample], labelSets.of(sample))
        : NONE
    return places
  }

  /** A stack is written after the last one, and stays there if it is new. */
  private place(mapper: SymbolMapper, leaf: number, depth: number, set: LabelSet): SampleIndex {
    const { index } = this
    const { stack, stackStart } = this.samples
    const cells = stack.reserve(depth)
    const hash = mapper.mapStack(leaf, depth, cells, stack.length)
    for (let row = index.first(mix(hash, set.id)); row !== NONE; row = index.next()) {
      const start = stackStart.at(row)
      const isAlike = this.labelSetOf.at(row) === set.id && stackStart.at(row + 1) - start === depth
      if (isAlike && areEqualRuns(cells, start, stack.length, depth)) return row
    }
    this.keep(depth, set)
    return index.add()
  }

  private keep(depth: number, set: LabelSet): void {
    const { samples, labels } = this
    const { builder } = this.symbols
    set.rows ??= set.labels.map((label) =>
      'text' in label
        ? { key: builder.string(label.key), text: builder.string(label.text), number: 0, unit: 0 }
        : { key: builder.string(label.key), text: 0, number: label.number, unit: builder.string(label.unit) },
    )
    for (const { key, text, number, unit } of set.rows) {
      labels.key.push(key)
      labels.text.push(text)
      labels.number.push(number)
      labels.unit.push(unit)
    }
    samples.stackStart.push((samples.stack.length += depth))
    samples.labelStart.push(labels.key.length)
    this.labelSetOf.push(set.id)
    for (const column of this.values) column.push(0)
  }
}

export function hasValue(values: Float64Array[], sample: SampleIndex): boolean {
  for (let i = 0; i < values.length; i++) if (values[i][sample] !== 0) return true
  return false
}

function addInto(sums: Float64Array, values: Float64Array, places: Int32Array): void {
  for (let sample = 0; sample < places.length; sample++)
    if (places[sample] !== NONE) sums[places[sample]] += values[sample]
}

/** Four at a time: V8 looks an array up anew in each round of a loop, which costs more than the comparison. */
function areEqualRuns(cells: Int32Array, a: number, b: number, length: number): boolean {
  let difference = 0
  const end = a + length
  for (; a + 3 < end; a += 4, b += 4)
    difference |=
      (cells[a] ^ cells[b]) |
      (cells[a + 1] ^ cells[b + 1]) |
      (cells[a + 2] ^ cells[b + 2]) |
      (cells[a + 3] ^ cells[b + 3])
  for (; a < end; a++, b++) difference |= cells[a] ^ cells[b]
  return difference === 0
}
