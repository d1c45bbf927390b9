// One measure of one profile, charged to the user's lines.
import { samplingVariance } from '../compare/pool'
import { buildLayout, originOf } from '../go/layout'
import { groupBy } from '../group'
import { labelsOf, numberLabels } from '../profile/labels'
import { type Place, placeOfFrame, type Profile } from '../profile/model'
import { StackReader } from '../profile/stacks'
import type { Query } from '../query/url'
import { percent } from '../text/numbers'
import { displayValue } from '../text/units'

/** Taking a profile costs something too, and what runs once at the start is no load. */
const NO_LOAD =
  /^(runtime\/pprof|net\/http\/pprof|runtime\/trace)\.|^runtime\.doInit|^sync\.\(\*Once\)\.doSlow|^sync\.Once(Func|Value)/

/** Which of a line's samples count. Patterns are of function names. */
export interface Signature {
  /** What the user's line calls, itself. */
  callee?: RegExp
  /** Anything further down. */
  below?: RegExp
  /** Not with this anywhere on the stack. */
  unless?: RegExp
  /** The line's own cost, and not that of what it calls. */
  isDirect?: boolean
  /** Samples with none of the user's frames count as well. */
  needsNoLine?: boolean
}

export interface LineCost {
  place: Place | null
  value: number
  share: number
  /** The standard error of `value`, where the profile says how it was sampled. */
  error: number
  samples: number[]
}

export class LineCosts {
  readonly total: number
  /** How long it covers. 0 for a snapshot, or a total since the start. */
  readonly seconds: number
  private readonly values: Float64Array
  private readonly variances: Float64Array | null
  private readonly reader: StackReader
  /** For each sample, the depth of the user's innermost frame. -1 without one, and -2 for a sample that is no load. */
  private readonly levels: Int32Array
  private readonly everything: LineCost[]

  /** `view` opens it. */
  constructor(
    readonly profile: Profile,
    private readonly sampleType: number,
    readonly view: Query,
  ) {
    this.values = profile.samples.values[sampleType]
    this.variances = samplingVariance(profile, sampleType)
    this.total = this.values.reduce((sum, value) => sum + Math.max(0, value), 0)
    this.seconds = profile.durationNanos / 1e9
    this.reader = new StackReader(profile)
    const layout = buildLayout(profile)
    const { functions, strings } = profile
    const isOwn = Array.from(functions.name, (name, i) => {
      const definition = { function: strings[name], file: strings[functions.file[i]] }
      return definition.file.endsWith('.go') && originOf(layout, definition) === 'own'
    })
    const isNoLoad = this.matching(NO_LOAD)
    this.levels = Int32Array.from(this.values, (value, sample) => {
      const stack = value > 0 ? this.functionsOf(sample) : null
      return !stack || stack.some((each) => isNoLoad[each]) ? -2 : stack.findLastIndex((each) => isOwn[each])
    })
    this.everything = this.lineCost([...this.levels.keys()].filter((sample) => this.levels[sample] > -2))
  }

  /** Largest first. */
  lines({ callee, below, unless, isDirect, needsNoLine }: Signature = {}): LineCost[] {
    const [isCallee, isBelow, isExcused] = [callee, below, unless].map((pattern) => pattern && this.matching(pattern))
    if ([isCallee, isBelow].some((flags) => flags && !flags.includes(true))) return []
    const fits = (sample: number): boolean => {
      const [stack, level] = [this.functionsOf(sample), this.levels[sample]]
      return (
        (!isDirect || level === stack.length - 1) &&
        (!isCallee || isCallee[stack[level + 1]]) &&
        (!isBelow || stack.some((each, depth) => depth > level && isBelow[each])) &&
        !(isExcused && stack.some((each) => isExcused[each]))
      )
    }
    const all = this.everything.filter(({ place }) => place || needsNoLine)
    if (!callee && !below && !unless && !isDirect) return all
    // No rule cares for a line this small, and most lines are.
    const large = all.filter(({ share }) => share >= 0.005)
    return large
      .map(({ place, samples }) => this.sum(place, samples.filter(fits)))
      .filter(({ value }) => value > 0)
      .sort((a, b) => b.value - a.value)
  }

