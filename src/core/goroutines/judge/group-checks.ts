// These rules need only one dump. Each looks at a group and returns a reason for a verdict, or null.
import { memoize } from '../../memo'
import { withCommas } from '../../text/units'
import { countOf } from '../model'
import { counted, goroutines, minutesText, placeText } from '../naming'
import { Counter } from '../totals'
import { isMarkedLeaked, waitKind } from '../waits'
import { clientOf, CLIENTS } from './clients'
import { calls, countIn, type DumpGroup, type DumpIndex, hasOwnCode } from './dump-index'
import { isStartedTogether, knownPurpose } from './healthy'
import { areInFlight } from './requests'
import { clientSets, evenAges, leakRate, rateText, waitingForPool, waitingHandshake, waitingRequest } from './shapes'
import { exhaustedPool, nestedSlots } from './pools'
import { CERTAIN_MINUTES, doubtBecause, healthyBecause, LONG_MINUTES, type GroupCheck, type Reason } from './verdict'

const MANY_GOROUTINES = 20
export const LOCK_PILE = 50
const POOL_OF_PRODUCERS = 64
export const FEW = 5
const LARGE = 150
const HUGE = 2000

const suspect = (text: string, remedy?: string): Reason => ({ verdict: 'suspect', text, remedy })
const share = (part: number, { count }: DumpGroup): string =>
  count === 1 ? 'it' : part === count ? `all ${withCommas(count)}` : `${withCommas(part)} of the ${withCommas(count)}`

const markedLeaked: GroupCheck = (group, { dump: { leakChecker } }) => {
  if (leakChecker)
    return {
      verdict: 'leaked',
      text: `${leakChecker} reported ${share(group.count, group)} as leaked: still there when the test had ended.`,
    }
  const marked = countIn(group, isMarkedLeaked)
  if (marked === 0) return null
  // Go 1.26 lists main's empty select as a leak with its stack, and 1.27 lists it with no stack.
  if (group.count === 1 && ((group.isMain && group.kind === 'unknown') || group.call === ''))
    return healthyBecause('Go lists the main goroutine as leaked when it ends in an empty select, which is not a bug.')
  return {
    verdict: 'leaked',
    count: marked,
    text: `The runtime marked ${share(marked, group)} as leaked: nothing that can still run can reach what ${marked === 1 ? 'it waits' : 'they wait'} on.`,
  }
}

const neverWakes: GroupCheck = (group) => {
  const lost = countIn(group, (state) => waitKind(state, group.frames) === 'never')
  if (lost === 0) return null
  const isNil = countIn(group, (state) => state.includes('nil chan')) > 0
  if (!isNil && lost < FEW)
    return healthyBecause('An empty select blocks a goroutine forever, and is written on purpose.')
  const cause = isNil ? 'on a nil channel' : 'in a select with no cases'
  return { verdict: 'leaked', count: lost, text: `${counted(lost, 'wait', 'waits')} ${cause}, and can never wake.` }
}

const lockWait: GroupCheck = (group) => {
  if (group.kind !== 'lock') return null
  const { waiting } = group
  if (waiting > 0)
    return {
      verdict: 'stuck',
      text: `${counted(waiting, 'have', 'has')} waited for a lock for ${minutesText(group)}.`,
    }
  return group.count >= LOCK_PILE
    ? suspect(`${goroutines(group.count)} queue for a lock. It is held for too long, or was never released.`)
    : null
}

/**
 * Whether a group is doing work and so may receive from a channel later. A goroutine that is already blocked in a
 * receive does not count: if it were the receiver, it would have taken the value.
 */
function isBusy(group: DumpGroup): boolean {
  const isInLibrary = group.frames.find(({ function: name }) => name === group.call)?.origin !== 'own'
  const isAtWork = ['active', 'sleep', 'io', 'lock'].includes(group.kind) || (group.kind === 'select' && isInLibrary)
  return isAtWork && hasOwnCode(group) && knownPurpose(group) === null
}

// A dump may have thousands of groups, so facts about all the groups are computed once, not once for each.
const isAnyBusyButMain = memoize(({ groups }: DumpIndex) => groups.some((each) => !each.isMain && isBusy(each)))
/** Counts the busy goroutines of some groups, in total and by the line of their `go` statement. */
const busyByLine = memoize((groups: DumpGroup[]) => {
  const counts = new Counter<number | undefined>()
  for (const { createdBy, count } of groups.filter(isBusy)) counts.add(createdBy?.line, count)
  return { counts, total: [...counts.values()].reduce((sum, count) => sum + count, 0) }
})

/**
 * Estimates whether blocked senders still have a receiver, as a pool under back-pressure does. Senders that were
 * started one by one each had a receiver of their own, which has gone.
 */
