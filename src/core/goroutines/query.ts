import { packageOf } from '../go/names'
import { searchMatcher } from '../text/regexp'
import type { JudgedStack } from './judge/judge'
import type { Goroutine } from './model'
import { plainState } from './waits'

/** `line` groups by the line of the user's code that blocks, and `tree` by which goroutine started which. */
export const GROUPINGS = ['stack', 'line', 'creator', 'state', 'label', 'tree'] as const
export type Grouping = (typeof GROUPINGS)[number]

/** Says how to group and filter goroutines. It does not affect verdicts, which always use all the goroutines. */
export interface GoroutineQuery {
  groupBy?: Grouping
  /** The key for the `label` grouping. Without it, goroutines are grouped by all their labels. */
  labelKey?: string
  /** Text or a Go regexp to find in any function, file, state or label. A goroutine id also matches. */
  search?: string
  state?: string
  /** In minutes. */
  minWait?: number
  /** `key=value`, or a key alone. */
  label?: string
  /** Keeps the goroutines that have this import path on their stack or in their creator. */
  package?: string
}

export const labelTexts = ({ labels }: Pick<Goroutine, 'labels'>): string[] =>
  Object.entries(labels).map(([key, value]) => `${key}=${value}`)

export const packagesOf = ({ frames, createdBy }: JudgedStack): Set<string> =>
  new Set([...frames, ...(createdBy ? [createdBy] : [])].map((place) => packageOf(place.function)).filter(Boolean))

/**
 * Returns a filter for stacks. It gives true or false if that holds for all the goroutines of a stack, and otherwise a
 * test to apply to each goroutine.
 */
export function goroutineFilter({
  search,
  state,
  minWait,
  label,
  package: path,
}: GoroutineQuery): (stack: JudgedStack) => boolean | ((goroutine: Goroutine) => boolean) {
  const matches = search ? searchMatcher(search) : null
  return (stack) => {
    if (path && !packagesOf(stack).has(path)) return false
    const places = [...stack.frames, ...(stack.createdBy ? [stack.createdBy] : [])]
    const isFound =
      !matches || places.some(({ function: name, file, line }) => matches(name) || matches(`${file}:${line}`))
    if (isFound && !state && !minWait && !label) return true
    const verdicts = new Map<string, { isWanted: boolean; isFound: boolean }>()
    return (goroutine) => {
      let ofState = verdicts.get(goroutine.state)
      if (!ofState) {
        const names = [goroutine.state, plainState(goroutine.state, stack.frames)]
        ofState = {
          isWanted: !state || names.includes(state),
          isFound: isFound || names.some((name) => matches?.(name)),
        }
        verdicts.set(goroutine.state, ofState)
      }
      if (!ofState.isWanted || goroutine.waitMinutes < (minWait ?? 0)) return false
      if (label && !Object.hasOwn(goroutine.labels, label) && !labelTexts(goroutine).includes(label)) return false
      return ofState.isFound || String(goroutine.id) === search || labelTexts(goroutine).some((text) => matches?.(text))
    }
  }
}
