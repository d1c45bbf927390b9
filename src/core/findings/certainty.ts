// Decides how sure we are that a cause is a fault. Whatever more load would also explain is at most possible.
import { clientOf } from '../goroutines/judge/clients'
import { calls } from '../goroutines/judge/dump-index'
import { isMarkedLeaked } from '../goroutines/waits'
import { type Cause, shareCode } from './join'
import { hasRisen, isEarlyStep, MB, MEASURES, secondsOf, sizeOf } from './measure/course'
import { isFlood, isInFlight, keepsItsShare, type Observation, waitsLong } from './measure/observation'
import type { Certainty, IncidentContext } from './model'

const LOAD = 'More load would look the same.'
const CLIENTS = 'More clients would look the same.'
/** In so long a time, most caches and pools have filled. */
const LONG_SECONDS = 600

const possible = (doubt: string, settledBy?: Certainty['settledBy']): Certainty => ({
  confidence: 'possible',
  doubt,
  settledBy,
})
const likely = (doubt?: string): Certainty => ({ confidence: 'likely', doubt })

const LATER_DUMP = {
  capture: 'goroutines',
  text: 'Another dump, a few minutes later, would show whether these goroutines remain.',
} as const
const LATER_HEAP = {
  capture: 'heap',
  text: 'A heap profile taken much later would show whether the growth continues.',
} as const
const COLLECTED_HEAP = {
  capture: 'heap',
  forcesCollection: true,
  text: 'A heap profile after a forced collection (capture -gc) would leave the garbage out. That costs the service one full collection: CPU in proportion to its heap, and two brief pauses.',
} as const

export function certaintyOf(cause: Cause, context: IncidentContext): Certainty {
  const { lead, effects } = cause
  if (lead.measure === 'live') return ofLiveHeap(lead)
  const certainty = lead.group ? ofGoroutines(cause) : lead.measure === 'heap' ? ofHeap(cause, context) : ofWork(cause)
  // Garbage among the effects leaves their size open, and for memory also which line is the cause.
  const hasGarbage =
    lead.measure === 'heap' &&
    effects.some(({ role, course }) => role === 'churn' && sizeOf(course) >= sizeOf(lead.course) / 2)
  return hasGarbage ? { ...certainty, settledBy: COLLECTED_HEAP } : certainty
}

/** Whether goroutines that serve clients have risen along with a cause. */
const hasMoreClients = ({ lead, effects }: Cause, least: number): boolean =>
  [lead, ...effects].some(
    ({ group, course }) => group?.isOfConnection && !clientOf(group) && hasRisen(course) && sizeOf(course) >= least,
  )

/** A cycle that is inferred from stacks may be a passing moment, unless its goroutines were all there in the dump before. */
function ofCycle({ lead, effects }: Cause): Certainty {
  const members = [lead, ...effects].flatMap(({ group, role }) => (group && role === 'holder' ? group : []))
  const haveStayed = ({ turnover, verdict }: (typeof members)[number]): boolean =>
    verdict === 'stuck' || (turnover !== null && turnover.stayed > 0 && turnover.left + turnover.new === 0)
  return members.length > 0 && members.every(haveStayed)
    ? likely()
    : possible('A busy moment could look the same.', LATER_DUMP)
}

function ofGoroutines(cause: Cause): Certainty {
  // A lock's holder is not flagged itself, so its waiters tell.
  const accused = [cause.lead, ...cause.effects].find(({ group, isMinor }) => group && !isMinor) ?? cause.lead
  const { course, total, role } = accused
  const group = accused.group as NonNullable<Observation['group']>
  const { verdict, verdictCount, kind, turnover } = group
  const { report: hang } = cause.lead.group?.hang ?? {}
  if (hang?.verdict === 'stuck')
    return hang.kind === 'deadlock' && hang.isFromSource ? { confidence: 'sure' } : likely()
  if (hang?.kind === 'deadlock' || cause.lead.group?.checks.includes('nested-pool')) return ofCycle(cause)
  if (isFlood(group)) return possible(LOAD)
  if (
    verdict === 'leaked' &&
    group.checks.includes('no-counterpart') &&
    !Object.keys(group.states).some(isMarkedLeaked)
  )
    return likely('This is inferred from the source, so it is true only if the source matches the build.')
  if (verdict === 'leaked')
    return kind === 'never' && verdictCount < 10 && !hasRisen(course) && !group.ids.includes(1)
      ? possible(
          'A few goroutines are often blocked like this on purpose, for example on the Done channel of context.Background.',
        )
      : { confidence: 'sure' }
  if (verdict === 'stuck')
    return kind === 'send' && verdictCount < 3
      ? possible('A single sender may be designed to wait until its value is needed.')
      : likely()
  if (verdict === 'ok') return possible(group.doubt ?? `The goroutine view finds no leak in them. ${LOAD}`)
  if (group.checks.includes('unserved'))
    return possible('It would look the same if a goroutine makes room in a way that profdesk cannot follow.')
  if (group.checks.includes('kept-open'))
    return likely('Transactions that are kept open on purpose would look the same.')
  const client = clientOf(group)
  if (verdict === 'suspect') {
    if (group.checks.includes('many-clients') && client !== 'http')
      return likely('A program with very many peers, and one client for each, would look the same.')
    const isLost = role === 'blocked' && kind !== 'lock' && !group.isOnlySize && verdictCount >= 100
    if (isLost || (calls(group, /^database\/sql\./) && waitsLong(group))) return { ...likely(), settledBy: LATER_DUMP }
    return possible(LOAD, LATER_DUMP)
  }

  const gained = sizeOf(course)
  if (!turnover)
    return possible(LOAD, {
      capture: 'goroutines',
      text: 'Two debug=2 dumps would show whether the same goroutines remain.',
    })
  if (turnover.stayed === 0) return possible(LOAD, LATER_DUMP)
  if (gained < MEASURES.goroutines.least)
    return possible('There are only a few, and a pool that is still filling would look the same.', LATER_DUMP)
  if (role === 'work') return possible(LOAD)
  if (role === 'idle' || role === 'support') {
    if (hasMoreClients(cause, gained / 4)) return possible(CLIENTS)
    if (client === 'http') return possible(LOAD, LATER_DUMP)
    const doubt = 'One goroutine for each active session or timer would look the same.'
    const isLasting = (group.waitMinutes?.max ?? 0) * 60 >= LONG_SECONDS || secondsOf(course) >= LONG_SECONDS
    return isLasting || gained >= Math.max(100, total.readings[0].value) ? likely(doubt) : possible(doubt, LATER_DUMP)
  }
  // A connection's goroutine keeps its id from one request to the next, so only a long wait tells a hang from more requests.
  return group.isOfConnection && !waitsLong(group) ? possible(LOAD, LATER_DUMP) : likely()
}

