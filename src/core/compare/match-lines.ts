// Matches the lines of a function that was edited between two builds. The base's lines get the new side's numbers.
//
//     base                         new
//     12  json.Marshal(order)      12  make([]byte, n)       new
//                                  13  json.Marshal(order)   the base's 12, since it calls the same
//
// A line that cannot be matched gets the number 0 on both sides. That row is a true sum, where any other would be a guess.
import { NONE, type Profile, StackReader } from '../profile/model'
import type { SourceDiff } from '../query/resolve'
import { samplingVariance } from './variance'

/** A line with so many samples is all but sure to be on the other side too, if it has not changed. */
const MANY_SAMPLES = 8
/** Matching is quadratic. A longer function is generated code, and its lines stay unmatched if it was edited. */
const MOST_LINES = 400
/** These interrupt any line, and so say nothing of what it calls. */
const INTERRUPTION = /^runtime\.(asyncPreempt|morestack|newstack|gcWriteBarrier|wbBufFlush|sigtramp)/

/** A line of one function on one side, as its samples show it. */
interface Line {
  number: number
  callees: Set<string>
  /** The sizes of the objects that it allocates itself. A heap profile has no frames for the allocator. */
  sizes: Set<number>
  samples: number
  /** For the base, its number on the new side by the diff of the source. It is null if the diff has it as changed. */
  diffed?: number | null
}

type Lines = Map<number, Line>

/** `all` has the base's profiles first, already aligned by function. `recorded` are the same as they were before that. */
export function matchLines(
  all: Profile[],
  recorded: Profile[],
  diffs: SourceDiff[],
): { all: Profile[]; unmatched: Set<string> } {
  const [base, next] = [new Map<string, Lines>(), new Map<string, Lines>()]
  all.forEach((profile, run) => observe(profile, run < recorded.length ? base : next))
  recorded.forEach((profile, run) => noteDiffs(profile, all[run], base, diffs))
  const diffOf = new Map<string, SourceDiff | undefined>()
  const hasStart = new Set<string>()
  for (const [run, { functions, strings }] of recorded.entries())
    functions.startLine.forEach((start, i) => {
      const name = all[run].strings[all[run].functions.name[i]]
      if (start > 0) hasStart.add(name)
      diffOf.set(
        name,
        diffs.find(({ file }) => file === strings[functions.file[i]]),
      )
    })

  const moves = [new Map<string, Map<number, number>>(), new Map<string, Map<number, number>>()]
  const unmatched = new Set<string>()
  for (const [name, before] of base) {
    const after = next.get(name)
    const diff = diffOf.get(name)
    if (!after || (!diff && areAlike(before, after) && areAlike(after, before))) continue
    const found = matchFunction(inOrder(before), inOrder(after), hasStart.has(name), diff)
    found.forEach((own, side) => moves[side].set(name, own))
    if ([...found[0].values()].includes(0)) unmatched.add(name)
  }
  return { all: all.map((profile, run) => moved(profile, moves[Number(run >= recorded.length)])), unmatched }
}

const inOrder = (lines: Lines): Line[] => [...lines.values()].sort((a, b) => a.number - b.number)
const overlap = <Item>(a: Set<Item>, b: Set<Item>): boolean => [...a].some((item) => b.has(item))
const isLeaf = ({ callees }: Line): boolean => callees.size === 0
const doSame = (a: Line, b: Line): boolean => overlap(a.callees, b.callees) || overlap(a.sizes, b.sizes)

/** Whether every line of one side that has many samples does the same at the same place on the other. */
function areAlike(own: Lines, other: Lines): boolean {
  return [...own.values()].every((line) => {
    const twin = other.get(line.number)
    const fits = twin && (doSame(line, twin) || (isLeaf(line) && isLeaf(twin) && line.sizes.size === 0))
    return fits || line.samples < MANY_SAMPLES
  })
}

