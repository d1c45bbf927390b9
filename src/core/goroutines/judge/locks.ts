// Finds the goroutines that wait on the same lock or channel, and those that may hold a lock. Go does not record a
// lock's owner, so a holder is always a guess.
import { packageOf } from '../../go/names'
import { memoize } from '../../memo'
import type { FunctionInfo } from '../../reports/describe'
import { countOf, type Goroutine } from '../model'
import { counted, placeText } from '../naming'
import { Counter } from '../totals'
import { isHiddenFrame } from '../waits'
import type { DumpGroup, DumpIndex } from './dump-index'
import type { Link, Reason } from './verdict'

/** We assume that a lock lies within this many bytes of the start of its struct. */
const STRUCT_BYTES = 1024
/** A lock's holder is a single goroutine, so we do not look for it in groups larger than this. */
const LARGEST_HOLDER_GROUP = 20
const MOST_CANDIDATES = 3
const LOOP_NAME =
  /(?:janitor|loop|run|tick|clean|poll|watch|monitor|heartbeat|reap|sweep|evict|expir|worker|periodic|background|report|start)[^/)]*$/i
const MOST_LINKS = 8
const MOST_GROUPS_EXAMINED = 200

export interface LockNote {
  reasons: Reason[]
  links: Link[]
}

export function lockNotes(dumpIndex: DumpIndex, isFlagged: (group: DumpGroup) => boolean): Map<string, LockNote> {
  const notes = new Map<string, LockNote>()
  const noteOf = ({ key }: DumpGroup): LockNote =>
    notes.get(key) ?? (notes.set(key, { reasons: [], links: [] }).get(key) as LockNote)
  linkSameAddress(dumpIndex, noteOf)

  const waitersOf = new Map<DumpGroup, DumpGroup[]>()
  const waiters = dumpIndex.groups.filter((group) => group.kind === 'lock' && (isFlagged(group) || group.count > 1))
  for (const waiter of dumpIndex.dump.form === 'dump' ? waiters.slice(0, MOST_GROUPS_EXAMINED) : []) {
    const holders = likelyHolders(waiter, dumpIndex)
    const { reasons, links } = noteOf(waiter)
    if (holders.length > 0 || (isFlagged(waiter) && dumpIndex.dump.scope === 'all'))
      reasons.push({ verdict: 'ok', text: holderText(waiter, holders) })
    for (const { group, goroutine } of holders) {
      if (group === waiter) continue
      links.unshift({ role: 'holder', key: group.key, goroutine: goroutine.id, count: 1 })
      if (holders.length === 1) waitersOf.set(group, [...(waitersOf.get(group) ?? []), waiter])
    }
  }
  for (const [holder, groups] of waitersOf) {
    noteOf(holder).reasons.push({
      verdict: 'ok',
      text: `Likely holds the lock that ${counted(countOf(groups), 'wait', 'waits')} for.`,
    })
    noteOf(holder).links.push(
      ...groups.slice(0, MOST_LINKS).map(({ key, count }): Link => ({ role: 'waiter', key, count })),
    )
  }
  return notes
}

const hex = (address: number): string => `0x${address.toString(16)}`

function linkSameAddress({ groups }: DumpIndex, noteOf: (group: DumpGroup) => LockNote): void {
  const byAddress = new Map<number, Map<DumpGroup, number>>()
  for (const group of groups) {
    const counts = new Counter<number>()
    for (const { address } of group.goroutines) {
      if (address) counts.add(address, 1)
      if (counts.size > MOST_LINKS) break
    }
    // When leaked goroutines each wait on their own address, there is nothing to link.
    if (counts.size > MOST_LINKS) continue
    for (const [address, count] of counts)
      byAddress.set(address, (byAddress.get(address) ?? new Map<DumpGroup, number>()).set(group, count))
  }
  for (const [address, sharers] of byAddress) {
    const total = [...sharers.values()].reduce((sum, count) => sum + count, 0)
    const largest = [...sharers].sort((a, b) => b[1] - a[1]).slice(0, MOST_LINKS)
    for (const group of total > 1 ? sharers.keys() : []) {
      const others = largest.filter(([other]) => other !== group)
      if (group.kind !== 'lock' && group.kind !== 'send' && others.length === 0) continue
      const what =
        group.kind === 'lock' ? 'lock' : group.kind === 'send' || group.kind === 'receive' ? 'channel' : 'object'
      const where = sharers.size > 1 ? `, in ${sharers.size} groups` : ''
      noteOf(group).reasons.push({
        verdict: 'ok',
        text: `${counted(total, 'wait', 'waits')} on the same ${what} (${hex(address)})${where}.`,
      })
      noteOf(group).links.push(...others.map(([{ key }, count]): Link => ({ role: 'same-address', key, count })))
    }
  }
}

interface PossibleHolder {
  group: DumpGroup
  goroutine: Goroutine
  /** Whether the evidence points to this very lock, and not only to the type that contains it. */
  isSure: boolean
  why: string
}

const isProgramFrame = (frame: FunctionInfo): boolean =>
  !isHiddenFrame(frame) && !/^(?:internal\/)?sync$/.test(packageOf(frame.function))

const programFrames = memoize(({ frames }: DumpGroup) => frames.filter(isProgramFrame))
/** Returns the receiver type, such as `shop.(*Cart)`, of a pointer method or of a closure inside one. */
const typeOf = memoize((frame: FunctionInfo) => /^.*?\.\(\*[^)]+\)/.exec(frame.function)?.[0])