  /** The same, with a function's lines together at its largest: they are one thing to fix. */
  functions(signature: Signature): LineCost[] {
    const groups = groupBy(this.lines(signature), ({ place }) => place?.function)
    return [...groups.values()]
      .map((lines) =>
        this.sum(
          lines[0].place,
          lines.flatMap(({ samples }) => samples),
        ),
      )
      .sort((a, b) => b.value - a.value)
  }

  /** Of all samples, whoever's they are, each counted once. */
  under(pattern: RegExp, unless?: RegExp): LineCost {
    const [isIt, isExcused] = [this.matching(pattern), unless && this.matching(unless)]
    const fits = (stack: number[]): boolean =>
      stack.some((each) => isIt[each]) && !(isExcused && stack.some((each) => isExcused[each]))
    return this.sum(
      null,
      this.everything.flatMap(({ samples }) => samples.filter((sample) => fits(this.functionsOf(sample)))),
    )
  }

  at({ file, line }: Place): LineCost {
    return this.everything.find(({ place }) => place?.file === file && place.line === line) ?? this.sum(null, [])
  }

  /** The same samples in another of the profile's measures. */
  inType({ samples }: LineCost, type: string): number {
    const column = this.profile.samples.values[this.profile.sampleTypes.findIndex((each) => each.type === type)] as
      Float64Array | undefined
    return samples.reduce((sum, sample) => sum + (column?.[sample] ?? 0), 0)
  }

  /** Of the objects that were allocated. */
  sizes({ samples }: LineCost): number[] {
    return [
      ...new Set(
        samples.flatMap((sample) =>
          numberLabels(labelsOf(this.profile, sample))
            .filter(({ key }) => key === 'bytes')
            .map(({ number }) => number),
        ),
      ),
    ]
  }

  format(value: number): string {
    return displayValue(value, this.profile.sampleTypes[this.sampleType].unit)
  }

  /** The view of it at a line, or focused on some functions. */
  viewOf({ place }: LineCost, focus?: RegExp): Query {
    return {
      ...this.view,
      selection: place ?? undefined,
      ...(place ? { search: place.function } : { focus: focus?.source.replaceAll('\\/', '/') }),
    }
  }

  private matching(pattern: RegExp): boolean[] {
    return Array.from(this.profile.functions.name, (name) => pattern.test(this.profile.strings[name]))
  }

  /** Root first. */
  private functionsOf(sample: number): number[] {
    const depth = this.reader.read(sample)
    const stack = new Array<number>(depth)
    for (let i = 0; i < depth; i++) stack[i] = this.profile.frames.function[this.reader.frames[i]]
    return stack
  }

  private lineCost(samples: number[]): LineCost[] {
    const { frames } = this.profile
    const frameOf = (sample: number): number => (
      this.reader.read(sample),
      this.levels[sample] < 0 ? -1 : this.reader.frames[this.levels[sample]]
    )
    const keyOf = (frame: number): string =>
      frame < 0 ? '' : `${this.profile.functions.file[frames.function[frame]]} ${frames.line[frame]}`
    const groups = groupBy(samples, (sample) => keyOf(frameOf(sample)))
    return [...groups.values()]
      .map((own) => this.sum(frameOf(own[0]) < 0 ? null : placeOfFrame(this.profile, frameOf(own[0])), own))
      .sort((a, b) => b.value - a.value)
  }

  private sum(place: Place | null, samples: number[]): LineCost {
    const value = samples.reduce((sum, sample) => sum + this.values[sample], 0)
    const error = Math.sqrt(samples.reduce((sum, sample) => sum + (this.variances?.[sample] ?? 0), 0))
    return { place, value, share: value / (this.total || 1), error, samples }
  }
}

/** `38%`: finer digits would be sampling noise. */
export const wholePercent = (share: number): string =>
  share >= 0.01 ? `${Math.min(share < 1 ? 99 : 100, Math.round(share * 100))}%` : percent(share, 1)