function receiverOf(group: DumpGroup, dumpIndex: DumpIndex): 'likely' | 'possible' | 'none' {
  const { starter, createdBy } = group
  const hasIds = dumpIndex.dump.form === 'dump'
  if (hasIds && !isStartedTogether(group, dumpIndex)) return 'none'
  const busy = busyByLine(dumpIndex.groupsOfFunction(starter))
  // `main` starts many unrelated goroutines, so there we count only those of the same `go` statement.
  const related = starter !== 'main.main' ? busy.total : createdBy ? (busy.counts.get(createdBy.line) ?? 0) : 0
  if (group.count <= related * 256) return 'likely'
  return isAnyBusyButMain(dumpIndex) ? 'possible' : 'none'
}

const blockedSend: GroupCheck = (group, dumpIndex) => {
  const { kind, count, longestWait, waiting } = group
  if (kind !== 'send') return null
  const receiver = receiverOf(group, dumpIndex)
  const [ofSeveral, ofOne] = receiver === 'none' ? [1, CERTAIN_MINUTES] : [CERTAIN_MINUTES, LONG_MINUTES]
  const longEnough = waiting > 1 ? ofSeveral : ofOne
  const what = group.call.startsWith('io.') ? 'write to a pipe' : 'send'
  const remedy = group.call.startsWith('io.')
    ? 'Close the reading end when you stop reading.'
    : 'If the receiver can give up, buffer the channel or select on ctx.Done().'
  if (longestWait >= longEnough)
    return {
      verdict: 'stuck',
      text: `${counted(waiting, 'have', 'has')} waited to ${what} for ${minutesText(group)}.`,
      check: 'send',
      remedy,
    }
  if (count < MANY_GOROUTINES) return null
  if (areInFlight(group, dumpIndex)) {
    const text = `${withCommas(count)} requests wait to ${what}, so their receiver is slow or gone.`
    return count < LARGE ? null : { ...suspect(text, remedy), check: 'send', isOnlySize: true }
  }
  const doubt = receiver === 'none' ? 'and no goroutine looks like their receiver' : 'so their receiver is slow or gone'
  return receiver === 'likely' || (receiver === 'possible' && count <= POOL_OF_PRODUCERS)
    ? healthyBecause('They wait to send, but they were started together, and a busy goroutine may be their receiver.')
    : { ...suspect(`${goroutines(count)} wait to ${what}, ${doubt}.`, remedy), check: 'send' }
}

/**
 * Guesses from the arguments whether the `http.Client` has a `Timeout`. Both `send` frames take a deadline, whose third
 * word is the pointer to its time zone. Without a timeout, that word is 0.
 */
function hasClientTimeout({ goroutines: [{ text }] }: DumpGroup): boolean {
  const zones = Array.from(
    (text ?? '').matchAll(/^net\/http\.(?:\(\*Client\)\.)?send\(.*, (0x[\da-f]+)\??\}\)$/gm),
    (match) => match[1],
  )
  return zones.length === 2 && zones[0] === zones[1] && zones[0].length > 5
}

const hungRequest: GroupCheck = (group) => {
  if (
    !/^net\/http(?:\/internal\/http2)?\.\(\*(?:persistConn|(?:http2)?ClientConn)\)\.[rR]oundTrip|^net\/http\.\(\*Transport\)\.getConn$/.test(
      group.call,
    )
  )
    return null
  const { count, longestWait } = group
  if (hasClientTimeout(group))
    return healthyBecause('HTTP calls in flight. Their arguments suggest that the client has a timeout.')
  if (count < (longestWait >= CERTAIN_MINUTES ? FEW : MANY_GOROUTINES)) return null
  const since = longestWait > 0 ? `, for ${minutesText(group)}` : ''
  const reason = suspect(
    `${withCommas(count)} HTTP calls wait for a response${since}. Unless they have a deadline, which a dump cannot show, they can wait forever.`,
  )
  return { ...reason, isOnlySize: longestWait < CERTAIN_MINUTES }
}

/**
 * The `readLoop` of an idle connection waits on the network. When it is in a select instead, it has handed a response
 * body to the caller and waits for that body to be read or closed.
 */
const unclosedBody: GroupCheck = (group, { groups }) => {
  if (group.call !== 'net/http.(*persistConn).readLoop' || group.kind === 'active' || group.kind === 'io') return null
  const unread = group.count - countOf(groups.filter((other) => calls(other, /^net\/http\.\(\*bodyEOFSignal\)\.Read$/)))
  // A streamed body is read with pauses, so a busy group of about the same size is probably reading these.
  const hasReaders = groups.some((other) => isBusy(other) && Math.abs(other.count - unread) <= unread / 5)
  if (unread < MANY_GOROUTINES / 2 || hasReaders) return null
  const where =
    group.ancestry.length > 0
      ? 'The calls under "started from" made the request.'
      : 'GODEBUG=tracebackancestors=10 shows which call made the request.'
  const reason = suspect(
    `${withCommas(unread)} HTTP response bodies are open with nothing reading them, and each keeps a connection.`,
    `Look for a missing resp.Body.Close(). ${where}`,
  )
  return { ...reason, check: 'unclosed-body' }
}

