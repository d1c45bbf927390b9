// Builds the wait graph of a dump, and works out which of its goroutines nothing can wake.
import { callsOutside, isLocal, type Reach, reachOf, stepsLeft, waitAt } from '../../go/concurrency/counterparts'
import type { Step, ValueClass } from '../../go/concurrency/operations'
import type { GoPackage, GoProgram } from '../../go/concurrency/package'
import { locksOfStack } from '../../go/concurrency/stack-locks'
import { groupBy } from '../../group'
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import { calls, type DumpGroup, type DumpIndex, hasOwnCode } from '../judge/dump-index'
import { countOf, type Goroutine } from '../model'
import { isHiddenFrame, isWaitFrame } from '../waits'
import { findHolders, isBeingHandedOver } from './holders'
import { soleId, type WaitEdge, type WaitNode } from './model'

/** A group whose goroutines wait for more locks than this stays one node. */
const MOST_ADDRESSES = 32
/** Of each sort, only this many of the nodes that have waited longest are followed. */
const MOST_WAITERS = 400
const MOST_EDGES = 8

const LOCKING = /^(?:internal\/)?sync\.\(\*(?:RW)?Mutex\)\.R?Lock$/
/** A goroutine that is in these calls none of the program's functions from there. */
const PLAIN_FRAME = /^(runtime|runtime\/\w+|sync|internal\/sync|time|testing|fmt|log|os\/signal)\./

export interface WaitGraph {
  nodes: WaitNode[]
  /** Whether every goroutine that has any of the program's code is blocked, apart from the one that wrote the dump. */
  isAtRest: boolean
}

/** An RWMutex's writers first queue on a Mutex inside it. */
function lockRoleOf(group: DumpGroup): WaitNode['lockRole'] {
  const isIn = (method: string): boolean =>
    group.frames.some((frame) => frame.function === `sync.(*RWMutex).${method}`) ||
    group.states.has(`sync.RWMutex.${method}`)
  return isIn('RLock') ? 'reader' : isIn('Lock') && !calls(group, /sync\.\(\*Mutex\)\./) ? 'writer' : 'mutex'
}

function nodesOf(group: DumpGroup, program: GoProgram): WaitNode[] {
  const frames = group.frames.filter((frame) => !isWaitFrame(frame))
  const locks = frames.some(({ file }) => program.has(file))
    ? locksOfStack(
        program,
        group.frames.filter((frame) => !isHiddenFrame(frame)),
      )
    : { held: [], wanted: null }
  const lockRole = group.kind === 'lock' || calls(group, LOCKING) ? lockRoleOf(group) : undefined
  const byAddress = lockRole ? [...groupBy(group.goroutines, ({ address }) => address)] : []
  const parts: [number, Goroutine[]][] =
    byAddress.length > 0 && byAddress.length <= MOST_ADDRESSES ? byAddress : [[0, group.goroutines]]
  return parts.map(([address, goroutines]) => ({
    ...{ group, goroutines, address, frames, lockRole, ...locks },
    ...{ count: parts.length > 1 ? countOf(goroutines) : group.count, edges: [], leftHeld: [], blocked: 0 },
  }))
}

const longestFirst = (nodes: WaitNode[]): WaitNode[] =>
  nodes.sort((a, b) => b.group.longestWait - a.group.longestWait || b.count - a.count).slice(0, MOST_WAITERS)

export function waitGraphOf({ dump, groups }: DumpIndex, program: GoProgram): WaitGraph {
  const nodes = groups.flatMap((group) => nodesOf(group, program))
  if (dump.form === 'tracebacks' || dump.scope === 'leaked') return { nodes, isAtRest: false }
  const lockWaiters = longestFirst(nodes.filter(({ group }) => group.kind === 'lock'))
  for (const node of lockWaiters) Object.assign(node, findHolders(node, { dump, program, nodes }))
  if (dump.scope !== 'all') return { nodes, isAtRest: false }

  const readable = nodes.filter(
    ({ group, frames }) =>
      /^(send|receive|select|cond|waitgroup)$/.test(group.kind) && program.has(frames.at(0)?.file ?? ''),
  )
  for (const node of longestFirst(readable))
    node.wait = waitAt(program.get(node.frames[0].file) as GoPackage, node.frames[0], node.group.kind) ?? undefined
  markBlocked(nodes, lockWaiters)
  const isResting = ({ group, count, blocked }: WaitNode): boolean =>
    blocked === count || group.kind === 'lock' || !hasOwnCode(group) || calls(group, /^runtime\/pprof\./)
  return { nodes, isAtRest: nodes.every(isResting) }
}

