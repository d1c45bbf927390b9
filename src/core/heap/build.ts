// The second pass over a heap dump, which turns every pointer into an edge.
import { intColumn } from '../profile/column'
import { NONE } from '../profile/model'
import { type Cursor, type DumpFile, refuseAsDamaged } from './cursor'
import { type Piece, piecesOf } from './globals'
import { EdgeList, type HeapGraph, Strength, type Variable } from './graph'
import type { FrameVariables, Program, TypeIndex } from './program'
import { type DumpedGoroutine, readRecords } from './records'
import { StackReader } from './stacks'
import type { Survey } from './survey'

/** The runtime's record of a goroutine that waits. It starts with a pointer to the goroutine. */
const LARGEST_SUDOG = 128
/** Room for the roots' edges, so that the objects' edges need not be copied to make it. */
const ROOT_EDGES = 1 << 22

export function buildGraph(
  file: DumpFile,
  survey: Survey,
  program: Program,
  progress: (share: number) => void,
): HeapGraph {
  const builder = new GraphBuilder(survey, program)
  readRecords(
    file,
    {
      object: (_, size, at, cursor) => builder.addObject(size, at, cursor),
      goroutine: (goroutine, cursor) => builder.addGoroutine(goroutine, cursor),
      segment: (_, isBss, cursor) => builder.addSegment(Number(isBss), cursor),
      otherRoot: (address) => builder.addOtherRoot(address),
    },
    progress,
  )
  return builder.finish()
}

const otherRoot = (name: string, strength: Strength): Variable => ({
  kind: 'other',
  name,
  symbol: '',
  type: 0,
  strength,
})

class GraphBuilder {
  private readonly objectCount: number
  private readonly pieces: Piece[][]
  private readonly sizes: Uint32Array
  private readonly closures: Int32Array
  private readonly starts: Int32Array
  private readonly edges: EdgeList
  private added = 0
  /** The edges of all other nodes. They come in any order, each with its source. */
  private readonly late = new EdgeList(0)
  private readonly lateSources = intColumn()
  private nodeCount: number
  private readonly variables = new Map<number, Variable>()
  private readonly nodesByKey = new Map<string, number>()
  private readonly runtime: number
  /** The runtime's records of goroutines and threads. Only their own roots point to them. */
  private readonly records = new Set<number>()
  private readonly typesByAddress: Map<number, TypeIndex>
  private readonly lowestType: number
  private readonly highestType: number
  private readonly frames: Map<number, FrameVariables | undefined>

  constructor(
    private readonly survey: Survey,
    program: Program,
  ) {
    const { objects, segments, wordSize } = survey
    this.objectCount = objects.count
    this.pieces = segments.map((segment) => piecesOf(segment, segments, program, wordSize))
    const pieces = this.pieces.flat()
    this.sizes = new Uint32Array(objects.count + pieces.length)
    for (const { address, size, variable } of pieces) {
      if (variable) this.variables.set(objects.count, variable)
      this.sizes[objects.count] = Math.ceil(size / wordSize)
      objects.add(address, size)
    }
    const overlap = objects.sort()
    if (overlap !== null) refuseAsDamaged(`two objects lie at address 0x${overlap.toString(16)}`, 0)
    this.nodeCount = objects.count
    this.closures = new Int32Array(this.objectCount)
    this.starts = new Int32Array(this.objectCount + 1)
    this.edges = new EdgeList(survey.pointerCount + Math.min(ROOT_EDGES, survey.pointerCount))
    this.runtime = this.nodeOf('runtime', otherRoot('the Go runtime', Strength.Runtime))
    this.frames = new Map([...survey.entries.keys()].map((pc, i) => [pc, program.frames.at(i)]))
    this.typesByAddress = new Map(program.addresses)
    for (const [itab, type] of survey.itabs) this.typesByAddress.set(itab, this.typesByAddress.get(type) ?? 0)
    this.lowestType = program.addresses.reduce((least, [address]) => Math.min(least, address), Infinity)
    this.highestType = [...this.typesByAddress.keys()].reduce((most, address) => Math.max(most, address), 0)
  }

  addObject(size: number, at: number, cursor: Cursor): void {
    const { objects, goroutines } = this.survey
    const { wordSize } = cursor
    const object = this.added
    this.sizes[object] = Math.ceil(size / wordSize)
    const first = size >= wordSize ? cursor.wordAt(at) : 0
    const closure = this.typeAt(first)
    if (closure !== 0) this.closures[object] = closure
    for (let offset; (offset = cursor.pointerField(size)) >= 0;) {
      const value = cursor.wordAt(at + offset)
      if (value === 0) continue
      if (offset === 0 && size <= LARGEST_SUDOG && size > 8 * wordSize && goroutines.has(value))
        this.addRecord(this.runtime, object)
      const target = objects.find(value)
      const type = offset >= wordSize ? this.typeAt(cursor.wordAt(at + offset - wordSize)) : 0
      this.edges.add(target, offset / wordSize, objects.offset / wordSize, type)
    }
    this.starts[++this.added] = this.edges.length
  }

