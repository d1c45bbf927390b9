// The graph of who points to whom in a heap dump. No object's contents are kept.
import { grown } from '../profile/column'
import { NONE } from '../profile/model'
import type { TypeIndex } from './program'

/** Node i points to `targets` from `starts[i]` up to `starts[i + 1]`. A target of NONE is an edge that was dropped. */
export interface Graph {
  starts: Int32Array
  targets: Int32Array
}

/**
 * How strongly a root holds what it reaches. An object belongs only to the strongest roots that reach it. Otherwise the
 * runtime's lists of goroutines and timers would make everything look shared.
 */
export const enum Strength {
  /** A global variable, or a variable that is live on a stack. */
  Variable,
  /** Stack and static data that we cannot be sure is in use, and a goroutine's own records. */
  Unnamed,
  Runtime,
}

/** A node that is not an object: a root, or a `local` variable of some goroutines or of the runtime. */
export interface Variable {
  kind: 'global' | 'goroutine' | 'local' | 'other'
  /** For a local variable, the function comes first. For a goroutine, it is the function that it runs. */
  name: string
  /** The package-level name that declares it, such as `main.outbox` or `main.(*Server).handle`. */
  symbol: string
  type: TypeIndex
  strength: Strength
  /** How many goroutines are counted together. */
  goroutines?: number
}

/** Nodes are numbered from the objects, through the pieces of the data segments, to the other variables. */
export interface HeapGraph extends Graph {
  objectCount: number
  wordSize: number
  /** In words. Only objects and pieces of data have one. */
  sizes: Uint32Array
  variables: Map<number, Variable>
  /** The last node, which points to every root. */
  top: number
  /** For each edge: the word of its node that holds the pointer, and the word of its target that this points to. */
  from: Int32Array
  into: Int32Array
  /** For each edge: the type that the word before it describes, as the first word of an interface does. */
  dynamicTypes: Int32Array
  /** For each object: the closure whose code its first word points to. */
  closures: Int32Array
}

/** Collects edges. Cells that stay 0 are never written, so the system gives them no memory. */
export class EdgeList {
  length = 0
  targets: Int32Array
  from: Int32Array
  into: Int32Array
  dynamicTypes: Int32Array

  constructor(capacity: number) {
    ;[this.targets, this.from, this.into, this.dynamicTypes] = [0, 0, 0, 0].map(() => new Int32Array(capacity + 16))
  }

  add(target: number, from = 0, into = 0, dynamicType: TypeIndex = 0): void {
    if (target === NONE) return
    if (this.length === this.targets.length)
      for (const column of ['targets', 'from', 'into', 'dynamicTypes'] as const) this[column] = grown(this[column])
    const edge = this.length++
    this.targets[edge] = target
    if (from !== 0) this.from[edge] = from
    if (into !== 0) this.into[edge] = into
    if (dynamicType !== 0) this.dynamicTypes[edge] = dynamicType
  }
}
