// Cuts the data segments of a heap dump into the variables that lie in them.
import { packageOf } from '../go/names'
import { Strength, type Variable } from './graph'
import type { Program } from './program'
import { isRuntimePath, type Segment } from './survey'

export interface Piece {
  address: number
  size: number
  /** Null for a value that the linker laid out with no symbol, such as the struct of `var outbox = &Outbox{}`. */
  variable: Variable | null
}

/** The runtime finds every `sync.Pool` through these. */
const POOL_LISTS = ['sync.allPools', 'sync.oldPools']

/** Returns pieces that cover the segment, by address. */
export function piecesOf(segment: Segment, all: Segment[], { globals }: Program, wordSize: number): Piece[] {
  const end = segment.address + segment.size
  const isInside = (address: number): boolean => address >= segment.address && address < end
  const named: Piece[] =
    globals.length > 0
      ? globals
          .filter(({ address, size }) => isInside(address) && size > 0)
          .map(({ name, address, size, type }) => ({ address, size, variable: globalNamed(name, type) }))
      : segment.pointers.map((offset) => ({
          address: segment.address + offset,
          size: wordSize,
          variable: globalNamed(`global at 0x${(segment.address + offset).toString(16)}`, 0),
        }))
  // A value with no symbol starts where something points to it.
  const targets = Float64Array.from(all.flatMap(({ values }) => values.filter(isInside))).sort()
  const pieces: Piece[] = []
  let [at, next] = [segment.address, 0]
  const fillUpTo = (limit: number): void => {
    while (at < limit) {
      while (next < targets.length && targets[next] <= at) next++
      const size = Math.min(limit, targets.at(next) ?? limit) - at
      pieces.push({ address: at, size, variable: null })
      at += size
    }
  }
  for (const piece of named) {
    if (piece.address < at) continue
    fillUpTo(piece.address)
    pieces.push({ ...piece, size: Math.min(piece.size, end - at) })
    at += pieces[pieces.length - 1].size
  }
  fillUpTo(end)
  return pieces
}

function globalNamed(name: string, type: number): Variable {
  const isOfRuntime = isRuntimePath(packageOf(name)) || POOL_LISTS.includes(name)
  // The runtime's globals count as the variables of one root, since they share most of what they reach.
  return isOfRuntime
    ? { kind: 'local', name, symbol: name, type, strength: Strength.Runtime }
    : { kind: 'global', name, symbol: name, type, strength: Strength.Variable }
}
