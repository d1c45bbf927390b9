// Puts the wait graph into words: a few sentences for each hang, and the reasons, links and holders of each group.
import { shortName } from '../../go/names'
import { groupBy } from '../../group'
import type { Place } from '../../profile/model'
import { baseName, capitalized } from '../../text/strings'
import { withCommas } from '../../text/units'
import { calls, type DumpGroup } from '../judge/dump-index'
import type { Link, Reason, Verdict } from '../judge/verdict'
import { countOf } from '../model'
import { counted, goroutines, minutesText, placeText } from '../naming'
import { plainState, UNKNOWN_STATE } from '../waits'
import { linkSameAddress, MOST_LINKS } from './addresses'
import { lacksReceiver, type WaitGraph } from './build'
import { type Hang, hangsOf } from './hangs'
import { argumentsOf } from './holders'
import { type Holder, soleId, type WaitEdge, type WaitNode, waitsForGoroutine } from './model'

/** One box of a hang's picture. */
export interface HangNode {
  /** The key of its group. It is null for a holder that has gone. */
  key: string | null
  /** `Goroutine 6`, or `12 goroutines`. */
  who: string
  /** What it waits for, as in `waits for Account.mu`. */
  does: string
  waitsAt: Place | null
  /** Where it took the lock that others wait for, if that is known. */
  lockedAt: Place | null
  waitsForLock: boolean
}

export interface HangReport extends Pick<Hang, 'kind' | 'verdict' | 'isFromSource'> {
  title: string
  text: string
  /** The line to look at. */
  place: Place | null
  /** How many goroutines are in it or behind it. */
  count: number
  /** In a deadlock, each waits for the next, and the last for the first. */
  roots: HangNode[]
  behind: HangNode[]
}

export interface GroupNote {
  reasons: Reason[]
  links: Link[]
  holders: Holder[]
  /** The source shows a receiver for these senders, which their stacks alone could not. */
  isCleared?: boolean
  /** The source shows a send among the cases of its select. */
  waitsToSend?: boolean
  /** The source shows no other goroutine that could receive what its select sends. */
  lacksReceiver?: boolean
  /** The hang that it is in, and whether it is at that hang's end. */
  hang?: { report: HangReport; isRoot: boolean }
}

export const POOL_EXHAUSTED = 'A pool or a limit is exhausted'
export const WRITER_WAITS = 'A writer waits for a lock’s readers, and keeps new ones out'

export const lineText = ({ file, line }: Place): string => (file ? `${baseName(file)}:${line}` : 'an unknown line')
const whoOf = (node: WaitNode): string =>
  soleId(node) ? `goroutine ${soleId(node)}` : node.count === 1 ? 'one goroutine' : goroutines(node.count)
const verb = ({ count }: WaitNode, stem: string): string => (count === 1 ? `${stem}s` : stem)
const plain = (place: Place | null | undefined): Place | null =>
  place ? { function: place.function, file: place.file, line: place.line } : null

/** `standard output` or `standard error`, if a goroutine is in a write to one of those. */
function streamOf({ group, goroutines: [first] }: WaitNode): string | null {
  if (!calls(group, /^os\.\(\*File\)\.Write$/)) return null
  const written = ['syscall.write', 'syscall.Write'].map((name) => argumentsOf(first, name).at(0)).find(Boolean)
  const descriptor = written ?? (calls(group, /^fmt\.Print/) ? 1 : 0)
  return descriptor === 1 ? 'standard output' : descriptor === 2 ? 'standard error' : null
}

