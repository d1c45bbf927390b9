// Requests that wait on a channel, a lock or a WaitGroup. Load, a long poll and a hang all look like that at one moment.
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import { withCommas } from '../../text/units'
import type { GroupNote } from '../graph/notes'
import { countOf } from '../model'
import { minutesText, placeText } from '../naming'
import type { SeriesDump } from '../series'
import { calls, type DumpGroup, type DumpIndex } from './dump-index'
import { isMeantToLast, isPoolWait, isRequest, longWaiters, programFrames } from './shapes'
import { comparable, type MembersAt, turnovers } from './trend'
import { doubtBecause, type Reason } from './verdict'

const FEWEST_HELD = 5
const FEWEST_AT_ONCE = 20
const DUMPS_COMPARED = 3
/** The function that waits, and the callers that may go on to use what it waited for. */
const FRAMES_SHARED = 3

const whereOf = ({ place }: DumpGroup): string => (place ? ` in ${placeText(place)}` : '')

const isWaitingRequest = (group: DumpGroup): boolean =>
  ['send', 'receive', 'select', 'waitgroup', 'cond', 'lock'].includes(group.kind) &&
  isRequest(group) &&
  !isMeantToLast(group)

/** net/http reads from a request's connection until the client hangs up. */
const waitingClients = memoize(({ groups }: DumpIndex) =>
  countOf(groups.filter((group) => calls(group, /^net\/http\.\(\*connReader\)\.backgroundRead$/))),
)

/** Whether they are fresh requests whose clients are all still there, as under load. A leaked handler outlives its client. */
export const areInFlight = (group: DumpGroup, dumpIndex: DumpIndex): boolean =>
  isWaitingRequest(group) && group.longestWait === 0 && group.count <= waitingClients(dumpIndex)

/**
 * A request leaves a select when it is served, and also when its client gives up. Only a request further on in the same
 * functions shows the first, and only if it was not there in the dump before.
 */
function isServed(dumps: SeriesDump[], group: DumpGroup): boolean {
  const own = programFrames(group)
    .slice(0, FRAMES_SHARED)
    .filter(({ origin }) => origin === 'own' || origin === 'dependency')
  const isFurther = (frame: Place): boolean =>
    own.some((each) => each.function === frame.function && each.line < frame.line)
  const further = dumps.map(({ groups }) =>
    [...groups.values()].flatMap(({ frames, goroutines }) =>
      frames.some(isFurther) ? goroutines.map(({ id }) => id) : [],
    ),
  )
  return further.slice(1).some((ids, i) => {
    const earlier = new Set(further[i])
    return ids.some((id) => !earlier.has(id))
  })
}

/** Judges many requests in a select that come and go. A call to a peer, in the standard library, has checks of its own. */
function passingRequests(
  run: SeriesDump[],
  group: DumpGroup,
  membersAt: MembersAt,
  lacksReceiver = false,
): Reason | null {
  const dumps = comparable(run)
    .filter(({ dump }) => dump.form === 'dump')
    .slice(-DUMPS_COMPARED)
  const queued = dumps.slice(dumps.findLastIndex((each) => countOf(membersAt(each)) < FEWEST_AT_ONCE) + 1)
  const isOwnWait = programFrames(group).at(0)?.origin === 'own' || isPoolWait(group)
  if (group.kind !== 'select' || !isOwnWait || queued.length < 2 || isServed(queued, group)) return null
  const seen = `${withCommas(group.count)} requests wait${whereOf(group)}. They come and go, but the last ${queued.length} dumps show none getting past that line.`
  if (!lacksReceiver)
    return doubtBecause(`${seen} They may be answered at once after it, or wait until their clients give up.`)
  return {
    verdict: 'suspect',
    check: 'unserved',
    text: `${seen} They wait to send, and the source shows no goroutine that would make room for them.`,
    remedy: 'Look for a path that does not release its slot, or for a receiver that has ended.',
  }
}

/**
 * Judges the waiting requests of a run's last dump that no other check has accused, with what the source says of a select. A
 * long poll waits to receive, so a request that stays in a send is held up.
 */
export function heldRequests(
  run: SeriesDump[],
  group: DumpGroup,
  membersAt: MembersAt,
  { waitsToSend, lacksReceiver }: Pick<GroupNote, 'waitsToSend' | 'lacksReceiver'>,
): Reason | null {
  if (group.count < FEWEST_HELD || !isWaitingRequest(group)) return null
  // A connection's goroutine serves one request after another, so its staying shows less than a wait of minutes does.
  const steps = turnovers(comparable(run), membersAt).slice(1 - DUMPS_COMPARED)
  const haveStayed = steps.length > 0 && steps.every(({ stayed, left }) => left === 0 && stayed >= FEWEST_HELD)
  const old = longWaiters(group)
  const isOld = old >= FEWEST_HELD
  const count = isOld ? old : haveStayed ? steps[0].stayed : group.count
  const [requests, where] = [`${withCommas(count)} requests`, whereOf(group)]
  const last = steps.at(-1)
  if (!isOld && !haveStayed && last?.left === 0 && last.stayed >= FEWEST_AT_ONCE)
    return doubtBecause(
      `The same ${withCommas(last.stayed)} requests wait${where}, in the last two dumps. Another dump would show whether they are hung.`,
    )
  if (!isOld && !haveStayed)
    return steps.length === 0 && count >= FEWEST_AT_ONCE
      ? doubtBecause(`${requests} wait${where}. Load would look the same as a hang, and two debug=2 dumps would tell.`)
      : passingRequests(run, group, membersAt, lacksReceiver)
  const seen = isOld
    ? `${requests} have waited${where}, for ${minutesText(group)}.`
    : `The same ${requests} wait${where}, in each of the last ${steps.length + 1} dumps.`
  if (!(waitsToSend || group.kind === 'send')) return doubtBecause(`${seen} Unless they are long polls, they are hung.`)
  return {
    verdict: isOld ? 'stuck' : 'suspect',
    count,
    check: 'pool',
    text: `${seen} They wait to send, as for a slot of a semaphore or for room in a queue.`,
    remedy: 'Look for a path that does not release its slot, or for a receiver that has stopped.',
  }
}
