// Queues whose requests come and go. A request leaves a select when it is served, and also when its client gives up, so a
// queue that nothing serves has as much turnover as a healthy one.
import { packageOf } from '../../go/names'
import type { Place } from '../../profile/model'
import { withCommas } from '../../text/units'
import { countOf, type Stack } from '../model'
import { placeText } from '../naming'
import type { SeriesDump } from '../series'
import { isWaitFrame } from '../waits'
import { calls, type DumpGroup, type DumpIndex } from './dump-index'
import { knownPurpose } from './healthy'
import { isMeantToLast, isPoolWait, programFrames } from './shapes'
import { comparable, type MembersAt, staysIn } from './trend'
import { doubtBecause, type Reason } from './verdict'

export const FEWEST_AT_ONCE = 20
export const DUMPS_COMPARED = 3
/** The function that waits, and the callers that may go on to use what it waited for. */
const FRAMES_SHARED = 3

export const whereOf = ({ place }: DumpGroup): string => (place ? ` in ${placeText(place)}` : '')

/**
 * Whether a request was seen further on in the same functions, and was not there in the dump before. One that has come to the
 * same select again does not count: it may have a slot only because a client gave up.
 */
function isServed(dumps: SeriesDump[], group: DumpGroup): boolean {
  const frames = programFrames(group)
  const own = frames.slice(0, FRAMES_SHARED).filter(({ origin }) => origin === 'own' || origin === 'dependency')
  const isFurther = (frame: Place): boolean =>
    own.some((each) => each.function === frame.function && each.line < frame.line)
  const waitsAgain = (stack: Stack): boolean => {
    const wait = stack.frames.find((frame) => !isWaitFrame(frame))
    return wait?.function === frames[0].function && wait.line === frames[0].line
  }
  const further = dumps.map(({ groups }) =>
    [...groups.values()].flatMap((each) =>
      each.frames.some(isFurther) && !waitsAgain(each) ? each.goroutines.map(({ id }) => id) : [],
    ),
  )
  return further.slice(1).some((ids, i) => {
    const earlier = new Set(further[i])
    return ids.some((id) => !earlier.has(id))
  })
}

/** Finds goroutines of the queue's package that are held up in every dump. An idle worker waits to receive, so it is none. */
export function heldUp(dumps: SeriesDump[], { key, place }: DumpGroup, { groups }: DumpIndex): DumpGroup[] {
  return groups.filter(
    (other) =>
      other.key !== key &&
      place &&
      other.place &&
      packageOf(other.place.function) === packageOf(place.function) &&
      (['send', 'lock', 'io'].includes(other.kind) || calls(other, /^net\/http\.\(\*Client\)\.|^database\/sql\./)) &&
      knownPurpose(other) === null &&
      staysIn(dumps, other),
  )
}

export function leadText(groups: DumpGroup[]): string {
  const held = groups.find(({ kind }) => kind === 'send') ?? groups.at(0)
  if (!held) return ''
  const who =
    held.count === 1
      ? `goroutine ${held.goroutines[0].id}, which waits`
      : `${withCommas(held.count)} goroutines that wait`
  return ` Look first at ${who}${whereOf(held)}, in each of these dumps.`
}

/** Judges many requests in a select that come and go. A call to a peer, in the standard library, has checks of its own. */
export function passingRequests(
  run: SeriesDump[],
  { group, dumpIndex, lacksReceiver }: { group: DumpGroup; dumpIndex: DumpIndex; lacksReceiver?: boolean },
  membersAt: MembersAt,
): Reason | null {
  const dumps = comparable(run)
    .filter(({ dump }) => dump.form === 'dump')
    .slice(-DUMPS_COMPARED)
  const queued = dumps.slice(dumps.findLastIndex((each) => countOf(membersAt(each)) < FEWEST_AT_ONCE) + 1)
  const isOwnWait = programFrames(group).at(0)?.origin === 'own' || isPoolWait(group)
  if (group.kind !== 'select' || !isOwnWait || queued.length < 2 || isServed(queued, group)) return null
  const held = heldUp(queued, group, dumpIndex)
  // Long polls come and go too, beside a goroutine that reads their news. A sender that never gets on is no part of that.
  if (isMeantToLast(group) && !held.some(({ kind }) => kind === 'send')) return null
  const seen = `${withCommas(group.count)} requests wait${whereOf(group)}. They come and go`
  if (!lacksReceiver)
    return doubtBecause(
      `${seen}, but the last ${queued.length} dumps do not show whether they are served or their clients give up.${leadText(held)}`,
    )
  return {
    verdict: 'suspect',
    check: 'unserved',
    text: `${seen}, but none of the last ${queued.length} dumps shows one past that line. They wait to send, and the source shows no goroutine that would make room for them.`,
    remedy: 'Look for a path that does not release its slot, or for a receiver that has ended.',
  }
}
