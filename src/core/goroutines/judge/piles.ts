// Rules that need only one dump. Each gives a reason, or nothing.
import { withCommas } from '../../text/numbers'
import { countOf } from '../model'
import { counted, goroutines } from '../naming'
import { isMarkedLeaked, waitKind } from '../waits'
import { calls, type Census, countIn, hasOwnCode, type Subject } from './census'
import { isStartedTogether, knownPurpose } from './healthy'
import { excuse, type Reason } from './verdict'

type Rule = (subject: Subject, census: Census) => Reason | null

const PILE = 20
const LOCK_PILE = 50
const FEW = 5
const LARGE = 150
const HUGE = 2000
/**
 * Go dates a wait from the collection before the one that found it, and collects at least every two minutes.
 * So a shorter wait shows only that the goroutine has not run since the last collection.
 */
const CERTAIN_MINUTES = 3
const LONG_MINUTES = 10

const suspect = (text: string): Reason => ({ verdict: 'suspect', text })
const share = (part: number, { count }: Subject): string =>
  count === 1 ? 'it' : part === count ? `all ${withCommas(count)}` : `${withCommas(part)} of the ${withCommas(count)}`
const minutes = ({ longestWait, goroutines: all }: Subject): string =>
  `${all.some(({ waitMinutes }) => waitMinutes > 0 && waitMinutes < longestWait) ? 'up to ' : ''}${withCommas(longestWait)} min`

const markedLeaked: Rule = (subject) => {
  const marked = countIn(subject, isMarkedLeaked)
  if (marked === 0) return null
  // Go 1.26 lists main's empty select by its stack, and 1.27 with none.
  if (subject.count === 1 && ((subject.isMain && subject.kind === 'unknown') || subject.call === ''))
    return excuse('Go lists the main goroutine as leaked when it ends in an empty select, which is no fault.')
  return {
    verdict: 'leaked',
    text: `The runtime marked ${share(marked, subject)} as leaked: nothing that can still run can reach what ${marked === 1 ? 'it waits' : 'they wait'} on.`,
  }
}

const neverWakes: Rule = (subject) => {
  const lost = countIn(subject, (state) => waitKind(state, subject.frames) === 'never')
  if (lost === 0) return null
  const cause =
    countIn(subject, (state) => state.includes('nil chan')) > 0 ? 'on a nil channel' : 'in a select with no cases'
  return { verdict: 'leaked', text: `${counted(lost, 'wait', 'waits')} ${cause}, and can never wake.` }
}

const lockWait: Rule = (subject) => {
  if (subject.kind !== 'lock') return null
  const { waiting } = subject
  if (waiting > 0)
    return {
      verdict: 'stuck',
      text: `${counted(waiting, 'have', 'has')} waited for a lock for ${minutes(subject)}.`,
    }
  return subject.count >= LOCK_PILE
    ? suspect(`${goroutines(subject.count)} queue for a lock. It is held for too long, or was never released.`)
    : null
}

/** One that is blocked in a receive is not it: it would have taken the value. */
function hasBusyReceiver(subject: Subject, census: Census): boolean {
  const isBusy = (other: Subject): boolean =>
    other !== subject &&
    knownPurpose(other) === null &&
    (['active', 'sleep', 'io', 'lock'].includes(other.kind) ||
      (other.kind === 'select' && other.frames.find(({ function: name }) => name === other.call)?.origin !== 'own'))
  const busy = countOf(census.relativesOf(subject.starter).filter(isBusy))
  // main starts all sorts of things, so being started by it says little.
  return busy > 0 && subject.count <= (subject.starter === 'main.main' ? 100 : 256 * busy)
}

const blockedSend: Rule = (subject, census) => {
  const { kind, count, longestWait } = subject
  if (kind !== 'send') return null
  const isAttended = hasBusyReceiver(subject, census)
  const { waiting } = subject
  const longEnough = isAttended ? (waiting > 1 ? CERTAIN_MINUTES : LONG_MINUTES) : waiting > 1 ? 1 : CERTAIN_MINUTES
  const what = subject.call.startsWith('io.') ? 'write to a pipe' : 'send'
  const remedy = subject.call.startsWith('io.')
    ? 'Close the reading end when you stop reading.'
    : 'If the receiver can give up, buffer the channel or select on ctx.Done().'
  if (longestWait >= longEnough)
    return {
      verdict: 'stuck',
      text: `${counted(waiting, 'have', 'has')} waited to ${what} for ${minutes(subject)}. ${remedy}`,
    }
  if (count < PILE) return null
  return isAttended
    ? excuse('They wait to send, but a goroutine of the same origin is busy and may be their receiver.')
    : suspect(`${goroutines(count)} wait to ${what}, and no goroutine looks like their receiver. ${remedy}`)
}

/** The third word of the deadline is its time zone, which both frames show as 0 without `Client.Timeout`. */
function hasClientTimeout({ goroutines: [{ text }] }: Subject): boolean {
  const zones = Array.from(
    (text ?? '').matchAll(/^net\/http\.(?:\(\*Client\)\.)?send\(.*, (0x[\da-f]+)\??\}\)$/gm),
    (match) => match[1],
  )
  return zones.length === 2 && zones[0] === zones[1] && zones[0].length > 5
}

