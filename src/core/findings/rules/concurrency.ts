// These rules recognise long waits for locks and channels, and goroutines that leak or pile up.
import type { Resource } from '../../captures/kinds'
import { type HangReport, lineText, POOL_EXHAUSTED, WRITER_WAITS } from '../../goroutines/graph/notes'
import { calls } from '../../goroutines/judge/dump-index'
import { usesUpPool } from '../../goroutines/judge/pools'
import { hasMovedOn } from '../../goroutines/judge/trend'
import { displayValue, withCommas } from '../../text/units'
import type { Cause } from '../join'
import type { LineCost, LineCosts } from '../line-costs'
import { MEASURES } from '../measure/course'
import { isFlood, type Observation, waitsLong } from '../measure/observation'
import { LOCK_CALL, SEND_CALL } from '../measure/series'
import type { Naming, Rule, RuleMatch } from '../model'
import { causeRule, shapeWords } from './changes'

/** A total with no duration may have built up over weeks, so then the mean wait must be long as well. */
const LEAST_TOTAL_NANOS = 2e9
const LEAST_MEAN_NANOS = 1e6

function waiting(
  costs: LineCosts,
  lineCost: LineCost,
  measure: 'locks' | 'channels',
  kind: Resource,
): Omit<RuleMatch, 'title' | 'advice'> | null {
  const { value } = lineCost
  const mean = value / (costs.inType(lineCost, 'contentions') || 1)
  const isRate = costs.seconds > 0
  const isShort = isRate
    ? value / 1e9 / costs.seconds < MEASURES[measure].least
    : value < LEAST_TOTAL_NANOS || mean < LEAST_MEAN_NANOS
  if (isShort) return null
  const each = `${displayValue(mean, 'nanoseconds')} on average`
  return {
    observations: [{ ...costs.observe(lineCost), measure }],
    // A mutex profile charges an unlock with the time of all the goroutines that were waiting.
    detail: kind === 'mutex' ? `For each unlock, its waiters together have waited ${each}.` : `A wait takes ${each}.`,
    confidence: isRate ? 'sure' : 'likely',
    gain: kind === 'mutex' ? undefined : `${each} for each call that waits`,
    settledBy: isRate
      ? undefined
      : {
          capture: kind,
          text: `This is a total since the start. Two ${kind} profiles, without debug=1, would give the rate.`,
        },
  }
}

type Group = NonNullable<Observation['group']>

const groupRule = (id: string, looksFor: string, name: (group: Group, cause: Cause) => Naming | null): Rule =>
  causeRule({ id, looksFor, needs: ['goroutines'] }, (cause) =>
    cause.lead.group ? name(cause.lead.group, cause) : null,
  )

const LESS_LOAD = 'Look for the requests that began at that time, and limit how many may run at once.'
const FEWER_REQUESTS = 'The queue moves, so send this process fewer requests or add replicas.'
const CHECK_POOL = 'Look for slow or idle work that holds the pool’s resources, and check the pool’s size.'
const SHORTER_HOLD =
  'Do the slow work before taking the lock, or after releasing it. Otherwise split the lock by key, or use an atomic.'

const SEND_DUMP =
  'If the hang does not clear by itself, only a restart will clear it. Send this dump to the program’s developers.'

function deadlockAdvice({ kind, roots }: HangReport): string {
  if (kind === 'left-held') return 'Unlock on every path, preferably with a defer just after the Lock.'
  const { lockedAt, waitsAt } = roots.find((root) => root.lockedAt && !root.waitsForLock) ?? {}
  if (lockedAt && waitsAt)
    return `Release the lock that is taken at ${lineText(lockedAt)} before the wait at ${lineText(waitsAt)}.`
  if (roots.every(({ waitsForLock }) => !waitsForLock))
    return 'Give one of these waits a way out, such as a select on ctx.Done(), or do it in a goroutine of its own.'
  return roots.length === 1
    ? 'A Go lock cannot be taken twice. Add a variant of the inner function that expects the lock to be held already.'
    : 'Take locks in one fixed order, never take a read lock twice, and release a lock before waiting for anything else.'
}

export const deadlock = groupRule(
  'deadlock',
  'Goroutines that wait for each other, and locks that were left held',
  ({ hang }) => {
    if (!hang?.isRoot || hang.report.kind === 'holder') return null
    return {
      title: hang.report.title,
      advice: deadlockAdvice(hang.report),
      operatorAdvice: SEND_DUMP,
      isForCallers: true,
    }
  },
)