/** Returns a function's argument words from a goroutine's text. A word that Go marks as stale (`?`) becomes 0. */
function argumentsOf({ text }: Goroutine, name: string): number[] {
  const start = text?.indexOf(`\n${name}(`) ?? -1
  if (!text || start < 0) return []
  const list = text.slice(start + name.length + 2, text.indexOf('\n', start + 1))
  return Array.from(list.matchAll(/0x[\da-f]+\??/g), ([word]) => Number(word) || 0)
}

/**
 * Indexes the small groups by the functions, receiver types and argument words on their stacks, since any sign of
 * holding a lock is one of those. The values are indexes into `groups`.
 */
const groupsByName = memoize(({ groups }: DumpIndex) => {
  const byClue = new Map<string | number | undefined, Set<number>>()
  groups.forEach((group, place) => {
    for (const frame of group.count <= LARGEST_HOLDER_GROUP ? programFrames(group) : []) {
      const words = group.goroutines.flatMap((goroutine) => argumentsOf(goroutine, frame.function))
      for (const clue of [frame.function, typeOf(frame), ...words])
        if (clue) byClue.set(clue, (byClue.get(clue) ?? new Set<number>()).add(place))
    }
  })
  return byClue
})

function likelyHolders(waiter: DumpGroup, dumpIndex: DumpIndex): PossibleHolder[] {
  const locking = waiter.frames.find(isProgramFrame)
  if (!locking) return []
  const [first] = waiter.goroutines
  const type = typeOf(locking)
  const owner = type ? (argumentsOf(first, locking.function).at(0) ?? 0) : 0
  const isTheObject = (pointer: number): boolean =>
    owner ? pointer === owner : first.address > 0 && pointer <= first.address && first.address - pointer < STRUCT_BYTES
  const isKnown = owner > 0 || first.address > 0

  const evidence = (group: DumpGroup, goroutine: Goroutine): Pick<PossibleHolder, 'isSure' | 'why'> | null => {
    const frames = programFrames(group)
    const isMethodOnIt = (frame: FunctionInfo): boolean => {
      if (!type || typeOf(frame) !== type) return false
      const pointer = /\.func\d/.test(frame.function) ? 0 : (argumentsOf(goroutine, frame.function).at(0) ?? 0)
      return !pointer || !isKnown || isTheObject(pointer)
    }
    const wantsTheSame =
      group.kind === 'lock' &&
      (goroutine.address && first.address
        ? goroutine.address === first.address
        : frames.length > 0 && isMethodOnIt(frames[0]))
    // A waiter that is inside two methods of the same object may hold the lock itself. Such nesting is ordinary, so it
    // counts only if no other waiter has the same stack.
    if (wantsTheSame)
      return frames.slice(1).some(isMethodOnIt) && group.count === 1
        ? { isSure: true, why: 'it asks for the lock from inside another method of the same object' }
        : null

    const past = frames.find((frame) => frame.function === locking.function && frame.line > locking.line)
    if (past && (!type || isMethodOnIt(past)))
      return { isSure: true, why: 'it is in the same function, past the line that locks' }
    if (first.address && frames.some((frame) => argumentsOf(goroutine, frame.function).includes(first.address)))
      return { isSure: true, why: "it was given the lock's address" }
    // A background loop that pauses in its outermost function is between iterations, so it holds no lock. Neither does
    // an accept loop.
    const isAtTop = frames.filter(({ origin }) => origin === 'own' || origin === 'dependency').length === 1
    const isPaused = group.kind === 'select' || (group.kind !== 'active' && LOOP_NAME.test(group.place?.function ?? ''))
    const isIdleLoop = (isAtTop && isPaused) || group.frames.some((frame) => frame.function.endsWith('.Accept'))
    const method = isIdleLoop ? undefined : frames.find(isMethodOnIt)
    if (!method) return null
    return argumentsOf(goroutine, method.function).at(0) && isKnown
      ? { isSure: true, why: 'it is in a method of the same object. Check that this locks' }
      : { isSure: false, why: 'it is in a method of the same type. Check that this locks' }
  }

  const places = [locking.function, type, first.address].flatMap((clue) => [
    ...(groupsByName(dumpIndex).get(clue) ?? []),
  ])
  const candidates = [...new Set(places)]
    .sort((a, b) => a - b)
    .map((place) => dumpIndex.groups[place])
    .flatMap((group) =>
      group.goroutines.flatMap((goroutine) => {
        // A goroutine that has held the lock for minutes has been blocked for as long, or is still working.
        const hasMovedOn =
          goroutine.waitMinutes + 2 < waiter.longestWait && group.kind !== 'active' && group.kind !== 'io'
        const found = hasMovedOn || (goroutine === first && group.count > 1) ? null : evidence(group, goroutine)
        return found ? { group, goroutine, ...found } : []
      }),
    )
  const best = candidates.length <= MOST_CANDIDATES ? candidates : candidates.filter(({ isSure }) => isSure)
  return best.length <= MOST_CANDIDATES ? best : []
}

function holderText(waiter: DumpGroup, holders: PossibleHolder[]): string {
  if (holders.length === 0) return 'No goroutine stands out as the holder. It may have returned without unlocking.'
  const name = ({ group, goroutine }: PossibleHolder): string =>
    `goroutine ${goroutine.id} (${group.place ? placeText(group.place) : 'no stack'})`
  if (holders.length > 1) return `The holder is likely one of ${holders.map(name).join(', ')}.`
  const [{ group, goroutine, why }] = holders
  if (goroutine === waiter.goroutines[0]) return `It likely holds the lock itself: ${why}.`
  const cycle =
    group.kind === 'lock' && goroutine.address !== waiter.goroutines[0].address
      ? ' It waits for another lock in turn: look for two locks taken in opposite orders.'
      : ''
  return `The likely holder is ${name(holders[0])}: ${why}.${cycle}`
}