function ofHeap(cause: Cause, { series }: IncidentContext): Certainty {
  const { course, total, role, heap } = cause.lead
  if (heap?.mayBeChance)
    return possible(
      'These lines also allocate much memory that is freed again, so sampling error could explain this rise.',
      {
        capture: 'heap',
        text: 'Five profiles, or a longer period, would show whether the rise is real.',
      },
    )
  if (isInFlight(cause.lead) && !heap?.isCollected)
    return possible(`It may be buffers in flight, or garbage that is not yet collected. ${LOAD}`, COLLECTED_HEAP)
  if (course.shape === 'spike') return possible('A burst of load would look the same.')
  if (isEarlyStep(course))
    return possible('It has been stable since then, so this may be only the end of the start-up.')
  if (course.shape === 'step')
    return possible('More load, or a cache that has filled, would look the same.', LATER_HEAP)
  if (role === 'support' || hasMoreClients(cause, MEASURES.goroutines.least)) return possible(CLIENTS)
  const cpu = cause.effects.find(({ measure }) => measure === 'cpu')
  const isBusier =
    cpu && keepsItsShare(cpu) && series.some((each) => each.measure === 'cpu' && each.total.shape === 'rising')
  if (isBusier) return possible(LOAD)
  // Memory that climbs from the first capture of a short recording is often a warm-up.
  const gained = cause.effects.reduce(
    (sum, each) => sum + (each.role === 'kept' ? sizeOf(each.course) : 0),
    sizeOf(course),
  )
  const isLasting = secondsOf(course, course.onset) >= LONG_SECONDS
  const isTelling = isLasting || gained >= (course.onset > 0 ? total.after / 4 : Math.max(128 * MB, total.after / 2))
  const [earlier, last] = course.readings.slice(-2)
  const doubt =
    last.value > earlier.value
      ? 'A cache that is still filling would look the same.'
      : 'It did not grow between the last two profiles, so it may be a cache that has filled.'
  return isTelling && gained >= MEASURES.heap.large ? likely(doubt) : possible(doubt, LATER_HEAP)
}

/** A GC trace is exact and has no garbage in it, but does not show what the memory is for. */
function ofLiveHeap({ course }: Observation): Certainty {
  const profiles = {
    capture: 'heap',
    text: 'Two heap profiles, some minutes apart, would show which call allocates it.',
  } as const
  if (course.shape === 'spike') return possible('A burst of load would look the same.')
  if (isEarlyStep(course)) return possible('It has been level since, so this may be only the end of the start-up.')
  const doubt = `${course.shape === 'step' ? 'More load, or a cache that has filled,' : 'A cache that is still filling'} would look the same.`
  const isLasting = course.shape === 'rising' && secondsOf(course, course.onset) >= LONG_SECONDS
  return isLasting && sizeOf(course) >= MEASURES.live.large
    ? { ...likely(doubt), settledBy: profiles }
    : possible(doubt, profiles)
}

function ofWork({ lead, effects }: Cause): Certainty {
  const { course, call } = lead
  if (!call || keepsItsShare(lead))
    return possible(call ? `Its share is about the same as before, so this is probably more load.` : LOAD)
  const hasQueue = effects.some((each) => each.group?.verdict === 'growing' && shareCode(each, lead))
  return hasQueue && course.shape !== 'spike' && course.afterAt.length > 2
    ? likely('The rest of the work did not rise with it, and goroutines queue behind it.')
    : possible('More load of this kind, or a job that will end, would look the same.')
}