/** A goroutine that has not begun has only the compiler's wrapper, at the line of its go statement. */
const stepsOf = memoize((pkg: GoPackage) => {
  const known = new Map<DumpGroup, Step[]>()
  return ({ group }: WaitNode): Step[] => {
    const frames = group.frames.filter((frame, i) => !isHiddenFrame(frame) || i === 0)
    if (!known.has(group)) known.set(group, stepsLeft(pkg, frames))
    return known.get(group) as Step[]
  }
})

/** The nodes that could end one case of a wait, each with the step that would. */
interface Way {
  value: ValueClass
  reach: Reach
  helpers: { node: WaitNode; step: Step }[]
}

/**
 * Begins with every wait that we can read as blocked, and wakes those that a goroutine which can run could end, until no more
 * wake. Go's own leak detector does the same with the heap, where we have only the source.
 */
function markBlocked(nodes: WaitNode[], lockWaiters: WaitNode[]): void {
  const waiting = nodes.filter(({ wait }) => wait)
  const ways = new Map(waiting.map((node) => [node, waysOf(node, nodes)]))
  const lockNodes = lockWaiters.filter(
    (node) => node.edges.length + node.leftHeld.length > 0 && !isBeingHandedOver(node, lockWaiters),
  )
  const never = nodes.filter(({ group }) => group.kind === 'never')
  for (const node of [...waiting, ...lockNodes, ...never]) node.blocked = node.count
  const canRun = ({ blocked, count }: WaitNode): boolean => blocked < count

  for (let hasWoken = true; hasWoken;) {
    hasWoken = false
    const open = new Map<GoPackage, boolean>()
    const isOpen = (pkg: GoPackage): boolean =>
      open.get(pkg) ??
      Boolean(
        open
          .set(
            pkg,
            nodes.some((node) => canRun(node) && mayCallAnything(node, pkg)),
          )
          .get(pkg),
      )
    for (const node of [...lockNodes, ...waiting].filter(({ blocked }) => blocked > 0)) {
      const holders = node.edges.map(({ to }) => to)
      const isFree =
        holders.length > 0 &&
        (node.lockRole === 'writer' && node.edges.every(({ basis }) => basis !== 'guess')
          ? holders.every(canRun)
          : holders.some(canRun))
      const blocked = node.wait
        ? stillBlocked(node, ways.get(node) ?? [], nodes, isOpen(node.wait.pkg))
        : isFree
          ? 0
          : node.count
      hasWoken ||= blocked < node.blocked
      node.blocked = Math.min(blocked, node.blocked)
    }
  }

  for (const node of waiting) {
    const pkg = node.wait?.pkg as GoPackage
    const helpers = new Map(
      (ways.get(node) ?? []).flatMap(({ helpers: own }) => own.map((each) => [each.node, each.step])),
    )
    if (node.blocked === 0 && ways.get(node)?.length)
      node.wokenBy = [...helpers.keys()].some((to) => to !== node && canRun(to))
        ? 'goroutine'
        : helpers.size === 0
          ? 'call'
          : undefined
    // One that is blocked in the very counterpart has another channel of the same kind.
    const ids = new Set(node.goroutines.map(({ id }) => id))
    const children = [...helpers].filter(([to]) => to.goroutines.some(({ parent }) => parent > 0 && ids.has(parent)))
    // Other callers of the same function have local values of their own.
    node.edges = (children.length > 0 && ways.get(node)?.every(({ value }) => isLocal(value)) ? children : [...helpers])
      .filter(
        ([to, step]) => to !== node && !canRun(to) && !(to.wait && step.value && step.node.spans(to.frames[0].line)),
      )
      .slice(0, MOST_EDGES)
      .map(([to, { node: syntax }]): WaitEdge => {
        const frame = to.frames.find(
          (each) =>
            pkg.functionAt(each)?.node.spans(syntax.first) &&
            syntax.ancestors().includes(pkg.functionAt(each)?.node ?? syntax),
        )
        return {
          to,
          kind: 'counterpart',
          basis: 'source',
          goroutine: soleId(to),
          lockedAt: null,
          through: frame ? { ...frame, line: syntax.first } : null,
        }
      })
  }
}

