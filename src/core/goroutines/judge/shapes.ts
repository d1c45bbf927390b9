// These checks go by the shape of a wait, which is the same in any library. A long wait alone accuses nobody.
import { packageOf, shortName } from '../../go/names'
import { memoize } from '../../memo'
import { withCommas } from '../../text/units'
import { countOf } from '../model'
import { counted, minutesText } from '../naming'
import { isWaitFrame } from '../waits'
import { clientOf } from './clients'
import { calls, type DumpGroup, type DumpIndex } from './dump-index'
import { isStartedTogether } from './healthy'
import { CERTAIN_MINUTES, type GroupCheck, LONG_MINUTES } from './verdict'

const SERVING = /^net\/http\.\(\*conn\)\.serve$|\.ServeHTTP$|\.runHandler$|\.processUnaryRPC$/
/** Words for a request that is meant to stay open. */
const LONG_LIVED =
  /watch|stream|subscri|listen|tail|follow|long_?poll|[.)]poll|event|notif|socket|upgrade|hijack|tunnel|proxy\)\.copy|\.Recv|\.Next|[.)]SSE|sse[./]|\bws\b|keepalive|\bio\.[cC]opy/i
const HANDS_OUT =
  /\.(acquire|borrow|checkout|obtain|reserve|take|lease|get\w*conn|conn$|waitn?$)\w*$|(pool|sem\w*|limit\w*)(\[.*\])?\)?\.\w+$/i
const CONNECTING = /handshake|^net\.\(\*(Dialer|sysDialer|Resolver)\)\.|\.dial\w*$/i

export const programFrames = ({ frames }: DumpGroup): DumpGroup['frames'] =>
  frames.filter((frame) => !isWaitFrame(frame))

export const isRequest = (group: DumpGroup): boolean => calls(group, SERVING)

export const isPoolWait = (group: DumpGroup): boolean =>
  programFrames(group)
    .slice(0, 3)
    .some((frame) => HANDS_OUT.test(frame.function))

/** Middleware has any name, so only the handler and what it calls say what a request is for. */
function handlerFrames(group: DumpGroup): DumpGroup['frames'] {
  const frames = programFrames(group)
  return frames.slice(
    0,
    frames.findIndex((frame) => SERVING.test(frame.function)),
  )
}

/** The program's own import path is left out: a module that is called `events` has ordinary requests too. */
export const isMeantToLast = (group: DumpGroup): boolean =>
  handlerFrames(group).some((frame) =>
    LONG_LIVED.test(
      frame.origin === 'own' ? shortName(frame.function) : frame.function.replace(/^internal\/poll\..*/, ''),
    ),
  )

export const longWaiters = ({ goroutines }: DumpGroup): number =>
  countOf(goroutines.filter(({ waitMinutes }) => waitMinutes >= CERTAIN_MINUTES))

