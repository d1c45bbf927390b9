import { Column } from '../../kernels/layout'
import { fail } from '../problem'
import { type Header, StringTable } from './builder'
import { Columns, type InputColumns } from './columns'
import { makeCompatible, scaleValues } from './compatible'
import { Kernel } from './kernel'
import { columnBytes, type Mapping, NONE, type Profile, type SampleIndex, type StringIndex } from './model'
import { keepSamples } from './rewrite'
import { BASE_LABEL, signedSum } from './total'

export interface Subtraction {
  /** True is `-diff_base`: the base's samples stay separate, and percentages are of its total. False is `-base`. */
  keepsBase: boolean
  /** Scales the profile to the base's totals before subtracting, as `-normalize` does. */
  normalize: boolean
}

/** Adds profiles as pprof does. Samples with the same stack and labels become one, and are dropped if they cancel. */
export function mergeProfiles(profiles: Profile[]): Profile {
  return profiles.length === 1 ? profiles[0] : merge(makeCompatible(profiles))
}

export function subtractProfile(profile: Profile, base: Profile, { keepsBase, normalize }: Subtraction): Profile {
  return merge(makeCompatible([normalize ? normalized(profile, base) : profile, base]), {
    isSubtracted: true,
    label: keepsBase ? BASE_LABEL : undefined,
  })
}

function normalized(profile: Profile, base: Profile): Profile {
  if (JSON.stringify(profile.sampleTypes) !== JSON.stringify(base.sampleTypes)) {
    makeCompatible([profile, base]) // Has the better message, where they have nothing in common.
    fail('Normalizing needs the same sample types, in the same units, on both sides.', 'Leave it out.')
  }
  const sums = profile.samples.values.map(signedSum)
  return scaleValues(
    profile,
    sums.map((sum, i) => (sum === 0 ? 0 : signedSum(base.samples.values[i]) / sum)),
  )
}

/** `later` says how to add every profile after the first. */
function merge(profiles: Profile[], later: Adding = {}): Profile {
  const tables = new MergedTables(
    profiles[0].sampleTypes.length,
    profiles.length,
    Math.max(...profiles.map(columnBytes)),
  )
  profiles.forEach((profile, i) => {
    tables.startWithMainOf(profile)
    tables.add(profile, i > 0 ? later : {})
  })
  const merged = { ...mergeHeaders(profiles), ...tables.finish(), sampleTypes: profiles[0].sampleTypes }
  return tables.hasZeros ? keepSamples(merged, (sample) => hasValue(merged.samples.values, sample)) : merged
}

function hasValue(values: Float64Array[], sample: SampleIndex): boolean {
  for (let type = 0; type < values.length; type++) if (values[type][sample] !== 0) return true
  return false
}

function mergeHeaders(profiles: Header[]): Header {
  const [{ periodType, dropFrames, keepFrames, mainModule, inUse }] = profiles
  const firstOf = (field: 'defaultSampleType' | 'docUrl'): string =>
    profiles.find((profile) => profile[field])?.[field] ?? ''
  return {
    periodType,
    dropFrames,
    keepFrames,
    ...(mainModule && { mainModule }),
    ...(inUse && { inUse }),
    defaultSampleType: firstOf('defaultSampleType'),
    docUrl: firstOf('docUrl'),
    period: Math.max(...profiles.map(({ period }) => period)),
    timeNanos: profiles.reduce(
      (earliest, { timeNanos }) => (earliest === 0n || timeNanos < earliest ? timeNanos : earliest),
      0n,
    ),
    durationNanos: profiles.reduce((sum, { durationNanos }) => sum + durationNanos, 0),
    comments: [...new Set(profiles.flatMap(({ comments }) => comments))],
  }
}

/**
 * The memory to reserve, in multiples of the largest profile's size. The kernel does not reuse a table's old space when
 * the table doubles.
 */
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

/**
 * Merges the tables of profiles that have the same sample types. Strings and mappings are merged here, and everything
 * else in the kernel.
 */
export class MergedTables {
  private readonly strings = new StringTable()
  private readonly mappings: Mapping[] = []
  private readonly mappingsByKey = new Map<string, number>()
  /** The strings and mappings of the profile that is being added. */
  private own: Pick<Profile, 'strings' | 'mappings'> = { strings: [], mappings: [] }
  private readonly kernel: Kernel<Exports>

  /** Reserves memory for about `count` profiles, the largest of which has `bytes` in its columns. */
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

  /** Keeps the main binary as the first mapping, even if no sample is in it. */
  startWithMainOf({ mappings }: Profile): void {
    if (this.mappings.length === 0 && mappings.length > 0) this.mapping(mappings[0])
  }

  /** Adds a profile's samples, with `label` on each if it is given. A sample whose values are all 0 is left out. */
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

  /** Whether the values of some merged sample have all cancelled to 0. */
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
