import { Column } from '../../kernels/layout'
import type { Header } from './builder'
import { Columns, type InputColumns } from './columns'
import { Kernel } from './kernel'
import { type Mapping, NONE, type Profile, type StringIndex } from './model'
import { StringTable } from './string-table'
import { fail } from '../problem'

/** In sizes of the largest profile. The kernel's tables leave their old places behind when they double. */
const ROOM = { forEach: 5, forAll: 12 }
const MOST_ROOM = 1 << 30

/** What `kernels/merge.ts` exports. */
interface Exports {
  startAdding(
    types: number,
    strings: number,
    mappings: number,
    labelKey: StringIndex,
    labelText: StringIndex,

    isSubtracted: boolean,
  ): void
  continueAdding(): number
  finish(): void
  hasZeros(): number
}

export interface Adding {
  label?: { key: string; text: string }

  isSubtracted?: boolean
}

/** The tables of several profiles with the same sample types. The kernel has all but strings and mappings. */
export class MergedTables {
  private readonly strings = new StringTable()
  private readonly mappings: Mapping[] = []
  private readonly mappingsByKey = new Map<string, number>()
  /** Of the profile that is being added. */
  private own: Pick<Profile, 'strings' | 'mappings'> = { strings: [], mappings: [] }
  private readonly kernel: Kernel<Exports>

  /** For about `count` profiles, the largest of which has `bytes` in its columns. */
  constructor(
    private readonly types: number,
    count: number,
    bytes: number,
  ) {
    const imports = {
      mergedString: (own: number) => this.strings.indexOf(this.own.strings[own]),
      mergedMapping: (own: number, shiftPlace: number) => {
        const index = this.mapping(this.own.mappings[own])
        this.kernel.numbers(shiftPlace, 1)[0] = this.mappings[index].start - this.own.mappings[own].start
        return index
      },
    }
    const room = Math.min(bytes * Math.min(count * ROOM.forEach, ROOM.forAll), MOST_ROOM)
    this.kernel = new Kernel('merge', imports, room, refuseAsTooLarge)
  }

  /** The main binary stays first, whether or not a sample is in it. */
  startWithMainOf({ mappings }: Profile): void {
    if (this.mappings.length === 0 && mappings.length > 0) this.mapping(mappings[0])
  }

  /** Every sample gets `label`, if there is one. A sample with no value is left out. */
  add(profile: Profile, { label, isSubtracted = false }: Adding = {}): void {
    const { strings, mappings } = profile
    this.own = { strings, mappings }
    const [key, text] = label ? [this.strings.indexOf(label.key), this.strings.indexOf(label.text)] : [NONE, NONE]
    this.kernel.columns = new Columns(columnsOf(profile))
    this.kernel.withinMemory((exports) => {
      exports.startAdding(this.types, strings.length, mappings.length, key, text, isSubtracted)
      while (exports.continueAdding());
    })
  }

  finish(): Omit<Profile, keyof Header | 'sampleTypes'> {
    this.kernel.withinMemory((exports) => exports.finish())
    return { strings: this.strings.strings, mappings: this.mappings, ...this.kernel.columns.tables(this.types) }
  }

  /** Whether some sample has no value left. */
  get hasZeros(): boolean {
    return this.kernel.exports.hasZeros() === 1
  }

  private mapping(mapping: Mapping): number {
    const { start, limit, offset, buildId, file } = mapping
    const key = `${(limit - start + 0xfffn) >> 12n} ${offset} ${buildId || file}`
    if (!this.mappingsByKey.has(key)) this.mappingsByKey.set(key, this.mappings.push(mapping) - 1)
    return this.mappingsByKey.get(key) as number
  }
}

function refuseAsTooLarge(): never {
  fail('These profiles have too many different stacks to merge in memory.', 'Merge fewer of them.')
}

function columnsOf({ functions, frames, locations, labels, samples }: Profile): InputColumns {
  return {
    [Column.FunctionName]: functions.name,
    [Column.FunctionSystemName]: functions.systemName,
    [Column.FunctionFile]: functions.file,
    [Column.FunctionStartLine]: functions.startLine,
    [Column.FrameFunction]: frames.function,
    [Column.FrameLine]: frames.line,
    [Column.FrameColumn]: frames.column,
    [Column.LocationMapping]: locations.mapping,
    [Column.LocationAddress]: locations.address,
    [Column.LocationFrameStart]: locations.frameStart,
    [Column.LabelKey]: labels.key,
    [Column.LabelText]: labels.text,
    [Column.LabelNumber]: labels.number,
    [Column.LabelUnit]: labels.unit,
    [Column.Stack]: samples.stack,
    [Column.StackStart]: samples.stackStart,
    [Column.StackEnd]: samples.stackEnd,
    [Column.SampleLabelStart]: samples.labelStart,
    ...Object.fromEntries(samples.values.map((column, type) => [Column.Values + type, column])),
  }
}
