import { mix } from './hash-index'
import {
  type FunctionIndex,
  type LocationIndex,
  type Mapping,
  NONE,
  type Profile,
  type StringIndex,
  type Symbols,
  symbolsOf,
} from './model'
import { SymbolBuilder } from './symbol-builder'

/** The names of several profiles, in the order in which their samples first use them, as pprof has them. */
export class MergedSymbols {
  readonly builder = new SymbolBuilder()
  private readonly mappingsByKey = new Map<string, number>()

  mapperOf(profile: Profile): SymbolMapper {
    const { mappings } = this.builder
    // The main binary stays first.
    if (mappings.length === 0 && profile.mappings.length > 0) this.mapping(profile.mappings[0])
    return new SymbolMapper(this, profile)
  }

  mapping(mapping: Mapping): number {
    const { start, limit, offset, buildId, file } = mapping
    const key = `${(limit - start + 0xfffn) >> 12n} ${offset} ${buildId || file}`
    if (!this.mappingsByKey.has(key)) this.mappingsByKey.set(key, this.builder.mappings.push(mapping) - 1)
    return this.mappingsByKey.get(key) as number
  }
}

/** Takes one profile's rows to the merged ones, each when it is first asked for. */
export class SymbolMapper {
  private readonly strings: Int32Array
  private readonly functions: Int32Array
  private readonly locations: Int32Array
  /** One binary is loaded at different addresses in different processes, so a location is known by its offset. */
  private readonly mappings: { index: number; shift: bigint | null }[] = []
  private readonly stack: Int32Array
  private readonly own: Symbols

  constructor(
    private readonly merged: MergedSymbols,
    profile: Profile,
  ) {
    this.stack = profile.samples.stack
    this.own = symbolsOf(profile)
    this.strings = new Int32Array(profile.strings.length).fill(NONE)
    this.functions = new Int32Array(profile.functions.name.length).fill(NONE)
    this.locations = new Int32Array(profile.locations.address.length).fill(NONE)
  }

  /** Writes a run of the profile's stacks to `out` as merged locations, and returns their hash. */
  mapStack(start: number, depth: number, out: Int32Array, at: number): number {
    const { locations, stack } = this
    const end = start + depth
    let hash = depth
    let i = start
    // Four at a time: V8 looks an array up anew in each round of a loop, which costs more than the work.
    while (i + 3 < end) {
      const a = locations[stack[i]]
      const b = locations[stack[i + 1]]
      const c = locations[stack[i + 2]]
      const d = locations[stack[i + 3]]
      if ((a | b | c | d) < 0) {
        this.learn(i, end)
        continue
      }
      hash = mix(mix(mix(mix(hash, a), b), c), d)
      out[at++] = a
      out[at++] = b
      out[at++] = c
      out[at++] = d
      i += 4
    }
    for (; i < end; i++) {
      if (locations[stack[i]] === NONE) this.learn(i, end)
      hash = mix(hash, (out[at++] = locations[stack[i]]))
    }
    return hash
  }

  private learn(start: number, end: number): void {
    const { stack } = this
    for (let i = start; i < end; i++)
      if (this.locations[stack[i]] === NONE) this.locations[stack[i]] = this.location(stack[i])
  }

  private location(location: LocationIndex): LocationIndex {
    const { builder } = this.merged
    const { frames, locations } = this.own
    for (let frame = locations.frameStart[location]; frame < locations.frameStart[location + 1]; frame++) {
      const own = frames.function[frame]
      if (own === NONE) continue
      if (this.functions[own] === NONE) this.functions[own] = this.function(own)
      builder.addFrame(this.functions[own], frames.line[frame], frames.column[frame])
    }
    const source = locations.mapping[location]
    if (source === NONE) return builder.endLocation(locations.address[location], NONE)
    const { index, shift } = (this.mappings[source] ??= this.mapping(this.own.mappings[source]))
    return builder.endLocation(
      shift === null ? locations.address[location] : locations.address[location] + shift,
      index,
    )
  }

  private mapping(own: Mapping): { index: number; shift: bigint | null } {
    const index = this.merged.mapping(own)
    return { index, shift: this.merged.builder.mappings[index].start - own.start || null }
  }

  private function(own: FunctionIndex): FunctionIndex {
    const { name, file, startLine, systemName } = this.own.functions
    return this.merged.builder.functionOfStrings(
      this.string(name[own]),
      this.string(file[own]),
      startLine[own],
      this.string(systemName[own]),
    )
  }

  private string(own: StringIndex): StringIndex {
    if (this.strings[own] === NONE) this.strings[own] = this.merged.builder.string(this.own.strings[own])
    return this.strings[own]
  }
}