const inPackage = memoize((nodes: WaitNode[]) => {
  const known = new Map<GoPackage, WaitNode[]>()
  return (pkg: GoPackage): WaitNode[] => {
    const files = new Set(pkg.files.map(({ file }) => file))
    if (!known.has(pkg))
      known.set(
        pkg,
        nodes.filter(({ group }) => group.frames.some(({ file }) => files.has(file))),
      )
    return known.get(pkg) as WaitNode[]
  }
})

function waysOf({ wait, group }: WaitNode, nodes: WaitNode[]): Way[] {
  // Most selects have a timer or a context, and then nothing more need be known.
  if (!wait || (group.kind !== 'send' && wait.counterparts.some(({ value }) => value.isOutside))) return []
  const { pkg } = wait
  return wait.counterparts.map((counterpart) => {
    const reach = reachOf(pkg, counterpart)
    const helpers = inPackage(nodes)(pkg).flatMap((node) => {
      const step = reach.among(stepsOf(pkg)(node))
      return step ? { node, step } : []
    })
    return { value: counterpart.value, reach, helpers }
  })
}

/** Whether the sends of a select are to channels of its package that no goroutine elsewhere in the dump goes on to receive from. */
export function lacksReceiver(node: WaitNode, nodes: WaitNode[]): boolean {
  if (!node.wait) return false
  const { pkg, counterparts } = node.wait
  const others = inPackage(nodes)(pkg).filter(({ group }) => group !== node.group)
  return counterparts
    .filter(({ operations }) => operations.includes('receive'))
    .every((counterpart) => {
      const reach = reachOf(pkg, counterpart)
      const isReceiver = (other: WaitNode): boolean => reach.among(stepsOf(pkg)(other)) !== undefined
      return !counterpart.value.isOutside && !reach.isTimed && !others.some(isReceiver)
    })
}

/** Whether a goroutine has code that we cannot read, such as an accept loop, which may call any entry of a package. */
function mayCallAnything(node: WaitNode, pkg: GoPackage): boolean {
  const { frames } = node.group
  const isRead = ({ function: name, file }: Place): boolean =>
    isHiddenFrame({ function: name, file, line: 0 }) ||
    PLAIN_FRAME.test(name) ||
    pkg.files.some((each) => each.file === file)
  return frames.length === 0 || !frames.every(isRead) || callsOutside(pkg, stepsOf(pkg)(node))
}

/** Whether a goroutine is running with no stack, or is one of `WaitGroup.Go`'s that has not begun or is ending. It could do anything. */
const hasUnreadRunner = memoize((nodes: WaitNode[]) => {
  const countIn = (pattern: RegExp): number => countOf(nodes.filter(({ group }) => calls(group, pattern)))
  // A profile has no stack for a goroutine that has not begun. net/http starts a reader for each request, and the one for
  // the profile's own request has often not begun.
  const lacksOwnReader =
    countIn(/^net\/http\/pprof\./) > 0 &&
    countIn(/^net\/http\.\(\*connReader\)\.backgroundRead$/) < countIn(/^net\/http\.serverHandler\.ServeHTTP$/)
  return (
    countOf(nodes.filter(({ group }) => group.frames.length === 0)) > Number(lacksOwnReader) ||
    nodes.some(({ group, frames }) => frames.length === 0 && calls(group, /^sync\.\(\*WaitGroup\)\.Go/))
  )
})

