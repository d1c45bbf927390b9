// Finds who holds the lock that a node waits for. Go records no owner, so we go by the source, or else by stacks and addresses.
import type { Hold, Lock } from '../../go/concurrency/lock-flow'
import type { GoProgram } from '../../go/concurrency/package'
import { lockFactsOf, type StackHold } from '../../go/concurrency/stack-locks'
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import type { Dump, Goroutine } from '../model'
import { soleId, type WaitEdge, type WaitNode } from './model'

/** We assume that a lock lies within this many bytes of the start of its struct. */
const STRUCT_BYTES = 1024
/** With no source, we do not look for a holder in a node larger than this. */
const LARGEST_HOLDER = 20
const MOST_GUESSES = 3
const LOOP_NAME =
  /(?:janitor|loop|run|tick|clean|poll|watch|monitor|heartbeat|reap|sweep|evict|expir|worker|periodic|background|report|start)[^/)]*$/i

export interface HolderContext {
  dump: Dump
  program: GoProgram
  nodes: WaitNode[]
}

/** Returns the receiver type, such as `shop.(*Cart)`, of a pointer method or of a closure inside one. */
const typeOf = memoize((frame: Place) => /^.*?\.\(\*[^)]+\)/.exec(frame.function)?.[0])

/** Returns a function's argument words from a goroutine's text. A word that Go marks as stale (`?`) becomes 0. */
export function argumentsOf({ text }: Goroutine, name: string): number[] {
  const start = text?.indexOf(`\n${name}(`) ?? -1
  if (!text || start < 0 || text.includes(`\n${name}(`, start + 1)) return []
  const list = text.slice(start + name.length + 2, text.indexOf('\n', start + 1))
  return Array.from(list.matchAll(/0x[\da-f]+\??/g), ([word]) => Number(word) || 0)
}

const receiverOf = (goroutine: Goroutine, frame: Place): number =>
  typeOf(frame) && !/\.func\d/.test(frame.function) ? (argumentsOf(goroutine, frame.function).at(0) ?? 0) : 0

/** A goroutine that has held a lock for minutes has been blocked for as long, or is still working. */
const hasMovedOn = (waiter: WaitNode, { group }: WaitNode): boolean =>
  group.longestWait + 2 < waiter.group.longestWait && group.kind !== 'active' && group.kind !== 'io'

function wantsTheSame(waiter: WaitNode, other: WaitNode): boolean {
  if (!other.lockRole) return false
  if (waiter.address && other.address) return waiter.address === other.address
  if (waiter.wanted && other.wanted) return waiter.wanted.id === other.wanted.id
  const [own, theirs] = [waiter, other].map(({ frames }) => frames.at(0))
  return own !== undefined && theirs !== undefined && (typeOf(own) ?? own.file) === (typeOf(theirs) ?? theirs.file)
}

/** Whether a goroutine has just been woken for this lock, so that it may be free at this moment. */
export const isBeingHandedOver = (waiter: WaitNode, nodes: WaitNode[]): boolean =>
  nodes.some((other) => other.group.states.has('runnable') && wantsTheSame(waiter, other))

export function findHolders(waiter: WaitNode, context: HolderContext): Pick<WaitNode, 'edges' | 'leftHeld'> {
  const { wanted } = waiter
  const found = wanted ? bySource(waiter, wanted, context) : { edges: byStacks(waiter, context), leftHeld: [] }
  // New readers and writers also wait for a writer that is waiting for the readers.
  const writers = context.nodes.filter(
    (other) => other.lockRole === 'writer' && waiter.lockRole !== 'writer' && wantsTheSame(waiter, other),
  )
  const isSelf = found.edges.some(({ basis }) => basis === 'sure') && waiter.lockRole !== 'writer'
  if (writers.length === 0 || isSelf) return found
  const edges = writers.map((to): WaitEdge => ({
    to,
    kind: 'lock',
    basis: 'source',
    goroutine: soleId(to),
    lockedAt: null,
    through: to.frames.at(0) ?? null,
  }))
  return { edges: [...edges, ...found.edges.filter(({ why }) => !why)], leftHeld: [] }
}

interface Candidate {
  node: WaitNode
  hold: StackHold
  /** The address of the struct that has the lock, or 0. */
  object: number
}

const holdingNodes = memoize((nodes: WaitNode[]) => nodes.filter(({ held }) => held.length > 0))

