// These rules report long waits for locks and channels, and goroutines that leak or pile up.
import type { Resource } from '../../captures/kinds'
import { goroutines as goroutineCount } from '../../goroutines/naming'
import type { GroupReport } from '../../goroutines/report'
import { displayValue, withCommas } from '../../text/units'
import { type LineCost, type LineCosts, wholePercent } from '../line-costs'
import type { IncidentContext, Rule, RuleMatch } from '../model'

/** The fewest goroutines that must be waiting on average, which is the same as seconds of delay per second. */
const LEAST_WAITING = { lock: 0.2, send: 0.5 }
/** A total with no duration may have built up over weeks, so then the mean wait must be long as well. */
const LEAST_TOTAL_NANOS = 2e9
const LEAST_MEAN_NANOS = 1e6

function waiting(
  costs: LineCosts,
  lineCost: LineCost,
  least: number,
  kind: Resource,
): Omit<RuleMatch, 'title' | 'advice'> | null {
  const { value, share, place } = lineCost
  const mean = value / (costs.inType(lineCost, 'contentions') || 1)
  const rate = value / 1e9 / costs.seconds
  if (costs.seconds > 0 ? rate < least : value < LEAST_TOTAL_NANOS || mean < LEAST_MEAN_NANOS) return null
  const each = `${displayValue(mean, 'nanoseconds')} on average`
  return {
    place,
    evidence:
      costs.seconds > 0
        ? `${rate.toFixed(1)} goroutines wait here at any moment, each for ${each}.`
        : `${costs.format(value)} of waiting since the start${kind === 'mutex' ? `, ${wholePercent(share)} of all for locks` : ''}; a wait takes ${each}.`,
    confidence: costs.seconds > 0 ? 'sure' : 'likely',
    gain: `${each} for each call that waits`,
    cost: costs.seconds > 0 ? Math.min(0.9, rate / 4) : 0.25,
    view: costs.viewOf(lineCost),
    settledBy:
      costs.seconds > 0
        ? undefined
        : { capture: kind, text: `This is a total since the start. A second ${kind} profile would give the rate now.` },
  }
}

type Kind = 'goroutine-leak' | 'stuck-http' | 'sql-pool' | 'lock-contention' | 'goroutine-flood'

const calls = ({ frames }: GroupReport, pattern: RegExp): boolean =>
  frames.some((frame) => pattern.test(frame.function))

/**
 * Whether a group is very many short-lived goroutines. Those that wait on the network do not count, because one
 * goroutine for each connection is how servers work.
 */
function isFlood({ count, turnover, states, createdBy, verdict }: GroupReport): boolean {
  if (count < 2000 || createdBy?.origin !== 'own' || states['IO wait'] || (verdict !== 'ok' && verdict !== 'suspect'))
    return false
  return turnover ? turnover.stayed < count / 4 && turnover.left > count / 4 : (states.runnable ?? 0) >= count / 2
}

const waitsLong = ({ waitMinutes }: GroupReport): boolean => (waitMinutes?.max ?? 0) > 0

function kindOf(group: GroupReport): Kind | null {
  if (isFlood(group)) return 'goroutine-flood'
  if (group.verdict === 'ok' || group.count === 0) return null
  // More idle connections mean more load, or a problem in another group. A connection's goroutine keeps its id from one
  // request to the next, so only a long wait distinguishes a hung handler from more requests.
  const isConnection = calls(group, /^net\/http\.\(\*(conn\)\.serve|connReader\)\.backgroundRead)$/)
  const isIdle = Boolean(group.states['IO wait']) && group.place?.origin !== 'own'
  if (isIdle && (isConnection || calls(group, /persistConn\)\.readLoop$/))) return null
  if (isConnection && group.verdict === 'growing' && !waitsLong(group)) return null
  if (calls(group, /^net\/http\.\(\*(persistConn\)\.(roundTrip|readLoop|writeLoop)|Transport\)\.getConn)/))
    return 'stuck-http'
  if (calls(group, /^database\/sql\.\(\*(DB\)\.conn$|(Rows|Tx)\)\.awaitDone)/)) return 'sql-pool'
  return calls(group, /sync\.\(\*(RW)?Mutex\)\.R?Lock$/) ? 'lock-contention' : 'goroutine-leak'
}

/** Turns the goroutine groups of one kind into matches, using the verdicts that the goroutine view shows. */
function groupsOf(
  { goroutines }: IncidentContext,
  kind: Kind,
  words: (group: GroupReport) => [title: string, advice: string],
): RuleMatch[] {
  if (!goroutines) return []
  const { report, view, laterTotal = 0 } = goroutines
  const since =
    laterTotal > report.total * 1.1
      ? ` That is as of the last full dump. All goroutines have since gone from ${withCommas(report.total)} to ${withCommas(laterTotal)}.`
      : ''
  // A connection's `readLoop` and `writeLoop` leak together, so we report only the first.
  const groups = report.groups.filter((group) => kindOf(group) === kind && !calls(group, /persistConn\)\.writeLoop/))
  return groups.map((group) => {
    const { count, verdict, evidence, place, createdBy, key, turnover } = group
    const [title, advice] = words(group)
    const lost = kind === 'goroutine-flood' ? count : group.verdictCount
    const mayBeLoad = calls(group, /persistConn\)\.roundTrip$/) && !waitsLong(group) && verdict !== 'leaked'
    const isGuess = verdict === 'suspect' || verdict === 'ok' || mayBeLoad
    const line = (kind === 'goroutine-flood' ? [createdBy] : [place, createdBy]).find((each) => each?.origin === 'own')
    return {
      place: line ? { function: line.function, file: line.file, line: line.line } : null,
      title,
      evidence:
        kind !== 'goroutine-flood'
          ? evidence + since
          : `${goroutineCount(count)} from this go statement${turnover ? `, and ${withCommas(turnover.left)} of the earlier ones have ended` : ', most of them waiting for a core'}.`,
      confidence:
        verdict === 'leaked' || (verdict === 'growing' && turnover && waitsLong(group))
          ? 'sure'
          : mayBeLoad || (isGuess && report.dumps.length === 1 && count < 100)
            ? 'possible'
            : 'likely',
      gain: `${goroutineCount(lost)}, ${wholePercent(lost / report.total)} of all, with their stacks and all that they refer to`,
      advice,
      cost: (isGuess ? 0 : 1) + (lost / report.total) * (isGuess ? 1 : 0.9),
      view: { ...view, group: key },
      settledBy:
        mayBeLoad || (verdict === 'suspect' && report.dumps.length === 1)
          ? { capture: 'goroutines', text: 'Another dump, two minutes later, would show whether they stay.' }
          : undefined,
    }
  })
}