function doesText(node: WaitNode): string {
  const { group, wanted, wait, lockRole } = node
  const [waits, on] = [verb(node, 'wait'), wait?.counterparts.length === 1 ? wait.counterparts[0].text : '']

  if (lockRole === 'writer') return `${waits} to lock ${wanted?.name ?? 'an RWMutex'} for writing`
  if (lockRole === 'reader') return `${waits} to lock ${wanted?.name ?? 'an RWMutex'} for reading`
  if (lockRole) return `${waits} for ${wanted?.name ?? 'a lock'}`
  if (group.kind === 'send') return `${waits} to send${on && ` on ${on}`}`
  if (group.kind === 'receive') return `${waits} to receive${on && ` from ${on}`}`
  if (group.kind === 'waitgroup') return `${waits} for ${on ? `the WaitGroup ${on}` : 'a WaitGroup'}`
  if (group.kind === 'cond') return `${waits} for a signal${on && ` on ${on}`}`
  if (group.kind === 'select') return `${waits} in a select`
  if (group.kind === 'sleep') return verb(node, 'sleep')
  const [is, state] = [node.count === 1 ? 'is' : 'are', plainState(node.goroutines[0].state, group.frames)]
  if (calls(group, /^os\.\(\*File\)\.Write$/)) return `${is} writing to ${streamOf(node) ?? 'a file or a pipe'}`
  if (group.kind === 'io') return `${waits} for the network`
  if (state === 'syscall') return `${is} in a system call`
  return group.kind === 'active' ? `${is} running` : state === UNKNOWN_STATE ? waits : `${waits} (${state})`
}

const atText = ({ group: { place } }: WaitNode): string =>
  place ? ` in ${shortName(place.function)}${place.file && `, at ${lineText(place)}`}` : ''

/** What `edge.to` holds of what `waiter` waits for. */
function holdsText(waiter: WaitNode, { to, kind, basis, lockedAt, through }: WaitEdge, isInCycle = true): string {
  if (kind === 'pool') return `may hold what they wait for, taken ${lockedAt ? `at ${lineText(lockedAt)}` : 'earlier'}`
  if (kind !== 'lock') return ''
  if (to.lockRole === 'writer' && !lockedAt) return `${verb(to, 'keep')} new readers out`
  const where = lockedAt ? `, taken at ${lineText(lockedAt)}` : through ? ` in ${shortName(through.function)}` : ''
  const mode = waiter.lockRole === 'writer' ? ' for reading' : ''
  return `${basis === 'guess' || (basis === 'source' && !isInCycle) ? 'likely ' : ''}${verb(to, 'hold')} ${waiter.wanted?.name ?? 'the lock'}${mode}${where}`
}

function deadlockText({ roots, isFromSource }: Hang): string {
  const into = roots.map((_, i) => roots.at(i - 1) as WaitNode)
  const [first, second] = roots
  const [edge] = into[0].edges
  const through =
    edge.through && edge.through.line !== first.group.place?.line
      ? `through the call at ${lineText(edge.through)}`
      : null
  const where = through ?? atText(first).trim()
  const areTwins =
    roots.length === 2 &&
    roots.every((node) => soleId(node) && node.lockRole === 'mutex') &&
    roots.every(({ edges: [own] }) => own.through?.line === edge.through?.line)
  if (areTwins) {
    const taken = edge.lockedAt
      ? `, taken at ${lineText(edge.lockedAt)},`
      : edge.through
        ? ` in ${shortName(edge.through.function)},`
        : ''
    return `Goroutines ${soleId(first)} and ${soleId(second)} ${isFromSource ? '' : 'likely '}each hold one ${first.wanted?.name ?? 'lock'}${taken} and wait for the other's, ${where}`
  }
  if (roots.length === 1 && first.lockRole) {
    const isSame = first.held.some(({ lock }) => lock.path === first.wanted?.path) || first.count === 1
    return `${capitalized(whoOf(first))} ${holdsText(first, edge)}, and ${verb(first, 'ask')} for ${isSame ? 'it again' : "each other's"}, ${where}`
  }
  return roots
    .map((node, i) => {
      const [holds, [own]] = [holdsText(into[i], into[i].edges[0]), node.edges]
      const from =
        own.kind === 'lock'
          ? ''
          : `, which needs ${whoOf(own.to)}${own.through ? ` to get to ${lineText(own.through)}` : ' to go on'}`
      return `${capitalized(whoOf(node))} ${holds && `${holds}, and `}${doesText(node)}${atText(node)}${from}`
    })
    .join('. ')
}