function bySource(waiter: WaitNode, wanted: Lock, context: HolderContext): Pick<WaitNode, 'edges' | 'leftHeld'> {
  const { dump, program, nodes } = context
  const blocks = ({ lock, isRead }: Hold): boolean =>
    isRead === (waiter.lockRole === 'writer') &&
    (lock.id === wanted.id || ((lock.isAlias || wanted.isAlias) && !(lock.isGlobal && wanted.isGlobal)))
  const pkg = program.get(waiter.frames.find(({ file }) => program.has(file))?.file ?? '')
  const facts = pkg && lockFactsOf(pkg)
  const [left, leftByPanic] = [facts?.left, facts?.leftByPanic].map((holds = []) =>
    holds.filter((hold) => blocks(hold) && hold.lock.id === wanted.id),
  )
  const isPassedOn = facts?.releasedElsewhere.has(wanted.id) ?? true
  const isLeft = ({ returnedAt, lockedAt }: Hold): boolean =>
    returnedAt !== undefined &&
    left.some((hold) => hold.lockedAt.file === lockedAt.file && hold.lockedAt.line === lockedAt.line)

  let candidates = holdingNodes(nodes).flatMap((node) =>
    node.held
      .filter((hold) => blocks(hold) && !isLeft(hold) && !(left.length > 0 && hasMovedOn(waiter, node)))
      .map((hold): Candidate => ({
        node,
        hold,
        object: hold.isInReceiver && node.count === 1 ? receiverOf(node.goroutines[0], hold.frame) : 0,
      })),
  )
  const asksAgain = ({ node, hold }: Candidate): boolean =>
    node.wanted?.path === hold.lock.path && wantsTheSame(waiter, node)
  const narrow = (test: (candidate: Candidate) => boolean): void => {
    if (candidates.some(test)) candidates = candidates.filter(test)
  }
  // Structs do not overlap, so of those that begin at or before the lock, only the last can have it.
  const nearest = Math.max(0, ...candidates.map(({ object }) => (object <= waiter.address ? object : 0)))
  if (waiter.address) candidates = candidates.filter(({ object }) => !object || object === nearest)
  const all = candidates
  narrow(({ hold }) => hold.lock.id === wanted.id)
  narrow(({ node }) => !hasMovedOn(waiter, node))
  if (waiter.lockRole !== 'writer') {
    narrow((each) => each.node === waiter && asksAgain(each))
    narrow((each) => asksAgain(each) && waiter.address > 0 && each.node.address === waiter.address)
    narrow(({ object }) => object > 0 && object === waiter.address)
    // One that holds `a.mu` and waits for `b.mu` would need `a` and `b` to be the same, so any other is more likely.
    narrow((each) => asksAgain(each) || !waiter.address || each.node.address !== waiter.address)
  }

  const isAllRead = (): boolean =>
    !wanted.isExported ||
    nodes.every(({ frames }) => frames.every(({ file, origin }) => program.has(file) || origin === 'standard'))
  const isSure = (candidate: Candidate): boolean => {
    const { node, hold, object } = candidate
    if (!hold.isCertain || hold.lock.id !== wanted.id || soleId(node) === null) return false
    const isAsItself =
      asksAgain(candidate) && (node === waiter || (waiter.address > 0 && node.address === waiter.address))
    if (isPassedOn) return false
    if (isAsItself || (wanted.isGlobal && !wanted.isAlias) || (object > 0 && object === waiter.address)) return true
    // Otherwise it holds some lock of this kind. That is this one only if this one can have no other holder, living or gone.
    const isAlone =
      all.length === 1 && left.length + leftByPanic.length === 0 && node.address !== (waiter.address || -1)
    return isAlone && !wanted.isAlias && dump.scope === 'all' && isAllRead() && !isBeingHandedOver(waiter, nodes)
  }
  const edges = candidates.map((candidate): WaitEdge => {
    const { node, hold } = candidate
    const basis = isSure(candidate) ? 'sure' : hold.isCertain && hold.lock.id === wanted.id ? 'source' : 'guess'
    return { to: node, kind: 'lock', basis, goroutine: soleId(node), lockedAt: hold.lockedAt, through: hold.frame }
  })
  const panics = leftByPanic.map((hold) => ({ ...hold, returnedAt: undefined }))
  const isOther = ({ lockedAt }: Hold): boolean => edges.every((edge) => edge.lockedAt?.line !== lockedAt.line)
  if (candidates.some(({ hold }) => hold.lock.id === wanted.id) || dump.scope !== 'all')
    return {
      edges,
      leftHeld: edges.some(({ basis }) => basis === 'sure') ? [] : [...left, ...panics.filter(isOther).slice(0, 1)],
    }
  if (left.length === 0) {
    if (edges.length > 0 || !isAllRead())
      return { edges: edges.length > 0 ? edges : byStacks(waiter, context), leftHeld: [] }
    const isGone = !isPassedOn && !wanted.isAlias && pkg?.isWhole
    return { edges, leftHeld: isGone ? panics : [] }
  }
  // Of several ways to leave it held, one that a waiter has just come through is the likeliest.
  const passed = holdingNodes(nodes).flatMap(({ held }) => held.filter((hold) => blocks(hold) && isLeft(hold)))
  const likely = left.filter((hold) => passed.some(({ lockedAt }) => lockedAt.line === hold.lockedAt.line))
  return { edges: [], leftHeld: likely.length > 0 ? likely : left }
}