  addGoroutine(goroutine: DumpedGoroutine, cursor: Cursor): void {
    const stack = new StackReader(goroutine, (pc) => this.frames.get(pc), cursor)
    const name = stack.function()
    const variable: Variable = { kind: 'goroutine', name, symbol: name, type: 0, strength: Strength.Variable }
    const root = goroutine.isSystem ? this.runtime : this.nodeOf(`goroutine ${name}`, { ...variable, goroutines: 0 })
    const counted = this.variables.get(root)
    if (counted?.goroutines !== undefined) counted.goroutines++
    this.addRecord(root, this.survey.objects.find(goroutine.address))
    for (const { value, before, variable: local, offset } of stack.pointers()) {
      if (this.survey.objects.find(value) === NONE) continue
      const key = local && `${root} ${local.strength} ${local.symbol} ${local.name} ${local.type}`
      const isNew = key !== null && !this.nodesByKey.has(key)
      const source = local && key && !goroutine.isSystem ? this.nodeOf(key, local) : root
      if (isNew && source !== root) this.addEdge(root, source)
      this.addPointer(source, value, offset, before)
    }
  }

  addSegment(index: number, cursor: Cursor): void {
    const { address, at, pointers, values } = this.survey.segments[index]
    const { objects, wordSize } = this.survey
    for (const [i, offset] of pointers.entries()) {
      const [piece, within] = [objects.find(address + offset), objects.offset]
      this.addPointer(piece, values[i], within, offset >= wordSize ? cursor.wordAt(at + offset - wordSize) : 0)
    }
  }

  addOtherRoot(address: number): void {
    this.addPointer(this.nodeOf('finalizers', otherRoot('finalizers', Strength.Runtime)), address, 0, 0)
  }

  finish(): HeapGraph {
    const { objectCount, variables, edges, late, lateSources, sizes, closures } = this
    for (const address of this.survey.threads) this.addRecord(this.runtime, this.survey.objects.find(address))
    const unnamed = this.nodeOf('data', otherRoot('global data with no name', Strength.Unnamed))
    for (let piece = objectCount; piece < sizes.length; piece++)
      if (variables.get(piece)?.kind !== 'global') this.addEdge(variables.has(piece) ? this.runtime : unnamed, piece)
    const top = this.nodeCount++
    for (const [node, { kind }] of variables) if (kind !== 'local') this.addEdge(top, node)

    // A dump that is cut short may end within its last object's pointers.
    edges.length = this.starts[this.added]
    for (let edge = 0; edge < edges.length; edge++)
      if (this.isRootOrRecord(edges.targets[edge])) edges.targets[edge] = NONE
    const starts = new Int32Array(this.nodeCount + 1)
    starts.set(this.starts)
    const order = Int32Array.from({ length: late.length }, (_, i) => i)
    order.sort((a, b) => lateSources.at(a) - lateSources.at(b) || a - b)
    for (let node = objectCount, i = 0; node < this.nodeCount; node++) {
      for (let edge; i < order.length && lateSources.at((edge = order[i])) === node; i++)
        edges.add(late.targets[edge], late.from[edge], late.into[edge], late.dynamicTypes[edge])
      starts[node + 1] = edges.length
    }
    const { targets, from, into, dynamicTypes } = edges
    const { wordSize } = this.survey
    return { starts, targets, from, into, dynamicTypes, closures, sizes, variables, objectCount, wordSize, top }
  }

  private isRootOrRecord(node: number): boolean {
    return node >= this.objectCount ? this.variables.has(node) : this.records.has(node)
  }

  private typeAt(address: number): TypeIndex {
    return address >= this.lowestType && address <= this.highestType ? (this.typesByAddress.get(address) ?? 0) : 0
  }

  private nodeOf(key: string, variable: Variable): number {
    if (!this.nodesByKey.has(key)) {
      this.variables.set(this.nodeCount, variable)
      this.nodesByKey.set(key, this.nodeCount++)
    }
    return this.nodesByKey.get(key) as number
  }

  /** A record holds more weakly than a variable, so it hangs from a variable of its own. */
  private addRecord(root: number, object: number): void {
    if (object === NONE) return
    const key = `${root} records`
    const isNew = !this.nodesByKey.has(key)
    const records = this.nodeOf(key, { ...otherRoot('the runtime’s records', Strength.Runtime), kind: 'local' })
    if (isNew) this.addEdge(root, records)
    this.records.add(object)
    this.addEdge(records, object)
  }

  private addPointer(source: number, value: number, offset: number, before: number): void {
    const { objects, wordSize } = this.survey
    const target = objects.find(value)
    if (target !== NONE && !this.isRootOrRecord(target) && !this.survey.goroutines.has(value))
      this.addEdge(source, target, offset / wordSize, objects.offset / wordSize, this.typeAt(before))
  }

  private addEdge(source: number, target: number, from = 0, into = 0, dynamicType = 0): void {
    this.lateSources.push(source)
    this.late.add(target, from, into, dynamicType)
  }
}
