// Sums the objects of a heap by their paths of references in the dominator tree.
import { shortName } from '../go/names'
import { NONE } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import type { DominatorTree } from './dominators'
import { typeName } from './fields'
import type { HeapGraph, Variable } from './graph'
import { GOROUTINE, SHARED } from './holders'
import type { GoType } from './program'
import { SHARERS_NAMED, sharersOf } from './reach'
import type { Steps } from './steps'

/** A longer path ends here, and so does one that would be more than there is room for. */
const DEEPEST_PATH = 48
const MOST_PATHS = 1 << 19

/** One frame of a path. */
export interface Label {
  name: string
  /** The package-level name whose declaration shows it, if any. */
  symbol: string
  /** The type of the objects that it leads to. */
  type: number
  isArray?: boolean
  goroutines?: number
}

export interface Path {
  parent: number
  label: Label
  depth: number
  bytes: number
  objects: number
}

export interface Paths {
  /** A path comes after its parent. Path 0 is empty. */
  all: Path[]
  /** For each node. It is 0 for an object that no root reaches. */
  pathOf: Int32Array
}

export function pathsOf(graph: HeapGraph, { nodes, dominators }: DominatorTree, steps: Steps, types: GoType[]): Paths {
  const { variables, objectCount, sizes, wordSize, top } = graph
  const tree = new PathTree()
  const roots = [...variables].filter(([, { kind }]) => kind !== 'local').map(([node]) => node)
  const { setOf, sets } = sharersOf(graph, roots)
  const variableLabel = (node: number, suffix = ''): number => {
    const variable = variables.get(node) as Variable
    const name = nameOf(variable, types) + suffix
    const { elem, kind } = types[variable.type]
    return tree.label({ ...variable, name, type: elem, isArray: kind !== 'pointer' })
  }
  const sharedLabels = sets.map(() => NONE)
  const stepLabels = steps.all.map((step) => tree.label(step))
  const typeLabels = steps.all.map((step) =>
    tree.label({ ...step, name: step.typeName, symbol: types[step.type].name }),
  )
  const otherVariables = new Map<number, number>()
  const pathOf = new Int32Array(top + 1)

  for (let at = 1; at < nodes.length; at++) {
    const node = nodes[at]
    const dominator = nodes[dominators[at]]
    const parent = steps.parents[node]
    let path = pathOf[dominator]
    if (node >= objectCount && variables.has(node)) path = tree.child(path, variableLabel(node))
    else if (dominator === parent) path = tree.child(path, stepLabels[steps.stepOf[node]])
    else if (dominator === top) {
      const set = setOf[node]
      if (sharedLabels[set] === NONE) sharedLabels[set] = tree.label(sharedBy(sets[set], graph, types))
      path = tree.child(tree.child(0, sharedLabels[set]), typeLabels[steps.stepOf[node]])
    } else if (parent >= objectCount && variables.get(parent)?.kind === 'local') {
      // A value that is passed down a stack is in several variables, so only the goroutine as a whole holds it.
      if (!otherVariables.has(parent)) otherVariables.set(parent, variableLabel(parent, ' and other variables'))
      path = tree.child(path, otherVariables.get(parent) as number)
    } else path = tree.child(path, typeLabels[steps.stepOf[node]])
    pathOf[node] = path
    if (node >= objectCount) continue
    tree.all[path].bytes += sizes[node] * wordSize
    tree.all[path].objects++
  }
  return { all: tree.all, pathOf }
}

function nameOf({ kind, name, type }: Variable, types: GoType[]): string {
  if (kind === 'goroutine') return GOROUTINE + name
  return kind === 'local' ? `${name} ${typeName(types[type].name)}`.trim() : name
}

function sharedBy(roots: number[], { variables }: HeapGraph, types: GoType[]): Label {
  const names = roots.slice(0, SHARERS_NAMED).map((root) => {
    const variable = variables.get(root) as Variable
    return nameOf({ ...variable, name: shortName(variable.name) }, types)
  })
  if (roots.length > SHARERS_NAMED) names.push('others')
  const list = `${names.slice(0, -1).join(', ')} and ${names[names.length - 1]}`
  return { name: SHARED + list, symbol: variables.get(roots[0])?.symbol ?? '', type: 0 }
}

class PathTree {
  private readonly labels: Label[] = [{ name: '', symbol: '', type: 0 }]
  private readonly labelsByKey = new Map<string, number>()
  private readonly children = new PairMap()
  readonly all: Path[] = [{ parent: NONE, label: this.labels[0], depth: 0, bytes: 0, objects: 0 }]

  /** Returns 0 for a label with no name, which adds nothing to a path. */
  label({ name, symbol, type, isArray, goroutines }: Label): number {
    if (name === '') return 0
    const key = `${name}\0${symbol}\0${type}`
    if (!this.labelsByKey.has(key))
      this.labelsByKey.set(key, this.labels.push({ name, symbol, type, isArray, goroutines }) - 1)
    return this.labelsByKey.get(key) as number
  }

  child(path: number, label: number): number {
    if (label === 0) return path
    const known = this.children.get(path, label)
    return known === NONE ? this.children.add(path, label, this.newChild(path, this.labels[label])) : known
  }

  /** A step to the type that we are at, or a pair of steps that comes again, is a list or a tree, and counts as one. */
  private newChild(parent: number, label: Label): number {
    const { all } = this
    const { depth, label: last } = all[parent]
    if (depth > 0 && label.type !== 0 && label.type === last.type && !label.isArray && !last.isArray) return parent
    for (let up = parent; up > 0; up = all[up].parent)
      if (all[up].label === label && (up === parent || all[all[up].parent].label === last)) return up
    if (depth >= DEEPEST_PATH || (depth > 0 && all.length >= MOST_PATHS)) return parent
    return all.push({ parent, label, depth: depth + 1, bytes: 0, objects: 0 }) - 1
  }
}