/** Indexes the small nodes by the functions, receiver types and argument words on their stacks. Any sign of a lock is one of those. */
const nodesByClue = memoize((nodes: WaitNode[]) => {
  const byClue = new Map<string | number | undefined, Set<WaitNode>>()
  for (const node of nodes)
    for (const frame of node.count <= LARGEST_HOLDER ? node.frames : []) {
      const words = node.goroutines.flatMap((goroutine) => argumentsOf(goroutine, frame.function))
      for (const clue of [frame.function, typeOf(frame), ...words])
        if (clue) byClue.set(clue, (byClue.get(clue) ?? new Set<WaitNode>()).add(node))
    }
  return byClue
})

/** Stronger evidence points to this very lock, and weaker only to the type that has it. */
const WHY = {
  past: { strength: 2, text: 'it is in the same function, past the line that locks' },
  given: { strength: 2, text: "it was given the lock's address" },
  object: { strength: 2, text: 'it is in a method of the same object. Check that this method takes the lock' },
  type: { strength: 1, text: 'it is in a method of the same type. Check that this method takes the lock' },
  nested: { strength: 0, text: 'it asks for the lock from inside another method of the same object' },
}

function byStacks(waiter: WaitNode, { nodes }: HolderContext): WaitEdge[] {
  const locking = waiter.frames.at(0)
  if (!locking) return []
  const { address } = waiter
  const [type, owner] = [typeOf(locking), receiverOf(waiter.goroutines[0], locking)]
  const isKnown = owner > 0 || address > 0
  const isTheObject = (pointer: number): boolean =>
    owner ? pointer === owner : pointer <= address && address - pointer < STRUCT_BYTES

  const evidence = (node: WaitNode, goroutine: Goroutine): [keyof typeof WHY, Place] | null => {
    const { group } = node
    const isMethodOnIt = (frame: Place): boolean => {
      const pointer = receiverOf(goroutine, frame)
      return type !== undefined && typeOf(frame) === type && (!pointer || !isKnown || isTheObject(pointer))
    }
    // A waiter has not yet got the lock that its innermost frame asks for.
    const frames = node.lockRole ? node.frames.slice(1) : node.frames
    const past = node.frames.find((frame) => frame.function === locking.function && frame.line > locking.line)
    if (past && (!type || isMethodOnIt(past))) return ['past', past]
    const method = frames.find(isMethodOnIt)
    // Such nesting is ordinary, so it counts only if no other waiter has the same stack.
    if (wantsTheSame(waiter, node))
      return method && node.count === 1 && (node.lockRole !== 'writer' || node === waiter) ? ['nested', method] : null
    const given = address
      ? node.frames.find((frame) => argumentsOf(goroutine, frame.function).includes(address))
      : undefined
    if (given) return ['given', given]
    // A background loop that pauses in its outermost function is between iterations, so it holds no lock. Neither does
    // an accept loop.
    const isAtTop = node.frames.filter(({ origin }) => origin === 'own' || origin === 'dependency').length === 1
    const isPaused = group.kind === 'select' || (group.kind !== 'active' && LOOP_NAME.test(group.place?.function ?? ''))
    if (!method || (isAtTop && isPaused) || node.frames.some((frame) => frame.function.endsWith('.Accept'))) return null
    return [receiverOf(goroutine, method) && isKnown ? 'object' : 'type', method]
  }

  const near = new Set([locking.function, type, address].flatMap((clue) => [...(nodesByClue(nodes).get(clue) ?? [])]))
  const found = [...near]
    .filter((node) => !hasMovedOn(waiter, node))
    .flatMap((to) =>
      to.goroutines.flatMap((goroutine) => {
        const [why, through] = evidence(to, goroutine) ?? []
        const edge = {
          to,
          kind: 'lock',
          basis: 'guess',
          goroutine: goroutine.id || null,
          lockedAt: why === 'past' ? locking : null,
        } as const
        return why && through ? { ...edge, through, why: WHY[why].text, strength: WHY[why].strength } : []
      }),
    )
  // A writer waits for every reader that is in, the nested ones too.
  const outside = found.filter(({ strength }) => strength > 0 || waiter.lockRole === 'writer')
  const few = [outside, outside.filter(({ strength }) => strength > 1), found].find(
    ({ length }) => length > 0 && length <= MOST_GUESSES,
  )
  return few ?? (waiter.lockRole === 'writer' ? nestedReaders(waiter, nodes) : [])
}

/** Readers that ask for a writer's lock from a function which other readers show to have taken it already. */
function nestedReaders(writer: WaitNode, nodes: WaitNode[]): WaitEdge[] {
  const readers = nodes.filter((node) => node.lockRole === 'reader' && wantsTheSame(writer, node))
  const asking = readers.flatMap(({ frames }) => frames.slice(0, 1))
  const lockOf = (frame: Place): Place | undefined =>
    asking.find((each) => each.function === frame.function && each.line < frame.line)
  return readers.flatMap((to): WaitEdge[] => {
    const through = to.frames.slice(1).find(lockOf)
    const lockedAt = through && lockOf(through)
    const why = 'it is past a line where other readers wait for this lock'
    return lockedAt ? [{ to, kind: 'lock', basis: 'guess', goroutine: soleId(to), lockedAt, through, why }] : []
  })
}