/** Whoever sent a request has seldom waited minutes for it. */
export const waitingRequest: GroupCheck = (group) => {
  const { kind, longestWait } = group
  if (longestWait < CERTAIN_MINUTES || !isRequest(group) || ['active', 'sleep', 'other'].includes(kind)) return null
  const inner = handlerFrames(group)
  const isPool = kind !== 'io' && isPoolWait(group)
  if (!isPool && isMeantToLast(group)) return null
  const isUpload = calls(group, /^net\/http\.\(\*body\)\.Read$|\.ReadMIMEHeader$/) && !calls(group, /bodyEOFSignal/)
  const own = inner.findIndex(({ origin }) => origin === 'own')
  // A select or a receive in the handler itself is how a long poll waits, and a read of its own may be of a connection that it took over.
  const isInLibrary =
    own > 0 &&
    (kind !== 'io' ||
      inner.slice(0, own).some(({ origin }) => origin === 'dependency') ||
      calls(group, /^(net\/http\.\(\*Client|database\/sql)/))
  if (!isPool && !isUpload && !isInLibrary && kind !== 'waitgroup') return null
  const count = longWaiters(group)
  const what = isPool
    ? 'for a pool or a limit that is exhausted'
    : isUpload
      ? 'for the client to send the rest of the request'
      : kind === 'io'
        ? 'for an answer from the network'
        : 'inside one call'
  return {
    verdict: count > 2 || longestWait >= LONG_MINUTES ? 'stuck' : 'suspect',
    count,
    check: isPool ? 'pool' : 'request',
    text: `${withCommas(count)} ${count === 1 ? 'request has' : 'requests have'} waited ${what}, for ${minutesText(group)}.`,
    remedy: isPool
      ? 'Look for a path that does not release what it acquired, and wait with a deadline.'
      : isUpload
        ? 'Give the server a ReadTimeout.'
        : 'Give the call a context with a deadline.',
  }
}

/** A pool that serves nobody for minutes is used up, whoever asks. A worker that waits for its next job is in no such call. */
export const waitingForPool: GroupCheck = (group) => {
  const count = group.longestWait >= CERTAIN_MINUTES && group.kind !== 'io' ? longWaiters(group) : 0
  const isAcquiring = programFrames(group)
    .slice(0, 3)
    .some((frame) => /\.(acquire|borrow|get\w*conn)\w*$/i.test(frame.function))
  if (count < 5 || !isAcquiring) return null
  const text = `${counted(count, 'have', 'has')} waited for a pool or a limit for ${minutesText(group)}. A long queue of jobs would look the same.`
  return { verdict: 'suspect', count, check: 'pool', text }
}

export const waitingHandshake: GroupCheck = (group) => {
  const frames = programFrames(group)
  const own = frames.findIndex(({ origin }) => origin === 'own')
  const connecting = frames.slice(0, own < 0 ? undefined : own + 1).find((frame) => CONNECTING.test(frame.function))
  if (group.longestWait < CERTAIN_MINUTES || group.kind !== 'io' || !connecting) return null
  const count = longWaiters(group)
  return {
    verdict: 'stuck',
    count,
    check: 'handshake',
    text: `${counted(count, 'have', 'has')} been in a ${/handshake/i.test(connecting.function) ? 'handshake' : 'dial'} for ${minutesText(group)}, so it has no deadline.`,
    remedy: 'Set a deadline on the connection first, or use the call that takes a context.',
  }
}

const FEWEST_AGES = 20
/** No share of the ages is further than this from where an even spread would put it. */
const UNEVENNESS = 0.15

/**
 * The goroutines a minute that have joined a group, if their waits are spread evenly, and the older ones have the lower ids. That
 * is what a steady leak leaves. A pool was started at once, and goroutines that wake have waits in no such order.
 */
export function leakRate({ goroutines, longestWait }: DumpGroup): number | null {
  if (goroutines.length < FEWEST_AGES || longestWait < 2 * LONG_MINUTES) return null
  const ages = goroutines.toSorted((a, b) => b.id - a.id).map(({ waitMinutes }) => waitMinutes)
  const strays = ages.filter((age, i) => Math.abs(age / longestWait - (i + 0.5) / ages.length) > UNEVENNESS)
  return strays.length <= ages.length / 20 ? ages.length / longestWait : null
}

export function rateText(rate: number): string {
  const [amount, unit] =
    rate >= 1 ? [rate, 'a minute'] : rate * 60 >= 1 ? [rate * 60, 'an hour'] : [rate * 1440, 'a day']
  return `Their waits are spread evenly, so about ${withCommas(Math.max(1, Math.round(amount)))} ${unit} ${Math.round(amount) > 1 ? 'are' : 'is'} added, and none has woken since.`
}

const connectionsIn = memoize(({ groups }: DumpIndex) => countOf(groups.filter(({ kind }) => kind === 'io')))

export const evenAges: GroupCheck = (group, dumpIndex) => {
  // Clients that connect one by one and stay quiet leave the same ages.
  const isOfClients =
    group.kind === 'io' ||
    isRequest(group) ||
    calls(group, /\.handleStream$/) ||
    group.count <= connectionsIn(dumpIndex) * 3
  // A driver's goroutine for each open client belongs with that client's own.
  const isOfLibrary =
    group.count >= FEWEST_AGES &&
    group.place?.origin !== 'own' &&
    dumpIndex.groups.some((other) => other.count === group.count && clientOf(other))
  const rate = isOfClients || isOfLibrary ? null : leakRate(group)
  return rate ? { verdict: 'suspect', check: 'even-ages', text: rateText(rate) } : null
}

const FEWEST_SETS = 200
const CONSTRUCTOR = /\.([Nn]ew|[Dd]ial|[Oo]pen|[Cc]onnect)\w*(\.func\d+)*$/
const libraryOf = ({ createdBy }: DumpGroup): string =>
  packageOf(createdBy?.function ?? '')
    .split('/')
    .slice(0, 3)
    .join('/')

const keptByLibraries = memoize(({ groups }: DumpIndex) =>
  groups.filter(
    ({ count, kind, frames, createdBy }) =>
      count >= FEWEST_SETS &&
      kind !== 'active' &&
      createdBy?.origin === 'dependency' &&
      frames.every(({ origin }) => origin !== 'own'),
  ),
)

/** A library's constructor that starts goroutines leaves the same few for each client that is not closed. */
export const clientSets: GroupCheck = (group, dumpIndex) => {
  const kept = keptByLibraries(dumpIndex)
  if (!kept.includes(group) || (isStartedTogether(group, dumpIndex) && kept.length === 1)) return null
  const alike = kept.filter((other) => libraryOf(other) === libraryOf(group))
  const sets = Math.min(...alike.map(({ count }) => count))
  const members = alike.filter(({ count }) => Math.abs(count / sets - Math.round(count / sets)) < 0.02)
  const isMade = members.some(
    ({ createdBy }) => CONSTRUCTOR.test(createdBy?.function ?? '') && !/serve|accept/i.test(createdBy?.function ?? ''),
  )
  if (members.length < 2 || !members.includes(group) || !isMade) return null
  return {
    verdict: 'suspect',
    check: 'many-clients',
    isOnlySize: true,
    text: `There are ${withCommas(sets)} equal sets of ${Math.round(countOf(members) / sets)} goroutines from ${libraryOf(group)}, which is what that many clients would keep running.`,
    remedy: 'Look for a client that is made again and again, and never closed.',
  }
}
