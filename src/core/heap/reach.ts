// Which roots reach each object.
import { intColumn } from '../profile/column'
import { NONE } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { type HeapGraph, Strength } from './graph'

/** More roots than this are not told apart. */
export const SHARERS_NAMED = 3

/** Drops every edge into an object that a stronger root reaches. */
export function dropWeakEdges({ starts, targets, variables, top, objectCount }: HeapGraph): void {
  /** A node's strength plus one, or 0 until it is reached. */
  const levels = new Uint8Array(top + 1)
  const waiting = [[top], [], []]
  const stack = intColumn()
  for (const strength of [Strength.Variable, Strength.Unnamed, Strength.Runtime]) {
    for (const node of waiting[strength]) stack.push(node)
    for (const node of waiting[strength]) levels[node] = strength + 1
    while (stack.length > 0) {
      const node = stack.at(--stack.length)
      for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
        const target = targets[edge]
        if (target === NONE || levels[target] === strength + 1) continue
        const own = target >= objectCount ? variables.get(target)?.strength : undefined
        if (levels[target] !== 0) targets[edge] = NONE
        else if (own !== undefined && own > strength) waiting[own].push(target)
        else {
          levels[target] = strength + 1
          stack.push(target)
        }
      }
    }
  }
}

export interface Sharers {
  /** For each node, an index into `sets`. */
  setOf: Int32Array
  /** The first roots that reach a node, with one more than are named if there are more. Set 0 is empty. */
  sets: number[][]
}

/** A node is passed at most once for each root that it keeps, so the time is linear however many roots there are. */
export function sharersOf({ starts, targets, top }: HeapGraph, roots: number[]): Sharers {
  const [setOf, sets, grownSets] = [new Int32Array(top), [[]] as number[][], new PairMap()]
  const stack = intColumn()
  for (const root of roots)
    for (stack.push(root); stack.length > 0;) {
      const node = stack.at(--stack.length)
      for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
        const target = targets[edge]
        if (target === NONE) continue
        const set = sets[setOf[target]]
        if (set.length > SHARERS_NAMED || set[set.length - 1] === root) continue
        const known = grownSets.get(setOf[target], root)
        setOf[target] = known === NONE ? grownSets.add(setOf[target], root, sets.push([...set, root]) - 1) : known
        stack.push(target)
      }
    }
  return { setOf, sets }
}
