import type { Goroutine } from './model'
import type { SeriesDump } from './series'

const MAX_DEPTH = 12

/**
 * Who started whom: for a goroutine, the keys of its living ancestors' stacks and then its own, joined by `/`.
 * Before Go 1.21 there are no parent ids, so the parent is the one goroutine, if any, that is in the creating function.
 */
export function parentGroupFinder({ groups }: SeriesDump): (key: string, goroutine: Goroutine) => string {
  type Member = { key: string; goroutine: Goroutine }
  const byId = new Map<number, Member>()
  const inside = new Map<string, Member | null>()
  for (const [key, { goroutines, frames }] of groups) {
    for (const goroutine of goroutines) byId.set(goroutine.id, { key, goroutine })
    for (const name of new Set(frames.map((frame) => frame.function)))
      inside.set(name, inside.has(name) || goroutines.length > 1 ? null : { key, goroutine: goroutines[0] })
  }
  const parentOf = ({ key, goroutine }: Member): Member | null | undefined =>
    goroutine.parent ? byId.get(goroutine.parent) : inside.get(groups.get(key)?.createdBy?.function ?? '')

  return (key, goroutine) => {
    const path = [key]
    // Goroutines that start more of their own kind are one step.
    for (let at = parentOf({ key, goroutine }), steps = 0; at && steps < MAX_DEPTH; at = parentOf(at), steps++)
      if (!path.includes(at.key)) path.unshift(at.key)
    return path.join('/')
  }
}
