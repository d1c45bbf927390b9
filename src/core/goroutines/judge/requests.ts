// Requests that wait on a channel, a lock or a WaitGroup. Load, a long poll and a hang all look like that at one moment.
import { memoize } from '../../memo'
import { withCommas } from '../../text/units'
import type { GroupNote } from '../graph/notes'
import { countOf } from '../model'
import { minutesText } from '../naming'
import type { SeriesDump } from '../series'
import { calls, type DumpGroup, type DumpIndex } from './dump-index'
import { DUMPS_COMPARED, FEWEST_AT_ONCE, heldUp, leadText, passingRequests, whereOf } from './queues'
import { isMeantToLast, isRequest, longWaiters } from './shapes'
import { comparable, type MembersAt, turnovers } from './trend'
import { doubtBecause, type Reason } from './verdict'

const FEWEST_HELD = 5

const isWaitingRequest = (group: DumpGroup): boolean =>
  ['send', 'receive', 'select', 'waitgroup', 'cond', 'lock'].includes(group.kind) && isRequest(group)

/** net/http reads from a request's connection until the client hangs up. */
const waitingClients = memoize(({ groups }: DumpIndex) =>
  countOf(groups.filter((group) => calls(group, /^net\/http\.\(\*connReader\)\.backgroundRead$/))),
)

/** Whether they are fresh requests whose clients are all still there, as under load. A leaked handler outlives its client. */
export const areInFlight = (group: DumpGroup, dumpIndex: DumpIndex): boolean =>
  isWaitingRequest(group) &&
  !isMeantToLast(group) &&
  group.longestWait === 0 &&
  group.count <= waitingClients(dumpIndex)

/**
 * Judges the waiting requests of a run's last dump that no other check has accused, with what the source says of a select. A
 * long poll waits to receive, so a request that stays in a send is held up.
 */
export function heldRequests(
  run: SeriesDump[],
  inDump: GroupNote & { group: DumpGroup; dumpIndex: DumpIndex },
  membersAt: MembersAt,
): Reason | null {
  const { group, waitsToSend } = inDump
  if (group.count < FEWEST_HELD || !isWaitingRequest(group)) return null
  // A connection's goroutine serves one request after another, so its staying shows less than a wait of minutes does.
  const steps = turnovers(comparable(run), membersAt).slice(1 - DUMPS_COMPARED)
  if (isMeantToLast(group)) return steps.at(-1)?.left ? passingRequests(run, inDump, membersAt) : null
  const haveStayed = steps.length > 0 && steps.every(({ stayed, left }) => left === 0 && stayed >= FEWEST_HELD)
  const old = longWaiters(group)
  const isOld = old >= FEWEST_HELD
  const count = isOld ? old : haveStayed ? steps[0].stayed : group.count
  const [requests, where] = [`${withCommas(count)} requests`, whereOf(group)]
  const last = steps.at(-1)
  if (!isOld && !haveStayed && last?.left === 0 && last.stayed >= FEWEST_AT_ONCE)
    return doubtBecause(
      `${withCommas(last.stayed)} requests wait${where}, on the same connections in the last two dumps. They may be hung, or be later requests.${leadText(heldUp(comparable(run).slice(-2), group, inDump.dumpIndex))}`,
    )
  if (!isOld && !haveStayed)
    return steps.length === 0 && count >= FEWEST_AT_ONCE
      ? doubtBecause(`${requests} wait${where}. Load would look the same as a hang, and two debug=2 dumps would tell.`)
      : passingRequests(run, inDump, membersAt)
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
