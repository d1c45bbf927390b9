import { type BuildLayout, type Origin, originOf } from '../go/layout'
import { shortName } from '../go/names'
import type { Place } from '../profile/model'
import type { FunctionInfo } from '../reports/describe'
import { baseName } from '../text/strings'
import { plural, withCommas } from '../text/units'
import type { Goroutine, Stack } from './model'
import { isHiddenFrame } from './waits'

export interface DescribedStack extends Stack {
  frames: FunctionInfo[]
  createdBy: FunctionInfo | null
  ancestry: FunctionInfo[]
  /** The frame that the group is named after and whose source is opened. Null if there is no stack. */
  place: FunctionInfo | null
}

const OWN_CODE_FIRST: Origin[] = ['own', 'dependency']

export function describeStack(stack: Stack, layout: BuildLayout): DescribedStack {
  const describe = ({ function: name, file, line }: Place): FunctionInfo => ({
    function: name,
    file,
    line,
    origin: originOf(layout, { function: name, file }),
  })
  const frames = stack.frames.map(describe)
  const createdBy = stack.createdBy && describe(stack.createdBy)
  // In a panic, deferred calls run on top of the line that failed.
  const below = frames.slice(frames.findLastIndex(({ function: name }) => name === 'panic') + 1)
  const printed = below.filter((frame) => !isHiddenFrame(frame))
  // With only Go's own frames, the outermost says what the goroutine is for; the innermost is always a wait.
  const place =
    OWN_CODE_FIRST.map((wanted) => printed.find(({ origin }) => origin === wanted)).find(Boolean) ??
    printed.at(-1) ??
    frames.findLast(({ function: name }) => name !== 'runtime.goexit' && !/\.gowrap\d+$/.test(name)) ??
    createdBy
  return { frames, createdBy, elidedAt: stack.elidedAt, ancestry: stack.ancestry.map(describe), place }
}

/** Formats a place as `quotes.fetch, quotes.go:41`. */
export function placeText({ function: name, file, line }: Place): string {
  return [shortName(name), file && `${baseName(file)}:${line}`].filter(Boolean).join(', ') || 'an unknown function'
}

export function waitText(waitMinutes: { min: number; max: number } | null): string {
  if (!waitMinutes) return ''
  const [min, max] = [waitMinutes.min, waitMinutes.max].map(withCommas)
  return min === max ? `${max} min` : min === '0' ? `up to ${max} min` : `${min}–${max} min`
}

/** How long a group has waited, as `5 min` or `up to 40 min`. */
export const minutesText = ({
  longestWait,
  goroutines: all,
}: {
  longestWait: number
  goroutines: Goroutine[]
}): string =>
  `${all.some(({ waitMinutes }) => waitMinutes > 0 && waitMinutes < longestWait) ? 'up to ' : ''}${withCommas(longestWait)} min`

export const goroutines = (count: number): string => plural(count, 'goroutine')

/** Makes the verb agree with the count: `3 goroutines wait`, `1 goroutine waits`. */
export const counted = (count: number, many: string, one: string): string =>
  `${goroutines(count)} ${count === 1 ? one : many}`

/** A range of consecutive frames. A folded range is shown as one line until the user opens it. */
export interface FrameRun {
  start: number
  end: number
  isFolded: boolean
}

/**
 * Splits a stack into shown and folded ranges. Repeats of one frame are folded, and so are library frames, except the
 * one that the user's code calls directly.
 */
export function frameRuns(frames: FunctionInfo[], place: FunctionInfo | null): FrameRun[] {
  const isSame = (a: Place, b: Place | null | undefined): boolean => a.function === b?.function && a.line === b.line
  const isOwn = (i: number): boolean => frames[i]?.origin === 'own'
  const hasOwn = frames.some((_, i) => isOwn(i))
  const isShown = (frame: FunctionInfo, i: number): boolean =>
    !isSame(frame, frames[i - 1]) &&
    (isOwn(i) || isSame(frame, place) || (!isHiddenFrame(frame) && (isOwn(i + 1) || !hasOwn)))
  const runs: FrameRun[] = []
  frames.forEach((frame, i) => {
    const isFolded = !isShown(frame, i)
    const last = runs.at(-1)
    if (last?.isFolded === isFolded) last.end++
    else runs.push({ start: i, end: i + 1, isFolded })
  })
  return runs.map((run) => ({ ...run, isFolded: run.isFolded && run.end - run.start > 1 }))
}

export function foldText(frames: FunctionInfo[], { start, end }: FrameRun): string {
  const folded = frames.slice(start, end)
  if (folded.every(({ origin }) => origin === 'own')) return `${plural(folded.length, 'more call')} of the same`
  const packages = [...new Set(folded.map(({ function: name }) => shortName(name).split('.', 1)[0]))]
  return `${plural(folded.length, 'frame')} in ${packages.slice(0, 4).join(', ')}${packages.length > 4 ? '…' : ''}`
}
