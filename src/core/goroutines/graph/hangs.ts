// Follows the wait graph to its ends: a cycle, a goroutine that holds others up, or a lock whose holder has gone.
import { groupBy } from '../../group'
import type { DumpGroup } from '../judge/dump-index'
import { FEW, LOCK_PILE } from '../judge/group-checks'
import { isPoolWait, isRequest } from '../judge/shapes'
import { type Verdict, worstOf } from '../judge/verdict'
import { countOf } from '../model'
import { childEdges, poolEdges, type WaitGraph } from './build'
import { type WaitEdge, type WaitNode, waitsForGoroutine } from './model'

const MOST_POOLS = 20

export interface Hang {
  kind: 'deadlock' | 'holder' | 'left-held'
  verdict: Verdict
  /** Every step rests on the source. */
  isFromSource: boolean
  /** The cycle, the one root of a chain, or the waiters for a lock that was left held. */
  roots: WaitNode[]
  /** Nearest to the roots first. */
  behind: WaitNode[]
}

/** The nodes that some edges lead to from a node, not counting itself unless they lead back. */
function reached(from: WaitNode, edgesOf: (node: WaitNode) => WaitEdge[]): Set<WaitNode> {
  const found = new Set(edgesOf(from).map(({ to }) => to))
  for (const node of found) for (const { to } of edgesOf(node)) found.add(to)
  return found
}

/** A semaphore is a send, and a pool is a wait inside a call whose name says that it hands something out. */
const mayWaitForPool = (group: DumpGroup): boolean =>
  group.count > 1 &&
  group.kind !== 'lock' &&
  group.kind !== 'io' &&
  (isPoolWait(group) || (group.kind === 'send' && isRequest(group)))