const isHandedOver = ({ group }: Observation): boolean =>
  group !== undefined && group.verdict !== 'stuck' && hasMovedOn(group.turnover)

function lockNaming({ lead }: Cause): Naming | null {
  if (lead.measure === 'locks')
    return { title: `Waiting for a lock ${shapeWords(lead)}`, advice: SHORTER_HOLD, operatorAdvice: LESS_LOAD }
  const operatorAdvice = SEND_DUMP
  const hang = lead.group?.hang?.report
  if ((hang && hang.kind !== 'holder') || lead.group?.checks.some(usesUpPool)) return null
  if (hang?.title.startsWith('Standard '))
    return {
      title: hang.title,
      advice:
        'Find what should read the program’s output, such as a log collector or a pipe, and see why it has stopped.',
    }
  if (hang?.title === WRITER_WAITS)
    return {
      title: hang.title,
      advice: 'Find the reader that does not leave. It may take the read lock twice, or hold it across a slow call.',
      operatorAdvice,
    }
  if (hang?.title === POOL_EXHAUSTED)
    return {
      title: hang.title,
      advice:
        'See why this call takes long. If it does not need the connection or slot, give that back first. Otherwise the limit may be too low for the load.',
      operatorAdvice: CHECK_POOL,
    }
  if (lead.role === 'holder')
    return {
      title: hang?.title ?? 'A goroutine holds a lock that others wait for',
      advice: 'Release the lock before this call, or make sure that the call cannot wait for long.',
      operatorAdvice: isHandedOver(lead) ? FEWER_REQUESTS : operatorAdvice,
    }
  if (lead.group?.kind !== 'lock') return null
  if (isHandedOver(lead))
    return { title: 'Goroutines queue for a busy lock', advice: SHORTER_HOLD, operatorAdvice: FEWER_REQUESTS }
  return {
    title: lead.group.verdict === 'stuck' ? 'Goroutines are stuck on a lock' : 'Goroutines queue for a lock',
    advice:
      'Find the lock’s holder, which the goroutine view names when it can, and see what the holder waits for. If there is no holder, look for a return that skips the Unlock.',
    operatorAdvice,
  }
}

const namesLocks = causeRule(
  { id: 'lock-contention', looksFor: 'Long waits for a lock', needs: ['mutex', 'block', 'goroutines'] },
  lockNaming,
)

export const lockContention: Rule = {
  ...namesLocks,
  find(context, causes) {
    const { mutex, block } = context
    // We prefer the mutex profile because it blames the lock's holder, which is the code to fix.
    const costs = mutex?.total ? mutex : block
    const title = costs === mutex ? 'A lock is held while others wait' : 'Goroutines queue for a lock'
    const steady = (costs?.functions({ callee: LOCK_CALL }) ?? []).flatMap((lineCost) => {
      const seen = costs && waiting(costs, lineCost, 'locks', costs === mutex ? 'mutex' : 'block')
      return seen ? { ...seen, title, advice: SHORTER_HOLD } : []
    })
    return [...namesLocks.find(context, causes), ...steady]
  },
}

const SLOW_CONSUMER = {
  title: 'Senders wait for a slow consumer',
  advice:
    'Speed the receiver up, or run more of them. A larger buffer helps only with bursts. If the channel is a semaphore, this is as intended.',
}
const SEMAPHORE = /<-\s*(struct\s?\{\}\s?\{\}|true\b)|\b(sem|semaphore|tokens?|slots?|limit\w*)\s*<-/i

const namesSends = causeRule(
  { id: 'channel-backpressure', looksFor: 'Senders that wait for a slow consumer', needs: ['block'] },
  ({ lead }) => (lead.measure === 'channels' ? { ...SLOW_CONSUMER, operatorAdvice: LESS_LOAD } : null),
)

