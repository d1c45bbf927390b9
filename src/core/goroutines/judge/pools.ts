// Waits for a connection of database/sql. Each open transaction and each open Rows with a context keeps a goroutine.
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import { baseName } from '../../text/strings'
import { withCommas } from '../../text/units'
import { countOf } from '../model'
import { counted } from '../naming'
import { calls, type DumpGroup, type DumpIndex } from './dump-index'
import { programFrames, waitingRequest } from './shapes'
import type { GroupCheck } from './verdict'

const FEWEST_WAITERS = 5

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
    .filter((group) => isWaiting(group) && calls(group, /^database\/sql\.\(\*DB\)\.BeginTx$/))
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
        : 'Look for a missing Close, Commit or Rollback.',
  }
}