const callsInFlight = memoize(({ groups }: DumpIndex) =>
  countOf(groups.filter((group) => calls(group, /^net\/http\S*\.\(\*\w+\)\.[rR]oundTrip$|\(\*bodyEOFSignal\)\.Read$/))),
)

/** A program needs few clients, and keeps few idle connections. Connections that carry a call do not count. */
const manyClients: GroupCheck = (group, dumpIndex) => {
  const client = clientOf(group)
  if (!client || group.kind === 'active') return null
  const { many, each } = CLIENTS[client]
  if (group.count - (client === 'http' ? callsInFlight(dumpIndex) : 0) < many) return null
  const reason = suspect(
    `${goroutines(group.count)} are of a kind that each ${each} keeps running. That is more than most programs need.`,
    'Look for a client that is made again and again, and never closed.',
  )
  return { ...reason, check: 'many-clients', isOnlySize: true }
}

const missingDone: GroupCheck = (group, dumpIndex) => {
  if (group.kind !== 'waitgroup' || group.count < MANY_GOROUTINES || calls(group, /singleflight/)) return null
  if (group.count < LARGE && areInFlight(group, dumpIndex)) return null
  // Many waiters on one WaitGroup are a barrier.
  const addresses = new Set(group.goroutines.slice(0, MANY_GOROUTINES).map(({ address }) => address))
  if (!addresses.has(0) && addresses.size * 2 < MANY_GOROUTINES) return null
  const own = group.frames
    .filter(({ origin }) => origin === 'own' || origin === 'dependency')
    .map((frame) => frame.function)
  // `go func() { wg.Wait(); close(out) }()` waits for its siblings.
  const names = own.some((name) => name.startsWith(`${group.starter}.`)) ? [...own, group.starter] : own
  const workers = new Set(names.flatMap((name) => dumpIndex.groupsOfFunction(name)).filter((other) => other !== group))
  const withChildren = group.goroutines.filter(({ id }) => id > 0 && dumpIndex.parents().has(id)).length
  if (Math.max(countOf([...workers]), withChildren) * 2 >= group.count) return null
  return suspect(
    `${goroutines(group.count)} wait for a WaitGroup, but the dump shows no goroutine that they started.`,
    'Look for a path that does not call Done.',
  )
}

const unusuallyLarge: GroupCheck = (group, dumpIndex) => {
  const { dump, groups } = dumpIndex
  const { count, kind } = group
  if (count < LARGE || count * 4 < dump.total || kind === 'active' || dump.scope === 'leaked') return null
  const connections = countOf(
    groups.filter((other) => other.kind === 'io' && hasOwnCode(other) && knownPurpose(other) === null),
  )
  if (count <= connections * 3) return healthyBecause('There are about as many as open connections.')
  const isRequest = calls(group, /ServeHTTP$|grpc\.\(\*Server\)\.handleStream$/) && group.longestWait < LONG_MINUTES
  const isScattered = dump.form === 'dump' && !isStartedTogether(group, dumpIndex) && !isRequest
  if (dump.form !== 'dump' && count < HUGE && group.place && !isRequest) {
    const text = `${goroutines(count)} of ${withCommas(dump.total)} wait in ${placeText(group.place)}. A pool would look the same as a leak, and a debug=2 dump or more profiles would tell.`
    return { ...doubtBecause(text), isOnlySize: true }
  }
  if (!isScattered && count < HUGE) return null
  const how = isScattered ? ', started one by one and not as a pool' : ''
  const reason = suspect(
    `This group is unusually large: ${Math.round((count / dump.total) * 100)}% of all goroutines${how}. More dumps would show whether it grows.`,
  )
  return { ...reason, isOnlySize: true }
}

const CERTAIN_CHECKS: GroupCheck[] = [markedLeaked, neverWakes]
/** Only the first of these rules that matches gives a reason, so the most specific come first. */
const PATTERN_CHECKS: GroupCheck[] = [
  lockWait,
  blockedSend,
  waitingHandshake,
  exhaustedPool,
  nestedSlots,
  hungRequest,
  waitingRequest,
  waitingForPool,
  missingDone,
  evenAges,
  clientSets,
  unusuallyLarge,
]

export function reasonsInDump(group: DumpGroup, dumpIndex: DumpIndex): Reason[] {
  const purpose = knownPurpose(group)
  const isMainIdiom = purpose !== null && group.isMain
  const reasons = isMainIdiom ? [] : CERTAIN_CHECKS.flatMap((rule) => rule(group, dumpIndex) ?? [])
  const clients = unclosedBody(group, dumpIndex) ?? manyClients(group, dumpIndex)
  if (clients) return [...reasons, clients]
  if (purpose) return [...reasons, { verdict: 'ok', text: purpose }]
  for (const rule of PATTERN_CHECKS) {
    const reason = rule(group, dumpIndex)
    if (!reason) continue
    const rate = reason.verdict !== 'ok' && reason.check !== 'even-ages' ? leakRate(group) : null
    return [...reasons, reason, ...(rate ? [{ verdict: 'ok', text: rateText(rate) } as const] : [])]
  }
  return reasons
}