export const channelBackpressure: Rule = {
  ...namesSends,
  find: (context, causes) => [
    ...namesSends.find(context, causes),
    ...(context.block?.lines({ callee: SEND_CALL }) ?? []).flatMap((lineCost): RuleMatch[] => {
      const source = lineCost.place && context.sourceAt(lineCost.place)
      const seen = waiting(context.block as LineCosts, lineCost, 'channels', 'block')
      if (!seen) return []
      if (!SEMAPHORE.test(source?.text ?? ''))
        return [{ ...seen, ...SLOW_CONSUMER, confidence: source ? 'likely' : 'possible' }]
      const advice = 'If there is room for more work at once, raise the semaphore’s size.'
      return [
        {
          ...seen,
          title: 'Goroutines wait at a semaphore',
          advice,
          confidence: 'possible',
          doubt: 'A semaphore is meant to block.',
        },
      ]
    }),
  ],
}

/** Advice for goroutines that pile up, by what they wait for. */
function pileAdvice(group: Group, { role }: Observation): Omit<Naming, 'title'> {
  if (group.hasMoved && group.verdict === 'ok' && !group.isOfConnection)
    return {
      advice: 'See what they do or wait for here. If they are a pool, it may be fully in use.',
      operatorAdvice: LESS_LOAD,
    }
  const { kind, isOfConnection } = group
  const clients = 'Count the open connections and streams by client. Limit that client, or set an idle timeout.'
  const leak = 'See which requests or jobs start them. A restart frees them, and a later release may have a fix.'
  if (role === 'work')
    return { advice: 'Limit how many may run at once, or make the work cheaper.', operatorAdvice: LESS_LOAD }
  if (role === 'peer')
    return calls(group, /\.(Writev?|[sS]endFile)$/)
      ? {
          advice: 'Set a write deadline, and drop a peer that does not read.',
          operatorAdvice: 'Find the peers that do not read, by the Send-Q column of ss -tn. Set a write timeout.',
        }
      : {
          advice: 'Give each call a context with a deadline.',
          operatorAdvice: 'Find the peer that does not answer, and set a timeout for it.',
        }
  if (kind === 'send')
    return {
      advice:
        'See why the receiver has stopped. If it may give up, buffer the channel or select on ctx.Done() beside the send.',
      operatorAdvice: leak,
    }
  if (kind === 'waitgroup') return { advice: 'Call Done with defer, so that no path skips it.', operatorAdvice: leak }
  if (kind === 'never')
    return { advice: 'Make the channel before it is used, or return instead of waiting.', operatorAdvice: leak }
  if (kind === 'io')
    return {
      advice: 'Set a read deadline, and close each connection when it is no longer needed.',
      operatorAdvice: clients,
    }
  if (kind === 'sleep')
    return {
      advice: 'Give the loop a way to exit: wait on a timer and ctx.Done() in one select.',
      operatorAdvice: leak,
    }
  if (kind === 'cond')
    return { advice: 'Broadcast when the work is over, and have the loop check for that.', operatorAdvice: leak }
  if (group.doubt) return { advice: 'Find what should end this wait, and see whether that still happens.' }
  return isOfConnection
    ? { advice: 'Limit how many of these a client may have open, and for how long.', operatorAdvice: clients }
    : {
        advice:
          'Find what should end this wait, such as a cancel or a close, and look for a path that skips it. If nothing can end it, add a select on ctx.Done().',
        operatorAdvice: leak,
      }
}

function pileTitle({ verdict, isOfConnection, hasMoved }: Group, lead: Observation): string {
  if (verdict === 'stuck') return 'Goroutines are stuck'
  if (verdict === 'ok') return `The number of goroutines ${hasMoved ? 'at one line ' : ''}${shapeWords(lead)}`
  if (verdict === 'leaked') return 'Goroutines leak'
  if (isOfConnection && lead.role !== 'work' && lead.role !== 'blocked') return 'Open connections or streams pile up'
  return verdict === 'growing' && lead.role !== 'work' ? 'Goroutines leak' : 'Goroutines pile up'
}

export const stuckHttp = groupRule('stuck-http', 'HTTP calls that pile up, and bodies that are not closed', (group) => {
  if (group.checks.includes('unclosed-body'))
    return {
      title: 'Response bodies are not closed',
      advice:
        'Close every response body, even after an error status. GODEBUG=tracebackancestors=5 shows who made the requests.',
    }
  if (!calls(group, /^net\/http\S*\.\(\*\w+\)\.(roundTrip|getConn)$/)) return null
  if (calls(group, /\.getConn$/))
    return {
      title: 'HTTP calls wait for a connection',
      advice:
        'If the client has a MaxConnsPerHost, look for response bodies that are not closed, since each keeps a connection. Otherwise see why dialling is slow, and give the calls a deadline.',
      operatorAdvice: 'See whether the server accepts new connections, and whether a limit on them is too low.',
      isForCallers: true,
    }
  return {
    title: waitsLong(group) ? 'HTTP calls wait for a server that does not answer' : 'Many HTTP calls are in flight',
    advice: 'Give the client a Timeout, or each request a context with a deadline.',
    operatorAdvice: 'Find the server that is slow to answer, and set a response timeout for it.',
    isForCallers: true,
  }
})