function reportOf(hang: Hang): HangReport {
  const { kind, roots, behind, verdict, isFromSource } = hang
  const [root] = roots
  const edgeInto = (node: WaitNode): [WaitNode, WaitEdge] | undefined =>
    [...roots, ...behind]
      .flatMap((waiter) =>
        waiter.edges.flatMap((edge): [WaitNode, WaitEdge][] => (edge.to === node ? [[waiter, edge]] : [])),
      )
      .at(0)
  const nodeOf = (node: WaitNode): HangNode => ({
    ...{ key: node.group.key, who: capitalized(whoOf(node)), does: doesText(node) },
    ...{ waitsAt: plain(node.group.place), lockedAt: plain(edgeInto(node)?.[1].lockedAt) },
    waitsForLock: node.lockRole !== undefined,
  })
  // The nodes of one group differ only in the address of their lock.
  const joined = (some: WaitNode[]): HangNode[] =>
    [...groupBy(some, ({ group }) => group).values()].map((own) => ({
      ...nodeOf({ ...own[0], count: countOf(own) }),
      lockedAt: nodeOf(own[0]).lockedAt,
    }))
  const others = countOf(behind)
  const facts = {
    kind,
    verdict,
    isFromSource,
    count: countOf(roots) + others,
    roots: roots.map(nodeOf),
    behind: joined(behind),
  }
  const more = (word: string): string =>
    others > 0 ? `; ${withCommas(others)} more ${others === 1 ? 'waits' : 'wait'} behind ${word}.` : '.'
  const into = edgeInto(root)
  if (kind === 'deadlock') {
    const title = verdict === 'stuck' ? (isFromSource ? 'Deadlock' : 'Likely deadlock') : 'Possible deadlock'
    return {
      ...facts,
      title,
      text: deadlockText(hang) + more(countOf(roots) > 1 ? 'them' : 'it'),
      place: plain(into?.[1].kind === 'lock' ? into[1].through : root.group.place),
    }
  }
  if (kind === 'left-held') {
    const [{ lock, lockedAt, returnedAt }, ...rivals] = root.leftHeld
    const rest =
      rivals.length > 0
        ? ` It could also have been left held after being taken at ${rivals
            .slice(0, 3)
            .map((each) => lineText(each.lockedAt))
            .join(', ')}.`
        : ''
    const does = returnedAt ? `returned at ${lineText(returnedAt)} without unlocking` : 'panicked before it unlocked'
    return {
      ...facts,
      title: 'A lock was left held',
      text: `${counted(countOf([...roots, ...behind]), 'wait', 'waits')} for ${lock.name}, and no goroutine is in code that holds it. ${shortName(lockedAt.function)} takes it at ${lineText(lockedAt)}, and has likely ${does}.${rest}`,
      place: lockedAt,
      roots: [
        {
          key: null,
          who: `An earlier call of ${shortName(lockedAt.function)}`,
          does: `has likely ${does}`,
          waitsAt: returnedAt ?? null,
          lockedAt,
          waitsForLock: false,
        },
      ],
      behind: joined([...roots, ...behind]),
    }
  }
  const [holds, stream] = [into ? holdsText(...into, false) : '', streamOf(root)]
  const minutes =
    root.group.longestWait > 0
      ? ` ${root.count === 1 ? 'It has' : 'They have'} been there for ${minutesText(root.group)}.`
      : ''
  const title = stream
    ? `${capitalized(stream)} is blocked`
    : into?.[1].kind === 'lock'
      ? root.lockRole === 'writer' && !into[1].lockedAt
        ? WRITER_WAITS
        : 'A goroutine holds a lock that others wait for'
      : into?.[1].kind === 'pool'
        ? POOL_EXHAUSTED
        : 'A goroutine blocks other goroutines'
  const text = `${capitalized(whoOf(root))} ${holds && `${holds}, and `}${doesText(root)}${atText(root)}.${minutes} ${counted(others, 'wait', 'waits')} behind ${root.count === 1 ? 'it' : 'them'}.`
  const left = into?.[0].leftHeld.at(0)
  const doubt = left
    ? ` It may hold another lock of this kind: ${shortName(left.lockedAt.function)} can ${left.returnedAt ? 'return' : 'panic'} with the one taken at ${lineText(left.lockedAt)}.`
    : ''
  const lacksSource = into?.[1].kind === 'lock' && !into[0].wanted && !root.wait && waitsForGoroutine(root)
  const next = lacksSource
    ? ' With the source of this build, profdesk may be able to tell whether it is a deadlock.'
    : ''
  return { ...facts, title, text: text + doubt + next, place: plain(root.group.place) }
}

