// Waits for a connection of database/sql, or for a slot of a semaphore. Each open transaction, and each open Rows with a
// context, keeps a goroutine.
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import { baseName } from '../../text/strings'
import { withCommas } from '../../text/units'
import { countOf } from '../model'
import { counted } from '../naming'
import type { SeriesDump } from '../series'
import { calls, type DumpGroup, type DumpIndex } from './dump-index'
import { programFrames, waitingRequest } from './shapes'
import { comparable, staysIn } from './trend'
import type { GroupCheck, Reason } from './verdict'

const FEWEST_WAITERS = 5
const DUMPS_KEPT = 3
const ACQUIRE = 'golang.org/x/sync/semaphore.(*Weighted).Acquire'
const BEGIN = /^database\/sql\.\(\*DB\)\.BeginTx$/
const QUERY = /^database\/sql\.\(\*(DB|Stmt)\)\.QueryContext$/
const OPEN = /^database\/sql\.\(\*(Tx|Rows)\)\.awaitDone$/

/** Whether a check points at the code that has taken all of a pool, and not only at those that wait for it. */
export const usesUpPool = (check?: string): boolean => check === 'nested-pool' || check === 'kept-open'

const isWaiting = ({ call, kind }: DumpGroup): boolean => call === 'database/sql.(*DB).conn' && kind !== 'active'

const countOpen = memoize(({ groups }: DumpIndex, type: 'Tx' | 'Rows') =>
  countOf(groups.filter(({ call }) => call === `database/sql.(*${type}).awaitDone`)),
)

/**
 * Finds the groups that ask for a connection from inside a transaction, each with the line that began it. They are past a
 * line where others wait to begin one, and they are exactly as many as the open transactions.
 */
const nestedIn = memoize((dumpIndex: DumpIndex): Map<DumpGroup, { begin: Place; through: Place }> => {
  const begins = dumpIndex.groups
    .filter((group) => isWaiting(group) && calls(group, BEGIN))
    .flatMap((group) => programFrames(group).find(({ origin }) => origin === 'own') ?? [])
  const past = new Map(
    begins.flatMap((begin) =>
      dumpIndex.groupsOfFunction(begin.function).flatMap((group) => {
        const through = group.frames.find((frame) => frame.function === begin.function && frame.line > begin.line)
        return through ? [[group, { begin, through }] as const] : []
      }),
    ),
  )
  const groups = [...past.keys()]
  return groups.every(isWaiting) && countOf(groups) === countOpen(dumpIndex, 'Tx') ? past : new Map<DumpGroup, never>()
})

const lineOf = ({ file, line }: Place): string => `${baseName(file)}:${line}`

export const exhaustedPool: GroupCheck = (group, dumpIndex) => {
  if (!isWaiting(group)) return null
  const [nested, waiting] = [nestedIn(dumpIndex), counted(group.count, 'wait', 'waits')]
  const own = nested.get(group)
  const verdict = waitingRequest(group, dumpIndex)?.verdict ?? 'suspect'
  if (own)
    return {
      verdict,
      check: 'nested-pool',
      text: `${waiting} for a database connection through ${lineOf(own.through)}, after the Begin at ${lineOf(own.begin)}. Every open transaction seems to wait like this for a second connection, and then none can end.`,
      remedy: 'Make this call on the transaction, or after its Commit.',
    }
  if (group.count < FEWEST_WAITERS && group.longestWait === 0) return null
  const [transactions, rows] = [countOpen(dumpIndex, 'Tx'), countOpen(dumpIndex, 'Rows')]
  const holders = [
    transactions > 0 && `${withCommas(transactions)} by open transactions`,
    rows > 0 && `${withCommas(rows)} by open Rows`,
  ].filter(Boolean)
  return {
    verdict,
    text: `${waiting} for a database connection: all are in use${holders.length > 0 ? `, ${holders.join(' and ')}` : ''}.`,
    remedy:
      nested.size > 0
        ? 'The transactions seem to wait for a second connection each.'
        : 'Look for slow queries, and for a missing Close, Commit or Rollback.',
  }
}

/**
 * Under load, transactions end and others begin, and the dump shows them at work. Lost ones stay, and nothing uses them. The
 * dump does not say which line opened them, so this is said of the waiters that are about to open another of their kind.
 */
export function keptOpen(run: SeriesDump[], group: DumpGroup, dumpIndex: DumpIndex): Reason[] {
  if (!isWaiting(group)) return []
  const { groups } = dumpIndex
  const isOfRows = countOpen(dumpIndex, 'Rows') > countOpen(dumpIndex, 'Tx')
  if (!calls(group, isOfRows ? QUERY : BEGIN)) return []
  const open = groups.filter(({ call }) => OPEN.test(call))
  const dumps = comparable(run).slice(-DUMPS_KEPT)
  const isInUse = groups.some((each) => !isWaiting(each) && calls(each, /^database\/sql\.withLock$/))
  if (open.length === 0 || dumps.length < DUMPS_KEPT || isInUse || !open.every((each) => staysIn(dumps, each)))
    return []
  const text = `The same ${isOfRows ? 'Rows' : 'transactions'} are open in each of the last ${DUMPS_KEPT} dumps, and no query runs in the last. This line opens such ${isOfRows ? 'Rows' : 'transactions'}, but another may have left them open.`
  return [{ verdict: 'suspect', check: 'kept-open', text }]
}

/**
 * Finds goroutines that ask a semaphore for a slot while they are past a line where more wait for the same one. Nothing else
 * may be in that function or have been started by it, since that would be a holder which can still release its slot.
 */
export const nestedSlots: GroupCheck = (group, dumpIndex) => {
  const { address } = group.goroutines[0]
  if (group.call !== ACQUIRE || !address) return null
  const waitsToo = (other: DumpGroup): boolean =>
    other.call === ACQUIRE && other.kind !== 'active' && other.goroutines.every((each) => each.address === address)
  const first = dumpIndex.groups
    .filter((other) => other.count >= Math.max(FEWEST_WAITERS, group.count * 2) && waitsToo(other))
    .flatMap((other) => programFrames(other).slice(1, 3))
    .find(
      (outer) =>
        group.frames.some((frame) => frame.function === outer.function && frame.line > outer.line) &&
        dumpIndex.groupsOfFunction(outer.function).every(waitsToo),
    )
  if (!first) return null
  return {
    verdict: waitingRequest(group, dumpIndex)?.verdict ?? 'suspect',
    check: 'nested-pool',
    text: `${counted(group.count, 'wait', 'waits')} for a semaphore after taking a slot of the same one at ${lineOf(first)}, where others wait. If every holder does so, none can go on.`,
    remedy: 'Take the slot only once, or give the inner work a semaphore of its own.',
  }
}