function stillBlocked(node: WaitNode, ways: Way[], nodes: WaitNode[], isOpen: boolean): number {
  const { wait, group } = node
  const pkg = wait?.pkg as GoPackage
  const canRun = ({ blocked, count }: WaitNode): boolean => blocked < count
  const isUnreadRunning = hasUnreadRunner(nodes)
  if (ways.length === 0 || isUnreadRunning || ways.some(({ reach, value }) => reach.isTimed || value.isOutside))
    return 0
  const isShared = ways.some(({ value }) => !isLocal(value))
  if (isOpen && isShared && (wait?.isIdleLoop || ways.some(({ reach }) => reach.fromOutside === 'by call'))) return 0
  node.mayBeStarted = isOpen && isShared
  // A receive that nothing in the source answers is how main, or a watcher, stays for good.
  const isParked = group.kind !== 'send' && ways.every(({ reach }) => !reach.exists)
  if (isParked && (group.isMain || node.mayBeStarted)) return 0

  // A local value belongs to one call of the function that makes it, and so to one goroutine and those that it starts.
  const ownersOf = (of: WaitNode, { makers }: ValueClass): ((goroutine: Goroutine) => number[]) | null => {
    const isMaker = (frame: Place | null): boolean =>
      [...makers].some((fn) => frame !== null && fn === pkg.functionAt(frame))
    const isInside = of.frames.some(isMaker)
    return of.goroutines.every(({ id, parent }) => parent > 0 || id === 1) && (isInside || isMaker(of.group.createdBy))
      ? ({ id, parent }) => (isInside ? [id, parent] : [parent])
      : null
  }
  let rest = node.goroutines
  for (const { value, helpers } of ways) {
    const running = helpers.filter((each) => canRun(each.node))
    if (running.length === 0) continue
    const own = isLocal(value) && ownersOf(node, value)
    const theirs = running.map((each) => ownersOf(each.node, value))
    if (!own || theirs.includes(null)) return 0
    const helped = new Set(
      running.flatMap((each, i) => each.node.goroutines.flatMap((goroutine) => theirs[i]?.(goroutine) ?? [])),
    )
    rest = rest.filter((goroutine) => !own(goroutine).some((id) => helped.has(id)))
  }
  if (!wait?.isIdleLoop && !isParked) return countOf(rest)

  // A worker that waits for work is no leak while the goroutine that started it is still there to give it some.
  const keepsThem = (other: WaitNode): boolean => {
    const functions = other.frames.map((frame) => ({ fn: pkg.functionAt(frame), line: frame.line }))
    const isReturning = ({ fn, line }: (typeof functions)[number], i: number): boolean =>
      i > 0 && fn?.node.last === line && fn.node.first < line
    const isThere = canRun(other) || other.group.kind === 'never'
    return (
      isThere &&
      !functions.some(isReturning) &&
      (isShared || functions.some(({ fn }) => fn && ways.some(({ value }) => value.homes.has(fn))))
    )
  }
  const keepers = new Set(
    inPackage(nodes)(pkg)
      .filter(keepsThem)
      .flatMap(({ goroutines }) => goroutines.map(({ id }) => id)),
  )
  return countOf(rest.filter(({ parent }) => (parent > 0 ? !keepers.has(parent) : keepers.size === 0)))
}

/** With no source: a WaitGroup is most often for the goroutines that its waiter started. */
export function childEdges(node: WaitNode, nodes: WaitNode[]): WaitEdge[] {
  const id = node.group.kind === 'waitgroup' && !node.wait ? soleId(node) : null
  const isChild = ({ goroutines, group }: WaitNode): boolean =>
    node.frames.some((frame) => frame.function === group.starter) && goroutines.some(({ parent }) => parent === id)
  return (id ? nodes.filter(isChild) : [])
    .slice(0, MOST_EDGES)
    .map((to) => ({ to, kind: 'child', basis: 'guess', goroutine: soleId(to), lockedAt: null, through: null }))
}

/** Whoever has got past the line that waits for a slot or a connection, and has stayed for as long as the waiters, may have it. */
export function poolEdges(node: WaitNode, nodes: WaitNode[]): WaitEdge[] {
  const asking = node.frames.slice(0, node.frames.findIndex(({ origin }) => origin === 'own') + 2 || MOST_EDGES)
  return nodes
    .flatMap((to): WaitEdge[] => {
      const through = to.frames.find((frame) =>
        asking.some((own) => own.function === frame.function && own.line < frame.line),
      )
      const isLong =
        to.group.longestWait + 2 >= node.group.longestWait && to.count < node.count && to.group.call !== node.group.call
      const lockedAt = asking.find((own) => own.function === through?.function) ?? null
      return through && isLong ? [{ to, kind: 'pool', basis: 'guess', goroutine: soleId(to), lockedAt, through }] : []
    })
    .slice(0, MOST_EDGES)
}