/** `verdictOf` gives what the checks of single groups have found. This adds the edges that only such a verdict justifies. */
export function hangsOf({ nodes, isAtRest }: WaitGraph, verdictOf: (group: DumpGroup) => Verdict): Hang[] {
  const isAccused = ({ group }: WaitNode): boolean => verdictOf(group) !== 'ok'
  for (const node of new Set(nodes.flatMap(({ edges }) => edges.map(({ to }) => to))))
    if (node.edges.length === 0) node.edges = childEdges(node, nodes)
  for (const node of nodes
    .filter(({ group }) => mayWaitForPool(group) && ['stuck', 'suspect'].includes(verdictOf(group)))
    .slice(0, MOST_POOLS))
    if (node.edges.length === 0) node.edges = poolEdges(node, nodes)

  const isBlocked = (node: WaitNode): boolean =>
    node.blocked > 0 ||
    (node.edges.length > 0 &&
      node.group.longestWait > 0 &&
      node.edges.every(({ kind, to }) => kind !== 'pool' && to.group.longestWait > 0))
  const blockedEdges = (node: WaitNode): WaitEdge[] =>
    isBlocked(node) ? node.edges.filter(({ to }) => isBlocked(to)) : []
  const linked = nodes.filter(({ edges, leftHeld }) => edges.length + leftHeld.length > 0)
  const reach = new Map(linked.map((node) => [node, reached(node, blockedEdges)]))
  const hangOf = new Map<WaitNode, Hang>()
  const add = (kind: Hang['kind'], roots: WaitNode[], verdict: Verdict, isFromSource: boolean): Hang => {
    const hang = { kind, roots, verdict, isFromSource, behind: [] }
    for (const node of roots) hangOf.set(node, hang)
    return hang
  }

  for (const node of linked.sort(
    (a, b) =>
      Number(b.held.length > 0) - Number(a.held.length > 0) ||
      Number(a.lockRole === 'writer') - Number(b.lockRole === 'writer') ||
      a.goroutines[0].id - b.goroutines[0].id,
  )) {
    if (hangOf.has(node) || !reach.get(node)?.has(node)) continue
    const cycle = shortestCycle(node, blockedEdges)
    if (cycle.some(({ to }) => hangOf.has(to))) continue
    const members = [node, ...cycle.slice(0, -1).map(({ to }) => to)]
    // The edge that closes the cycle comes first, since that is the one that is told.
    members.forEach((member, i) => (member.edges = [cycle[i], ...member.edges.filter((edge) => edge !== cycle[i])]))
    const isFromSource = cycle.every(({ basis }) => basis !== 'guess') && members.every(({ blocked }) => blocked > 0)
    // A guess may have missed a holder that is running, unless the wait is old or nothing runs.
    const isOld = isFromSource || isAtRest || members.some(({ group }) => group.longestWait > 0)
    if (isOld || members.length > 1) add('deadlock', members, isOld ? 'stuck' : 'suspect', isFromSource)
  }
  const abandoned = linked.filter(
    ({ leftHeld, edges, blocked }) => leftHeld.length > 0 && edges.length === 0 && blocked > 0,
  )
  for (const own of groupBy(abandoned, ({ leftHeld: [{ lock }] }) => lock.id).values())
    add('left-held', own, isAtRest || own.some(({ group }) => group.longestWait > 0) ? 'stuck' : 'suspect', true)

  // A chain goes on only where one group fits. A writer waits for all its readers, so any of them will do.
  const nextOf = (node: WaitNode): WaitEdge | undefined => {
    const edges = node.edges.filter(
      ({ to }) => to !== node && (node.blocked > 0 || !node.wait || node.edges[0].kind === 'pool'),
    )
    const isClear =
      node.lockRole === 'writer' ||
      edges[0]?.kind === 'pool' ||
      edges.every(({ to }) => to.group === edges[0].to.group || isBlocked(to))
    return isClear
      ? edges
          .toSorted(
            (a, b) =>
              Number(hangOf.has(b.to)) - Number(hangOf.has(a.to)) || b.to.group.longestWait - a.to.group.longestWait,
          )
          .at(0)
      : undefined
  }
  const chains = linked
    .filter((node) => !hangOf.has(node))
    .map((node) => {
      const path: WaitEdge[] = []
      for (
        let edge = nextOf(node);
        edge && edge.to !== node && !path.includes(edge);
        edge = hangOf.has(edge.to) ? undefined : nextOf(edge.to)
      )
        path.push(edge)
      return { node, path }
    })
  const ends = groupBy(
    chains.filter(({ path }) => path.length > 0),
    ({ path }) => path[path.length - 1].to,
  )
  for (const [root, own] of ends) {
    const behind = own.sort((a, b) => a.path.length - b.path.length).map(({ node }) => node)
    const isFromSource = own.every(({ path }) => path.every(({ basis }) => basis !== 'guess'))
    const isForGood = isFromSource && root.blocked > 0 && !root.mayBeStarted
    const verdicts = behind
      .filter(isAccused)
      .map(({ group }): Verdict => (verdictOf(group) === 'suspect' ? 'suspect' : 'stuck'))
    // A lock that is held across such a wait is not released until another goroutine acts, so a short queue counts too.
    const leastPile = waitsForGoroutine(root) && root.wokenBy !== 'goroutine' ? FEW : LOCK_PILE
    const isPile = countOf(behind.filter(({ lockRole }) => lockRole)) >= leastPile || (isFromSource && root.blocked > 0)
    const verdict = isForGood
      ? 'stuck'
      : worstOf([...verdicts, isPile ? 'suspect' : ('ok' as const)].map((each) => ({ verdict: each as Verdict })))
    const hang = hangOf.get(root) ?? (verdict === 'ok' ? null : add('holder', [root], verdict, isFromSource))
    hang?.behind.push(...behind)
  }
  const sizeOf = ({ roots, behind }: Hang): number => countOf([...roots, ...behind])
  return [...new Set(hangOf.values())].sort(
    (a, b) => Number(a.verdict === 'suspect') - Number(b.verdict === 'suspect') || sizeOf(b) - sizeOf(a),
  )
}

/** The edges of the shortest way from a node back to itself. */
function shortestCycle(start: WaitNode, edgesOf: (node: WaitNode) => WaitEdge[]): WaitEdge[] {
  const paths = new Map<WaitNode, WaitEdge[]>([[start, []]])
  for (const [node, path] of paths)
    for (const edge of edgesOf(node)) {
      if (edge.to === start) return [...path, edge]
      if (!paths.has(edge.to)) paths.set(edge.to, [...path, edge])
    }
  return []
}