export const lockContention: Rule = {
  id: 'lock-contention',
  looksFor: 'Long waits for a lock',
  needs: ['mutex', 'block', 'goroutines'],
  find(context) {
    const { mutex, block } = context
    const advice =
      'Do the slow work before taking the lock, or after. Otherwise split the lock by key, or use an atomic.'
    // We prefer the mutex profile because it blames the lock's holder, which is the code to fix.
    const costs = mutex?.total ? mutex : block
    const lineCosts = costs?.functions({ callee: /^sync\.\(\*(RW)?Mutex\)\.R?(Lock|Unlock)$/ }) ?? []
    return [
      ...groupsOf(context, 'lock-contention', () => [
        'Goroutines are stuck on a lock',
        'Find its holder, which the goroutine view names where it can, and see what that waits for.',
      ]),
      ...lineCosts.flatMap((lineCost) => {
        const seen = waiting(costs as LineCosts, lineCost, LEAST_WAITING.lock, costs === mutex ? 'mutex' : 'block')
        return seen
          ? {
              ...seen,
              title: costs === mutex ? 'A lock is held while others wait' : 'Goroutines queue for a lock',
              advice,
            }
          : []
      }),
    ]
  },
}

export const channelBackpressure: Rule = {
  id: 'channel-backpressure',
  looksFor: 'Senders that wait for a slow consumer',
  needs: ['block'],
  find: (context) =>
    (context.block?.lines({ callee: /^runtime\.chansend1$/ }) ?? []).flatMap((lineCost) => {
      const source = lineCost.place && context.sourceAt(lineCost.place)
      const seen = waiting(context.block as LineCosts, lineCost, LEAST_WAITING.send, 'block')
      // A semaphore is meant to block.
      if (
        !seen ||
        /<-\s*(struct\s?\{\}\s?\{\}|true\b)|\b(sem|semaphore|tokens?|slots?|limit\w*)\s*<-/i.test(source?.text ?? '')
      )
        return []
      const advice =
        'Speed the receiver up, or run more of them. A larger buffer helps only with bursts. If the channel is a semaphore, this is as intended.'
      return { ...seen, confidence: source ? 'likely' : 'possible', title: 'Senders wait for a slow consumer', advice }
    }),
}

const groupRule = (id: Kind, looksFor: string, words: (group: GroupReport) => [string, string]): Rule => ({
  id,
  looksFor,
  needs: ['goroutines'],
  find: (context) => groupsOf(context, id, words),
})

function leakAdvice({ states }: GroupReport): string {
  const state = Object.keys(states)[0] ?? ''
  if (state.startsWith('chan send'))
    return 'Give the channel room for every reply, or select on ctx.Done() beside the send.'
  if (state.includes('WaitGroup') || state.startsWith('semacquire'))
    return 'Call Done with defer, so that no path skips it.'
  return 'Give it a way out: select on ctx.Done(), or close its channel when the work is over.'
}

export const GOROUTINE_RULES = [
  groupRule('stuck-http', 'HTTP calls that pile up, and bodies that are not closed', (group) =>
    calls(group, /readLoop/)
      ? [
          'Response bodies are not closed',
          'Close every response body, also after a status that is an error. GODEBUG=tracebackancestors=5 shows who made the requests.',
        ]
      : waitsLong(group)
        ? [
            'HTTP calls have waited for minutes',
            'Give the client a Timeout, or each request a context with a deadline.',
          ]
        : [
            'Many HTTP calls are in flight',
            'If they have no Timeout and no deadline, give them one. If they have, the peer is slow or the load has risen.',
          ],
  ),
  groupRule('sql-pool', 'An exhausted database pool, or rows that are left open', () => [
    'The database pool is exhausted, or its rows are left open',
    'Close every Rows and end every transaction, with defer. Then see whether SetMaxOpenConns is too low.',
  ]),
  groupRule('goroutine-flood', 'Thousands of short-lived goroutines from one go statement', () => [
    'Goroutines are started without a bound',
    'Limit them with a pool of workers, a semaphore, or errgroup’s SetLimit.',
  ]),
  groupRule('goroutine-leak', 'Goroutines that grow in number or can never wake', (group) => [
    group.verdict === 'suspect'
      ? 'Goroutines pile up'
      : group.verdict === 'stuck'
        ? 'Goroutines are stuck'
        : 'Goroutines leak',
    leakAdvice(group),
  ]),
]
