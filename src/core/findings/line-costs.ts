// Attributes one sample type of a profile to the lines of the user's code.
import { samplingVariance } from '../compare/variance'
import type { BuildLayout } from '../go/layout'
import { groupBy } from '../group'
import { labelsOf, numberLabels } from '../profile/labels'
import { type Place, placeOfFrame, type Profile, StackReader } from '../profile/model'
import type { Query } from '../query/url'
import type { FunctionInfo } from '../reports/describe'
import { scale } from '../text/units'
import { courseOf, type Measure, type Unit } from './measure/course'
import type { Observation } from './measure/observation'
import { describeFrame } from './measure/stacks'

/** Samples under these functions are not part of the workload: they are the cost of profiling, or run only once. */
const NO_LOAD =
  /^(runtime\/pprof|net\/http\/pprof|runtime\/trace)\.|^runtime\.doInit|^sync\.\(\*Once\)\.doSlow|^sync\.Once(Func|Value)/

/** Selects the samples of a line by their stacks. The patterns match function names. */
export interface Signature {
  /** The function that the user's line calls directly must match this. */
  callee?: RegExp
  /** Some function between the user's line and the leaf must match this. */
  below?: RegExp
  /** A sample is left out if any function on its stack matches this. */
  unless?: RegExp
  /** Only the line's flat cost counts, and not the cost of what it calls. */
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

/**
 * The cost of each line of the user's code. A sample belongs to the innermost line of the user's on its stack, so a
 * line includes the library and runtime code that it calls:
 *
 *     main.serve → main.parse (parse.go:12) → regexp.Compile → runtime.mallocgc    counts for parse.go:12
 */
export class LineCosts {
  readonly total: number
  /** The duration of the profile. It is 0 for a snapshot, and for a total since the process started. */
  readonly seconds: number
  private readonly values: Float64Array
  private readonly variances: Float64Array | null
  private readonly reader: StackReader
  /**
   * For each sample, the depth of the innermost frame in the user's code. It is -1 if there is none, and -2 if the
   * sample matches `NO_LOAD` or has no positive value.
   */
  private readonly levels: Int32Array
  private readonly everything: LineCost[]

  /** `view` is the query that opens this profile in the window. */
  constructor(
    readonly profile: Profile,
    private readonly sampleType: number,
    private readonly view: Query,
    private readonly measure: Measure,
    private readonly layout: BuildLayout,
  ) {
    this.values = profile.samples.values[sampleType]
    this.variances = samplingVariance(profile, sampleType)
    this.total = this.values.reduce((sum, value) => sum + Math.max(0, value), 0)
    this.seconds = profile.durationNanos / 1e9
    this.reader = new StackReader(profile)
    const { functions, strings } = profile
    const isOwn = Array.from(functions.name, (name, i) => {
      const place = { function: strings[name], file: strings[functions.file[i]], line: 0 }
      return place.file.endsWith('.go') && describeFrame(layout, place).origin === 'own'
    })
    const isNoLoad = this.matching(NO_LOAD)
    this.levels = Int32Array.from(this.values, (value, sample) => {
      const stack = value > 0 ? this.functionsOf(sample) : null
      return !stack || stack.some((each) => isNoLoad[each]) ? -2 : stack.findLastIndex((each) => isOwn[each])
    })
    this.everything = this.lineCost([...this.levels.keys()].filter((sample) => this.levels[sample] > -2))
  }