const WAIT_NAMINGS: Partial<Record<string, Naming>> = {
  pool: {
    title: 'A pool is exhausted',
    advice:
      'Look for a path that does not return its resource to the pool, such as rows that are not closed. Wait with a deadline.',
    operatorAdvice: CHECK_POOL,
  },
  'nested-pool': {
    title: 'Goroutines that have a slot wait for a second one from the same semaphore',
    advice:
      'Take the slot only once, or give the inner work a semaphore of its own. More slots only delay the deadlock.',
    operatorAdvice: SEND_DUMP,
  },
  unserved: {
    title: 'Requests wait in a queue that nothing serves',
    advice:
      'If it is a semaphore, release the slot on every path, with a defer. If it feeds workers, see why they have ended.',
    operatorAdvice: SEND_DUMP,
  },
  request: {
    title: 'Requests have waited for minutes',
    advice: 'Give the call a context with a deadline, and the server a ReadTimeout.',
    operatorAdvice: 'Find the peer that does not answer, and set a timeout for it.',
  },
  handshake: {
    title: 'A handshake or dial has no deadline',
    advice: 'Set a deadline on the connection first, or use the call that takes a context.',
    operatorAdvice: 'Find the peer that does not answer, and set a connect timeout for it.',
  },
}

function sqlNaming(group: Group): Naming | null {
  if (!calls(group, /^database\/sql\.\(\*(DB\)\.conn$|(Rows|Tx)\)\.awaitDone)/)) return null
  return group.checks.includes('nested-pool')
    ? {
        title: 'Transactions wait for a second connection from their own pool',
        advice: 'Make this call on the transaction, or after its Commit. A larger pool only delays the deadlock.',
        operatorAdvice: SEND_DUMP,
        isForCallers: true,
      }
    : {
        title: group.checks.includes('kept-open')
          ? 'The database pool is used up by transactions or rows that are left open'
          : 'The database pool is exhausted, or its rows are left open',
        advice: 'Close every Rows and end every transaction, with defer. Then see whether SetMaxOpenConns is too low.',
        operatorAdvice: 'Look in the database for slow queries and idle transactions, and check the pool’s size.',
        isForCallers: true,
      }
}

export const GOROUTINE_RULES = [
  groupRule('sql-pool', 'An exhausted database pool, or rows that are left open', sqlNaming),
  groupRule(
    'stuck-wait',
    'Requests that wait for minutes, exhausted pools, and handshakes with no deadline',
    (group) => {
      const checks = group.checks.filter((check) => !(usesUpPool(check) && sqlNaming(group)))
      const naming = checks.map((check) => WAIT_NAMINGS[check]).find(Boolean)
      return naming ? { ...naming, isForCallers: true } : null
    },
  ),
  groupRule('goroutine-flood', 'Thousands of short-lived goroutines from one go statement', (group) =>
    isFlood(group)
      ? {
          title: 'Goroutines are started without a limit',
          detail: group.turnover
            ? `${withCommas(group.turnover.left)} of the earlier ones have ended.`
            : 'Most of them are waiting for a CPU.',
          advice: 'Limit them with a pool of workers, a semaphore, or errgroup’s SetLimit.',
          operatorAdvice: LESS_LOAD,
        }
      : null,
  ),
]

export const goroutineLeak: Rule = {
  ...groupRule('goroutine-leak', 'Goroutines that grow in number or can never wake', (group, { lead }) =>
    group.verdict === 'ok' ? null : { title: pileTitle(group, lead), ...pileAdvice(group, lead) },
  ),
  isGeneral: true,
}

export const goroutineRise: Rule = {
  ...groupRule('goroutine-rise', 'Goroutines whose number steps up or spikes', (group, { lead }) => ({
    title: pileTitle(group, lead),
    ...pileAdvice(group, lead),
  })),
  isGeneral: true,
}
