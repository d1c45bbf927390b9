// Gives each object a type, by following typed pointers from the variables, and names the step that leads to it.
import { shortName } from '../go/names'
import { NONE } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { type Slot, Slots, typeName } from './fields'
import type { HeapGraph } from './graph'
import type { GoType, TypeIndex } from './program'

/** How one object refers to another. */
export interface Step {
  /** Such as `body []byte`. It is empty if the object counts as a part of the one before it. */
  name: string
  /** The name without the field, for an object that is also reached in other ways. */
  typeName: string
  /** What declares the field, such as `main.Letter`. */
  symbol: string
  /** The type that lies at the pointer, and whether many of them do. */
  type: TypeIndex
  isArray: boolean
}

export interface Steps {
  all: Step[]
  /** For each node: the node that it was reached from, and an index into `all`. */
  parents: Int32Array
  stepOf: Int32Array
}

const UNKNOWN: Step = { name: '', typeName: '', symbol: '', type: 0, isArray: false }
/** An object of this many bytes or more may start with a word that describes its type. */
const HEADED_BYTES = 512

/** How an object has been seen. In part is through a pointer that has no type, or that points to one of its fields. */
const Seen = { Never: 0, InPart: 1, Whole: 2 }

/** The search is breadth first, so the shortest path names an object. One that says little waits for a better one. */
export function stepsOf(graph: HeapGraph, types: GoType[]): Steps {
  const { starts, targets, from, into, sizes, variables, top, wordSize } = graph
  const namer = new StepNamer(graph, types)
  const [parents, stepOf, bases, queue, later] = [0, 0, 0, 0, 0].map(() => new Int32Array(top + 1))
  const seen = new Uint8Array(top + 1)
  let [queued, postponed] = [0, 0]
  queue[queued++] = top
  for (let next = 0, nextLater = 0; next < queued || nextLater < postponed;) {
    const node = next < queued ? queue[next++] : later[nextLater++]
    if (queue[next - 1] !== node && seen[node] === Seen.Whole) continue
    seen[node] = Seen.Whole
    const variable = node >= graph.objectCount ? variables.get(node) : undefined
    const { type, isArray } = variable ? { type: variable.type, isArray: false } : namer.all[stepOf[node]]
    const { size } = types[type]
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
      const target = targets[edge]
      if (target === NONE || seen[target] === Seen.Whole) continue
      const offset = (from[edge] - bases[node]) * wordSize
      const step = namer.stepOf(type, isArray && size > 0 ? ((offset % size) + size) % size : offset, isArray, edge)
      const reached = namer.all[step]
      const bytes = target < sizes.length ? sizes[target] * wordSize : 0
      const isAtStart = into[edge] <= Number(bytes >= HEADED_BYTES)
      // A size class is at most an eighth larger than what was asked for, or a page.
      const fills = reached.isArray || (isAtStart && types[reached.type].size * 2 >= bytes)
      const isWhole = (reached.type !== 0 && fills) || bytes === 0 || starts[target] === starts[target + 1]
      if (!isWhole && seen[target] === Seen.InPart && namer.all[stepOf[target]].type !== 0) continue
      if (isWhole) queue[queued++] = target
      else if (seen[target] === Seen.Never) later[postponed++] = target
      seen[target] = isWhole ? Seen.Whole : Seen.InPart
      parents[target] = node
      stepOf[target] = step
      if (into[edge] !== bases[target]) bases[target] = into[edge]
    }
  }
  return { all: namer.all, parents, stepOf }
}

class StepNamer {
  readonly all = [UNKNOWN]
  private readonly slots: Slots
  private readonly known = new PairMap()

  constructor(
    private readonly graph: HeapGraph,
    private readonly types: GoType[],
  ) {
    this.slots = new Slots(types)
  }

  /** Returns an index into `all` for an edge at an offset of a value. */
  stepOf(type: TypeIndex, offset: number, isElement: boolean, edge: number): number {
    const { graph, types } = this
    const index = this.slots.at(type, offset >= 0 && offset < 2 ** 31 && type !== 0 ? offset : -1)
    const slot = this.slots.all[index]
    const { kind, elem } = types[slot.type]
    const target = graph.targets[edge]
    let dynamic = kind === 'interface' || slot.type === 0 ? graph.dynamicTypes[edge] : 0
    const isUntyped = dynamic === 0 ? elem === 0 && kind !== 'string' : types[dynamic].name.startsWith('func(')
    if (isUntyped && target < graph.objectCount && types[graph.closures[target]].kind === 'closure')
      dynamic = graph.closures[target]
    // A directory starts with a pointer, and a group with its control word.
    const first = graph.starts[target]
    if (slot.smallGroup && (first === graph.starts[target + 1] || graph.from[first] > graph.into[edge]))
      dynamic = slot.smallGroup
    const key = index * 2 + Number(isElement)
    const known = this.known.get(key, dynamic)
    if (known !== NONE) return known
    return this.known.add(key, dynamic, this.all.push(this.describe(slot, dynamic, isElement || slot.isElement)) - 1)
  }

  private describe(slot: Slot, dynamic: TypeIndex, isElement: boolean): Step {
    const { types } = this
    const { kind, name, elem } = types[dynamic || slot.type]
    if (slot.isInternal) return { ...UNKNOWN, type: dynamic || elem, isArray: true }
    const shown = kind === 'closure' ? `closure ${shortName(name)}` : typeName(name)
    const isNamed = shown !== '' && (slot.fields !== '' || isElement || dynamic !== 0)
    const step = { name: isNamed ? `${slot.fields} ${shown}`.trim() : '', typeName: shown, isArray: false }
    if (kind === 'closure') return { ...step, symbol: name, type: dynamic }
    // An element has no field, so its type's declaration stands for it.
    const symbol = slot.owner || name.replace(/^[*[\]\d]+/, '')
    if (dynamic === 0) return { ...step, symbol, type: elem, isArray: kind === 'slice' }
    // An interface holds a pointer itself, even one that is wrapped in a struct, and any other value through a pointer.
    const direct = types[dynamic].size === this.graph.wordSize ? this.slots.all[this.slots.at(dynamic, 0)].type : 0
    return { ...step, symbol, type: direct === 0 ? dynamic : types[direct].elem }
  }
}
