// Chooses the frames of a flame graph that share a row. A fold changes only where boxes are drawn: every frame keeps its
// figures, and the small branches that leave a fold are drawn under it.
import type { FlameFrame } from './flame'

/** A frame passes its cost on if one callee still has this share of the width at the start of the run. */
const PASSED_SHARE = 0.95
/** A fold of fewer frames would save too little room for the names that it hides. */
const FEWEST_FOLDED = 3

/** The indexes of frames that are drawn as one box. Each is the parent of the next. */
export type Fold = number[]

/** Returns the runs of frames that pass their cost on or repeat a function above them. */
export function foldsOf(frames: FlameFrame[], inverted: boolean): Fold[] {
  const widest = frames.map(() => -1)
  frames.forEach(({ parent, subject, width }, i) => {
    if (parent >= 0 && subject.kind === 'function' && (widest[parent] < 0 || width > frames[widest[parent]].width))
      widest[parent] = i
  })
  const isOwn = (i: number): boolean => {
    const { subject } = frames[i]
    return subject.kind === 'function' && subject.info.origin === 'own'
  }
  const isAbove = (i: number, test: (above: number) => boolean): boolean => {
    for (let at = frames[i].parent; at >= 0; at = frames[at].parent) if (test(at)) return true
    return false
  }
  /** The user's innermost call is where they can act, even if a library spends all of its cost. */
  const isInnermostOwn = (i: number): boolean => {
    if (!isOwn(i)) return false
    if (inverted) return !isAbove(i, isOwn)
    for (let at = widest[i]; at >= 0; at = widest[at]) if (isOwn(at)) return false
    return true
  }
  const passesOn = (i: number, start: number): boolean =>
    widest[i] >= 0 &&
    frames[widest[i]].width >= PASSED_SHARE * frames[start].width &&
    Math.abs(frames[i].flat) <= (1 - PASSED_SHARE) * frames[i].width &&
    !isInnermostOwn(i)
  const repeats = (i: number): boolean => isAbove(i, (above) => frames[above].step === frames[i].step)

  const folds: Fold[] = []
  const isFolded = new Set<number>()
  for (let start = 1; start < frames.length; start++) {
    // The first row says which goroutine a stack is of or, inverted, where the cost is.
    if (isFolded.has(start) || frames[start].parent === 0 || frames[start].subject.kind !== 'function') continue
    const run: Fold = []
    for (let at = start; at >= 0 && (passesOn(at, start) || repeats(at)); at = widest[at]) run.push(at)
    // The frame at which the cost divides stays in view.
    if (run.length > 0 && !passesOn(run[run.length - 1], run[run.length - 1])) run.pop()
    if (run.length < FEWEST_FOLDED) continue
    folds.push(run)
    for (const i of run) isFolded.add(i)
  }
  return folds
}

/** Takes the frames that must be seen out of folds. What is left on either side stays folded if it is long enough. */
export function foldsAround(folds: Fold[], isShown: (index: number) => boolean): Fold[] {
  const parts = folds.flatMap((fold) => {
    const runs: Fold[] = [[]]
    for (const i of fold)
      if (isShown(i)) runs.push([])
      else runs[runs.length - 1].push(i)
    return runs
  })
  return parts.filter((part) => part.length >= FEWEST_FOLDED)
}

/** Where a frame is drawn. */
export interface Box {
  /** The frame whose box stands for this one: itself, or the first of its fold. */
  host: number
  depth: number
  /** The weight to its left. */
  offset: number
}

export function placeBoxes(frames: FlameFrame[], folds: Fold[]): Box[] {
  const hosts = new Map(folds.flatMap((fold) => fold.map((i) => [i, fold[0]])))
  const boxes: Box[] = [{ host: 0, depth: 0, offset: 0 }]
  /** Where each frame's next child starts. */
  const next = [0]
  for (let i = 1; i < frames.length; i++) {
    const { parent, width } = frames[i]
    const host = hosts.get(i) ?? i
    boxes.push({ host, depth: boxes[parent].depth + Number(host === i), offset: next[parent] })
    next.push(next[parent])
    next[parent] += width
  }
  return boxes
}