const hungRequest: Rule = (subject) => {
  if (
    !/^net\/http(?:\/internal\/http2)?\.\(\*(?:persistConn|(?:http2)?ClientConn)\)\.[rR]oundTrip|^net\/http\.\(\*Transport\)\.getConn$/.test(
      subject.call,
    )
  )
    return null
  const { count, longestWait } = subject
  if (hasClientTimeout(subject))
    return excuse('HTTP calls in flight. Their arguments suggest that the client has a timeout.')
  if (count < (longestWait >= CERTAIN_MINUTES ? FEW : PILE)) return null
  const since = longestWait > 0 ? `, for ${minutes(subject)}` : ''
  return suspect(
    `${withCommas(count)} HTTP calls wait for a response${since}. With no Client.Timeout or context deadline, they can wait for ever.`,
  )
}

/** An idle connection's reader waits on the network. In a select, it has handed over a body and waits for its end. */
const unclosedBody: Rule = (subject, { subjects }) => {
  if (subject.call !== 'net/http.(*persistConn).readLoop' || subject.kind === 'active') return null
  const unread =
    subject.count - countOf(subjects.filter((other) => calls(other, /^net\/http\.\(\*bodyEOFSignal\)\.Read$/)))
  if (unread < PILE / 2) return null
  const where =
    subject.ancestry.length > 0
      ? 'The calls under "started from" made the request.'
      : 'GODEBUG=tracebackancestors=10 shows which call made the request.'
  return suspect(
    `${withCommas(unread)} HTTP response bodies are neither closed nor being read, and each keeps a connection. Call resp.Body.Close(). ${where}`,
  )
}

const exhaustedPool: Rule = (subject, { subjects }) => {
  if (subject.call !== 'database/sql.(*DB).conn' || subject.kind === 'active') return null
  if (subject.count < FEW && subject.longestWait === 0) return null
  const open = (type: string): number =>
    countOf(subjects.filter(({ call }) => call === `database/sql.(*${type}).awaitDone`))
  const holders = [
    open('Tx') > 0 && `${withCommas(open('Tx'))} by open transactions`,
    open('Rows') > 0 && `${withCommas(open('Rows'))} by open Rows`,
  ].filter(Boolean)
  const held = holders.length > 0 ? `, ${holders.join(' and ')}` : ''
  return suspect(
    `${counted(subject.count, 'wait', 'waits')} for a database connection: all are taken${held}. Look for a missing Close, Commit or Rollback.`,
  )
}

const missingDone: Rule = (subject, census) => {
  if (subject.kind !== 'waitgroup' || subject.count < PILE || calls(subject, /singleflight/)) return null
  // Many waiters on one WaitGroup are a barrier.
  const addresses = new Set(subject.goroutines.slice(0, PILE).map(({ address }) => address))
  if (!addresses.has(0) && addresses.size * 2 < PILE) return null
  const own = subject.frames
    .filter(({ origin }) => origin === 'own' || origin === 'dependency')
    .map((frame) => frame.function)
  // `go func() { wg.Wait(); close(out) }()` waits for its siblings.
  const names = own.some((name) => name.startsWith(`${subject.starter}.`)) ? [...own, subject.starter] : own
  const workers = new Set(names.flatMap((name) => census.relativesOf(name)).filter((other) => other !== subject))
  if (countOf([...workers]) * 2 >= subject.count) return null
  return suspect(
    `${goroutines(subject.count)} wait for a WaitGroup, but what they started has ended. Some path misses its Done; defer it.`,
  )
}

const unusuallyLarge: Rule = (subject, { dump, subjects }) => {
  const { count, kind } = subject
  if (count < LARGE || count * 4 < dump.total || kind === 'active' || dump.scope === 'leaked') return null
  const connections = countOf(
    subjects.filter((other) => other.kind === 'io' && hasOwnCode(other) && knownPurpose(other) === null),
  )
  if (count <= connections * 3) return excuse('There are about as many as open connections.')
  const isRequest = calls(subject, /ServeHTTP$|grpc\.\(\*Server\)\.handleStream$/) && subject.longestWait < LONG_MINUTES
  const isScattered = dump.form === 'dump' && !isStartedTogether(subject) && !isRequest
  if (!isScattered && count < HUGE) return null
  const how = isScattered ? ', started one by one and not as a pool' : ''
  const reason = suspect(
    `An unusually large group: ${Math.round((count / dump.total) * 100)}% of all goroutines${how}. More dumps would show whether it grows.`,
  )
  return { ...reason, isOnlySize: true }
}

const EVIDENT: Rule[] = [markedLeaked, neverWakes]
/** At most one of these speaks: the first, which is the most specific. */
const SHAPES: Rule[] = [lockWait, blockedSend, hungRequest, unclosedBody, exhaustedPool, missingDone, unusuallyLarge]

export function reasonsInDump(subject: Subject, census: Census): Reason[] {
  const purpose = knownPurpose(subject)
  const isMainIdiom = purpose !== null && subject.isMain
  const reasons = isMainIdiom ? [] : EVIDENT.flatMap((rule) => rule(subject, census) ?? [])
  if (purpose) return [...reasons, { verdict: 'ok', text: purpose }]
  for (const rule of SHAPES) {
    const reason = rule(subject, census)
    if (reason) return [...reasons, reason]
  }
  return reasons
}
