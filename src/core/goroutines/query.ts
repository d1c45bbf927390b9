import { packageOf } from '../go/names'
import { searchMatcher } from '../text/regexp'
import type { JudgedStack } from './judge/judge'
import type { Goroutine } from './model'
import { plainState } from './waits'

/** `line` is the user's line that blocks, and `tree` who started whom. */
export const GROUPINGS = ['stack', 'line', 'creator', 'state', 'label', 'tree'] as const
export type Grouping = (typeof GROUPINGS)[number]

/** How goroutines are grouped, and which are left. Verdicts come from all of them, whatever this says. */
export interface GoroutineQuery {
  groupBy?: Grouping
  /** For `label`. Without it, goroutines are grouped by all their labels. */
  labelKey?: string
  /** Text or a Go regexp, in any function, file, state or label; or a goroutine's id. */
  search?: string
  state?: string
  /** In minutes. */
  minWait?: number
  /** `key=value`, or a key alone. */
  label?: string
  /** An import path that is on the stack, or created it. */
  package?: string
}

export const labelTexts = ({ labels }: Pick<Goroutine, 'labels'>): string[] =>
  Object.entries(labels).map(([key, value]) => `${key}=${value}`)

export const packagesOf = ({ frames, createdBy }: JudgedStack): Set<string> =>
  new Set([...frames, ...(createdBy ? [createdBy] : [])].map((place) => packageOf(place.function)).filter(Boolean))

/** For a stack, the test of its goroutines; or whether they all pass. */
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