/** A waiting writer holds nothing yet, so those behind it are given the readers that it waits for. */
function holdersOf(node: WaitNode, isBehindWriter = false): Holder[] {
  const left = node.leftHeld.map(({ lockedAt }): Holder => ({ goroutine: null, lockedAt, sure: false }))
  const live = node.edges
    .filter(({ kind }) => kind === 'lock')
    .flatMap(({ to, goroutine, lockedAt, basis }): Holder[] =>
      to.lockRole === 'writer' && node.lockRole !== 'writer' && !lockedAt
        ? holdersOf(to, true)
        : [{ goroutine, lockedAt: plain(lockedAt), sure: basis === 'sure' && !isBehindWriter }],
    )
  return [...live, ...left]
}

function holderText(waiter: WaitNode): string {
  const { edges, wanted } = waiter
  if (edges.length === 0)
    return wanted
      ? `No goroutine is in code that holds ${wanted.name}. One may have panicked while it held it.`
      : 'No goroutine stands out as the holder. It may have returned without unlocking.'
  const name = ({ to, goroutine }: WaitEdge): string =>
    `${goroutine ? `goroutine ${goroutine}` : whoOf(to)} (${to.group.place ? placeText(to.group.place) : 'no stack'})`
  if (edges.length > 1) return `The holder is likely one of ${edges.slice(0, MOST_LINKS).map(name).join(', ')}.`
  const [edge] = edges
  const why = edge.why ?? `it ${holdsText(waiter, { ...edge, basis: 'source', to: { ...edge.to, count: 1 } })}`
  return `The ${edge.basis === 'sure' ? '' : 'likely '}holder is ${name(edge)}: ${why}.`
}

function lostReason(node: WaitNode): Reason {
  const { blocked, mayBeStarted, group, edges } = node
  const wanted =
    { send: 'receive from it', receive: 'send on it or close it', cond: 'signal it', waitgroup: 'call Done' }[
      group.kind as string
    ] ?? 'make any case ready'
  const who =
    edges.length > 0 ? `the goroutines that could ${wanted} are blocked too` : `no remaining goroutine can ${wanted}`
  const what = `${goroutines(blocked)} ${doesText({ ...node, count: blocked })}`
  return {
    verdict: mayBeStarted ? 'suspect' : 'leaked',
    count: blocked,
    check: 'no-counterpart',
    remedy:
      group.kind === 'send' ? 'If the receiver can give up, buffer the channel or select on ctx.Done().' : undefined,
    text: `${what}, and the source shows that ${who}.${mayBeStarted ? ' Such a goroutine may still be started later.' : ''}`,
  }
}