/** Returns, for the base and then the new side, the lines that get another number. */
function matchFunction(before: Line[], after: Line[], hasStart: boolean, diff?: SourceDiff): Map<number, number>[] {
  const numbers = new Map<Line, number>()
  for (const line of before) if (line.diffed) numbers.set(line, line.diffed)
  const wasThere = ({ number }: Line): boolean =>
    diff?.same.some(([, start, count]) => number >= start && number < start + count) ?? false
  const taken = new Set(numbers.values())
  const match = (line: Line, number: number): void => void (numbers.set(line, number), taken.add(number))
  const open = (): [Line[], Line[]] => [
    before.filter((line) => !numbers.has(line)),
    after.filter((line) => !taken.has(line.number) && !wasThere(line)),
  ]

  if (Math.max(before.length, after.length) <= MOST_LINES) {
    // Lines that do the same are paired in order, if each side has as many. That also finds a line that has moved.
    // Calls decide first, since small objects of one size are made by many lines.
    for (const isAlike of [(a: Line, b: Line): boolean => overlap(a.callees, b.callees), doSame]) {
      const [olds, news] = open()
      const groups = olds.map((line) => news.filter((other) => isAlike(line, other)))
      olds.forEach((line, i) => {
        const rivals = olds.filter((_, j) => groups[j].some((other) => groups[i].includes(other)))
        const twin = groups[i].at(rivals.indexOf(line))
        if (twin && rivals.length === groups[i].length && !taken.has(twin.number)) match(line, twin.number)
      })
    }
    // Where the matched lines around one have moved by the same amount, nothing was added or removed between them.
    const anchors = before.filter((line) => numbers.has(line))
    const shiftOf = (line?: Line): number | undefined => line && (numbers.get(line) ?? 0) - line.number
    for (const line of open()[0]) {
      const above = shiftOf(anchors.findLast(({ number }) => number < line.number)) ?? (hasStart ? 0 : undefined)
      const below = shiftOf(anchors.find(({ number }) => number > line.number))
      if (above !== undefined && above === below && !taken.has(line.number + above)) match(line, line.number + above)
    }
    // A function's only line that works by itself is the same line, wherever it is.
    const [[old, ...others], [twin, ...rivals]] = open().map((lines) => lines.filter(isLeaf)) as (Line | undefined)[][]
    if (old && twin && others.length + rivals.length === 0 && Math.min(old.samples, twin.samples) >= MANY_SAMPLES)
      match(old, twin.number)
  }

  // A line that is left on the new side is new, unless it could be one that is left in the base.
  const [olds, news] = open()
  const mayBe = (line: Line, old: Line): boolean =>
    before.length > MOST_LINES ||
    ((doSame(line, old) || (isLeaf(line) && isLeaf(old))) &&
      (old.samples * MANY_SAMPLES >= line.samples || old.samples >= MANY_SAMPLES))
  const doubtful = news.filter((line) => olds.some((old) => mayBe(line, old)))
  return [
    new Map(before.map((line) => [line.number, numbers.get(line) ?? 0])),
    new Map(doubtful.map(({ number }) => [number, 0])),
  ]
}

/** Adds what a profile's samples show of each line to `functions`. */
function observe(profile: Profile, functions: Map<string, Lines>): void {
  const { strings, frames, samples, labels, sampleTypes } = profile
  const names = Array.from(profile.functions.name, (name) => strings[name])
  const interrupts = names.map((name) => INTERRUPTION.test(name))
  const lines = new Array<Line | undefined>(frames.line.length)
  const lineOf = (frame: number): Line => {
    const [name, number] = [names[frames.function[frame]], frames.line[frame]]
    const own = functions.get(name) ?? new Map<number, Line>()
    const line = own.get(number) ?? { number, callees: new Set(), sizes: new Set(), samples: 0 }
    functions.set(name, own.set(number, line))
    return line
  }
  const type = Math.max(
    0,
    sampleTypes.findIndex((each) => each.type === 'alloc_space'),
  )
  const [values, variances] = [samples.values[type], samplingVariance(profile, type)]
  const lastCallee = new Int32Array(frames.line.length).fill(NONE)
  const reader = new StackReader(profile)
  for (let sample = 0; sample < samples.count; sample++) {
    if (samples.values.every((column) => column[sample] === 0)) continue
    // An exact value counts as many samples.
    const count = variances?.[sample] ? values[sample] ** 2 / variances[sample] : MANY_SAMPLES
    for (let level = 0, depth = reader.read(sample); level < depth; level++) {
      const frame = reader.frames[level]
      if (frames.function[frame] === NONE || frames.line[frame] === 0) continue
      const line = (lines[frame] ??= lineOf(frame))
      line.samples += count
      const callee = level + 1 < depth ? frames.function[reader.frames[level + 1]] : NONE
      if (callee !== NONE && callee !== lastCallee[frame] && !interrupts[callee]) line.callees.add(names[callee])
      lastCallee[frame] = callee
      if (level + 1 === depth)
        for (let i = samples.labelStart[sample]; i < samples.labelStart[sample + 1]; i++)
          if (strings[labels.key[i]] === 'bytes') line.sizes.add(labels.number[i])
    }
  }
}

/** A diff is of the lines as they were recorded, and `aligned` has the same frames at the numbers that `functions` uses. */
function noteDiffs(recorded: Profile, aligned: Profile, functions: Map<string, Lines>, diffs: SourceDiff[]): void {
  if (diffs.length === 0) return
  const byFile = new Map(diffs.map(({ file, same }) => [file, same]))
  recorded.frames.line.forEach((number, frame) => {
    const index = recorded.frames.function[frame]
    const same = byFile.get(recorded.strings[recorded.functions.file[index]])
    const line = functions.get(aligned.strings[aligned.functions.name[index]])?.get(aligned.frames.line[frame])
    const stretch = same?.find(([start, , count]) => number >= start && number < start + count)
    if (line && same) line.diffed = stretch ? number + stretch[1] - stretch[0] : null
  })
}

function moved(profile: Profile, moves: Map<string, Map<number, number>>): Profile {
  const { frames, functions, strings } = profile
  const line = frames.line.map(
    (number, frame) => moves.get(strings[functions.name[frames.function[frame]]])?.get(number) ?? number,
  )
  return line.every((number, frame) => number === frames.line[frame])
    ? profile
    : { ...profile, frames: { ...frames, line } }
}
