import { mix } from '../profile/hash-index'
import type { SampleIndex } from '../profile/model'
import type { NodeIndex } from './nodes'

/** The calls from one node to another. Like a node, an edge counts once in a sample. */
export interface Edge {
  caller: NodeIndex
  callee: NodeIndex
  weight: number
  /** One ordinary call makes the whole edge ordinary. */
  isInline: boolean
  /** Somewhere it passes over nodes that were trimmed away. */
  isIndirect: boolean
}

/** What a call may be. */
export const ORDINARY = 1
export const INDIRECT = 2

/** An edge's cells lie together, so that adding to it touches one line of the cache. The last two hold its weight. */
const CELLS = 8
const CALLER = 0
const CALLEE = 1
const LAST_SAMPLE = 2
const TRAITS = 3
const RANK = 4
const WEIGHT = 6

/** A hash table of edges. Every frame of every sample passes through it. */
export class EdgeTable {
  private count = 0
  private cells = new Int32Array(64 * CELLS)
  private weights = new Float64Array(this.cells.buffer)

  add(caller: NodeIndex, callee: NodeIndex, sample: SampleIndex, value: number, traits: number): void {
    const { cells } = this
    const at = this.find(caller, callee)
    if (cells[at + RANK] === 0) {
      cells[at + CALLER] = caller
      cells[at + CALLEE] = callee
      cells[at + RANK] = ++this.count
    } else if (cells[at + LAST_SAMPLE] === sample) return
    cells[at + LAST_SAMPLE] = sample
    cells[at + TRAITS] |= traits
    this.weights[(at + WEIGHT) >> 1] += value
    if (this.count * 2 * CELLS > cells.length) this.grow()
  }

  /** In the order in which they were first seen. */
  edges(cutoff: number): Edge[] {
    const { cells } = this
    const places = new Int32Array(this.count)
    for (let at = 0; at < cells.length; at += CELLS) if (cells[at + RANK] !== 0) places[cells[at + RANK] - 1] = at
    const heavy = places.filter((at) => Math.abs(this.weights[(at + WEIGHT) >> 1]) >= cutoff)
    return Array.from(heavy, (at) => ({
      caller: cells[at + CALLER],
      callee: cells[at + CALLEE],
      weight: this.weights[(at + WEIGHT) >> 1],
      isInline: (cells[at + TRAITS] & ORDINARY) === 0,
      isIndirect: (cells[at + TRAITS] & INDIRECT) !== 0,
    }))
  }

  private find(caller: NodeIndex, callee: NodeIndex): number {
    const { cells } = this
    const last = cells.length - 1
    let at = (mix(mix(0, caller), callee) >>> Math.clz32(last)) & -CELLS
    while (cells[at + RANK] !== 0 && (cells[at + CALLER] !== caller || cells[at + CALLEE] !== callee))
      at = (at + CELLS) & last
    return at
  }

  private grow(): void {
    const old = this.cells
    this.cells = new Int32Array(old.length * 2)
    this.weights = new Float64Array(this.cells.buffer)
    for (let from = 0; from < old.length; from += CELLS) {
      if (old[from + RANK] === 0) continue
      const to = this.find(old[from + CALLER], old[from + CALLEE])
      for (let cell = 0; cell < CELLS; cell++) this.cells[to + cell] = old[from + cell]
    }
  }
}