export function graphNotes(
  graph: WaitGraph,
  verdictOf: (group: DumpGroup) => Verdict,
  isWhole: boolean,
): { notes: Map<string, GroupNote>; hangs: HangReport[] } {
  const notes = new Map<string, GroupNote>()
  const noteOf = ({ key }: DumpGroup): GroupNote =>
    notes.get(key) ?? (notes.set(key, { reasons: [], links: [], holders: [] }).get(key) as GroupNote)
  const link = (from: DumpGroup, added: Link): void => {
    const { links } = noteOf(from)
    const isKnown = links.some(({ role, key }) => role === added.role && key === added.key)
    if (added.key !== from.key && !isKnown) links.push(added)
  }
  const explained = new Set<WaitNode>()
  const found = hangsOf(graph, verdictOf)
  // Copies of one fault, each with locks of its own, are one hang.
  const hangs = [
    ...groupBy(
      found,
      ({ kind, roots }) =>
        `${kind} ${roots
          .map(({ group }) => group.key)
          .sort()
          .join()}`,
    ).values(),
  ].map((alike) => {
    const [hang] = alike
    const report = reportOf(hang)
    if (alike.length > 1)
      report.text += ` The same has happened ${alike.length === 2 ? 'once' : `${withCommas(alike.length - 1)} times`} more.`
    const [roots, behind] = [alike.flatMap((each) => each.roots), alike.flatMap((each) => each.behind)]
    for (const [group, own] of groupBy([...roots, ...behind], (node) => node.group)) {
      const [note, isRoot] = [noteOf(group), own.some((node) => roots.includes(node))]
      own.forEach((node) => explained.add(node))
      if (note.hang && (note.hang.isRoot || !isRoot)) continue
      note.hang = { report, isRoot }
      const end =
        hang.kind === 'deadlock'
          ? `a ${report.title.toLowerCase()}`
          : hang.kind === 'holder'
            ? whoOf(hang.roots[0])
            : 'a lock that was left held'
      const isGuess = own.every(({ edges }) => edges.length > 0 && edges.every(({ basis }) => basis === 'guess'))
      const waiting = isGuess ? `${goroutines(countOf(own))} may wait` : counted(countOf(own), 'wait', 'waits')
      const text = isRoot
        ? `${hang.kind === 'deadlock' ? `${report.title}. ` : ''}${report.text}`
        : `${waiting} behind ${end}${hang.kind === 'holder' ? `, which ${doesText(hang.roots[0])}${atText(hang.roots[0])}` : ''}.`
      note.reasons.unshift({ verdict: hang.verdict, count: countOf(own), text, isFirst: isRoot })
      const first = hang.roots[0]
      if (hang.kind !== 'left-held') link(first.group, { role: 'waiter', key: group.key, count: countOf(own) })
      link(group, {
        role: hang.kind === 'left-held' ? 'same-address' : 'holder',
        key: first.group.key,
        goroutine: soleId(first) ?? undefined,
        count: first.count,
      })
    }
    return report
  })

  const working = new Set(
    graph.nodes.flatMap(({ group, goroutines: own }) => (group.kind === 'active' ? own.map(({ id }) => id || -1) : [])),
  )
  for (const [group, own] of groupBy(graph.nodes, (node) => node.group)) {
    const [node] = own
    if (node.wait && node.blocked > 0 && notes.get(group.key)?.hang?.report.kind !== 'deadlock')
      noteOf(group).reasons.push(lostReason(node))
    if (group.kind === 'select' && node.wait?.counterparts.some(({ operations }) => operations.includes('receive')))
      Object.assign(noteOf(group), { waitsToSend: true, lacksReceiver: lacksReceiver(node, graph.nodes) })
    // Senders that a running goroutine receives from are under back-pressure, and one that sends in a loop until it is asked is a generator.
    const isGenerator = node.wokenBy === 'call' && node.wait?.isInLoop && group.count === 1 && node.held.length === 0
    const isDrained =
      node.wokenBy === 'goroutine' ||
      (node.wokenBy === 'call' && node.wait?.isInLoop && node.goroutines.every(({ parent }) => working.has(parent)))
    if (group.kind === 'send' && (isGenerator || (isDrained && group.longestWait === 0)) && !notes.get(group.key)?.hang)
      noteOf(group).isCleared = true
    if (group.kind !== 'lock') continue
    const holders = [
      ...new Map(own.flatMap((each) => holdersOf(each)).map((each) => [JSON.stringify(each), each])).values(),
    ]
    noteOf(group).holders = holders.slice(0, MOST_LINKS)
    const isFlagged = verdictOf(group) !== 'ok'
    if (
      explained.has(node) ||
      (node.edges.length === 0 && !(isFlagged && isWhole)) ||
      (!isFlagged && group.count === 1)
    )
      continue
    noteOf(group).reasons.push({ verdict: 'ok', text: holderText(node) })
    for (const { to, goroutine } of node.edges.slice(0, MOST_LINKS)) {
      link(group, { role: 'holder', key: to.group.key, goroutine: goroutine ?? undefined, count: to.count })
      if (node.edges.length === 1) link(to.group, { role: 'waiter', key: group.key, count: group.count })
    }
  }
  const writers = new Set(graph.nodes.flatMap(({ group, lockRole }) => (lockRole === 'writer' ? group.key : [])))
  for (const [key, { links, reasons, hang }] of notes) {
    const waiters = countOf(links.filter(({ role }) => role === 'waiter'))
    const text = writers.has(key)
      ? `It waits for the lock's readers to leave, and keeps out ${goroutines(waiters)}.`
      : `Likely holds the lock that ${counted(waiters, 'wait', 'waits')} for.`
    if (waiters > 0 && !hang) reasons.push({ verdict: 'ok', text })
  }
  linkSameAddress([...new Set(graph.nodes.map(({ group }) => group))], noteOf)
  return { notes, hangs }
}