  /** Returns each line's cost in the samples that fit a signature, largest first. */
  lines({ callee, below, unless, isDirect, needsNoLine }: Signature = {}): LineCost[] {
    const [isCallee, isBelow, isExempt] = [callee, below, unless].map((pattern) => pattern && this.matching(pattern))
    if ([isCallee, isBelow].some((flags) => flags && !flags.includes(true))) return []
    const fits = (sample: number): boolean => {
      const [stack, level] = [this.functionsOf(sample), this.levels[sample]]
      return (
        (!isDirect || level === stack.length - 1) &&
        (!isCallee || isCallee[stack[level + 1]]) &&
        (!isBelow || stack.some((each, depth) => depth > level && isBelow[each])) &&
        !(isExempt && stack.some((each) => isExempt[each]))
      )
    }
    const all = this.everything.filter(({ place }) => place || needsNoLine)
    if (!callee && !below && !unless && !isDirect) return all
    // No rule reports a line this small, and most lines are this small.
    const large = all.filter(({ share }) => share >= 0.005)
    return large
      .map(({ place, samples }) => this.sum(place, samples.filter(fits)))
      .filter(({ value }) => value > 0)
      .sort((a, b) => b.value - a.value)
  }

  /** Like `lines`, but adds up each function's lines at the largest of them, because they are one thing to fix. */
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

  /** Adds up the samples that have a match anywhere on their stack, whichever line they belong to. */
  under(pattern: RegExp, unless?: RegExp): LineCost {
    const [isIt, isExempt] = [this.matching(pattern), unless && this.matching(unless)]
    const fits = (stack: number[]): boolean =>
      stack.some((each) => isIt[each]) && !(isExempt && stack.some((each) => isExempt[each]))
    return this.sum(
      null,
      this.everything.flatMap(({ samples }) => samples.filter((sample) => fits(this.functionsOf(sample)))),
    )
  }

  at({ file, line }: Place): LineCost {
    return this.everything.find(({ place }) => place?.file === file && place.line === line) ?? this.sum(null, [])
  }

  /** Adds up the same samples in another of the profile's sample types. */
  inType({ samples }: LineCost, type: string): number {
    const column = this.profile.samples.values[this.profile.sampleTypes.findIndex((each) => each.type === type)] as
      Float64Array | undefined
    return samples.reduce((sum, sample) => sum + (column?.[sample] ?? 0), 0)
  }

  /** Returns the distinct sizes, in bytes, of the objects that the samples allocated. */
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

  /** Makes an observation of a cost. One that has no line is charged to the function that `focus` matches. */
  observe({ place, value, samples }: LineCost, focus?: RegExp): Observation {
    const { measure, profile } = this
    const [unit, factor] = this.unitAndFactor()
    const single = (sum: number): Observation['course'] =>
      courseOf(measure, unit, [{ capture: this.view.capture ?? '', time: null, value: sum * factor, error: 0 }])
    const depth = this.reader.read(samples.reduce((a, b) => (this.values[b] > this.values[a] ? b : a)))
    const describe = (at: Place): FunctionInfo => describeFrame(this.layout, at)
    const stack = Array.from(this.reader.frames.subarray(0, depth), (frame) => describe(placeOfFrame(profile, frame)))
    const call = place ? describe(place) : (stack.find((frame) => focus?.test(frame.function)) ?? null)
    const shown = place ? { selection: place, search: place.function } : { focus: focus?.source.replaceAll('\\/', '/') }
    return {
      ...{ measure, call, stack, path: [], calls: [] },
      role: measure === 'heap' ? 'kept' : measure === 'cpu' || measure === 'allocation' ? 'work' : 'blocked',
      course: single(value),
      total: single(this.total),
      view: { ...this.view, ...shown },
    }
  }

  /** A profile of a period gives a rate, and any other a plain sum. */
  private unitAndFactor(): [Unit, number] {
    const { unit } = this.profile.sampleTypes[this.sampleType]
    const isRate = this.seconds > 0 && this.measure !== 'heap'
    if (unit === 'count') return ['count', 1]
    if (unit === 'bytes') return isRate ? ['bytes/s', 1 / this.seconds] : ['bytes', 1]
    const nanos = scale(1, unit, 'ns').value
    return isRate ? [this.measure === 'cpu' ? 'cores' : 'waiting', nanos / 1e9 / this.seconds] : ['nanoseconds', nanos]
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
