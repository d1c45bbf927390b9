// These rules recognise a crash, and clients and tickers that are made again and again and never closed.
import { packageOf } from '../../go/names'
import { type Client, clientOf } from '../../goroutines/judge/clients'
import { OUT_OF_MEMORY, OUT_OF_THREADS } from '../../goroutines/judge/crash'
import { calls } from '../../goroutines/judge/dump-index'
import { isFatal } from '../../goroutines/model'
import { withCommas } from '../../text/units'
import { coresOf, isHot } from '../costs'
import { hasRisen, MB } from '../measure/course'
import type { Observation } from '../measure/observation'
import type { IncidentContext, Naming, Rule, RuleMatch } from '../model'
import { since } from '../version'
import { causeRule, NEEDS_SERIES } from './changes'

/** The first pattern that fits the crash's message gives its advice. */
const CRASHES: { pattern: RegExp; advice: string }[] = [
  {
    pattern: /concurrent map/,
    advice: 'Guard every use of this map with one mutex. A run with -race shows the other goroutine that uses it.',
  },
  {
    pattern: OUT_OF_MEMORY,
    advice:
      'Unless this line asked for a huge block, it was only the last to allocate. A heap profile from before the crash shows what used the memory.',
  },
  {
    pattern: OUT_OF_THREADS,
    advice: 'Each goroutine in a system call or in C keeps a thread. Limit how many may be there at once.',
  },
  {
    pattern: /stack overflow|stack exceeds/,
    advice: 'Look for the call that repeats in the stack, and make the recursion stop.',
  },
  {
    pattern: /all goroutines are asleep/,
    advice: 'See what each group waits for in the goroutine view, and which of them should have provided it.',
  },
  {
    pattern: /DATA RACE/,
    advice: 'Guard both accesses with one lock, or use a channel or sync/atomic. The goroutine view has both stacks.',
  },
  {
    pattern: /POTENTIAL DEADLOCK/,
    advice: 'Take these locks in one order everywhere, and never twice. The goroutine view has each stack.',
  },
  { pattern: /test timed out/, advice: 'See what the test waits for, in the goroutine view.' },
  { pattern: /nil pointer|nil map/, advice: 'Find which value on this line is nil, and the path that leaves it nil.' },
]

const CRASH_TITLES: Record<string, string> = {
  recovered: 'A handler panicked',
  timeout: 'A test ran out of time',
  deadlock: 'The program deadlocked',
  race: 'There is a data race',
  'lock-order': 'Locks are taken in a way that can deadlock',
}

export const crash: Rule = {
  id: 'crash',
  looksFor: 'A panic or a fatal error',
  needs: ['goroutines'],
  find({ crash: found }) {
    if (!found) return []
    const { message, kind, observation, isOfGroup } = found
    const known = CRASHES.find(({ pattern }) => pattern.test(message))
    // The later lines of a message may be a log's, which an export leaves out.
    const [firstLine] = message.split('\n', 1)
    const blamed = isOfGroup && observation
    return [
      {
        observations: [blamed || { ...observation, call: null }],
        isProblem: true,
        title: CRASH_TITLES[kind] ?? 'The program crashed',
        detail: `${isFatal(found) ? 'Go printed' : 'The log says'} “${firstLine}”.${blamed && blamed.group?.checks.includes('exhausted') ? ` ${blamed.group.reasons[0]}` : ''}`,
        confidence: 'sure',
        gain: kind === 'recovered' ? 'No failed request' : isFatal(found) ? 'No crash' : 'No such fault',
        advice: known?.advice ?? 'Read the message with this line and its callers, in the goroutine view.',
        operatorAdvice:
          'Send the whole text to the program’s developers with the version, and see whether a later release has a fix.',
        isForCallers: true,
      },
    ]
  },
}

const CLIENT_NAMINGS: Record<Client, Naming> = {
  http: {
    title: 'HTTP client connections pile up',
    advice:
      'Look for an http.Transport that is made for each call, and share one. If there is only one, give it MaxIdleConns and an IdleConnTimeout.',
    operatorAdvice: 'List the connections by peer, and look for a setting that limits idle ones.',
  },
  sql: {
    title: 'A sql.DB is opened again and again',
    advice: 'Call sql.Open once and share the DB, which is a pool. Close any that is opened for one task.',
    operatorAdvice: 'Look for a job or a reload that opens a new connection each time, and run it less often.',
  },
  grpc: {
    title: 'gRPC clients are made and never closed',
    advice: 'Make one ClientConn for each peer and share it. Close any that is made for one call.',
    operatorAdvice: 'List the connections by peer, to see which calls make them.',
  },
}

const CONSTRUCTOR = /\.([Nn]ew|[Dd]ial|[Oo]pen|[Cc]onnect)\w*$/
const SERVING = /^net\/http\.\(\*conn(Reader)?\)\.|grpc\.\(\*Server\)\./
const DIALLING = /^net\/http\.\(\*Transport\)\.dial/

function clientNaming({ group, stack, call, role }: Observation): Naming | null {
  if (!group) return stack.some((frame) => DIALLING.test(frame.function)) ? CLIENT_NAMINGS.http : null
  if (role === 'blocked' || role === 'peer') return null
  const client = clientOf(group)
  if (client) return CLIENT_NAMINGS[client]
  const creator = group.createdBy
  if (call?.origin === 'own' || creator?.origin !== 'dependency' || !CONSTRUCTOR.test(creator.function)) return null
  return {
    title: 'A library’s client is made again and again, and never closed',
    advice: `Each value that ${packageOf(creator.function)} creates there keeps a goroutine running. Share one, or close each when it is no longer needed.`,
  }
}

const namesClients = causeRule(
  { id: 'client-leak', looksFor: 'Clients and connections that are never closed', needs: ['goroutines', 'heap'] },
  ({ lead, effects }) => {
    // Where clients connect to this process, its connections to others rise with theirs.
    const isServing = effects.some(({ group, isMinor }) => group && !isMinor && calls(group, SERVING))
    const naming = lead.measure === 'heap' || lead.group ? clientNaming(lead) : null
    // A client may keep several goroutines of one kind, so the smallest group is nearest to the number of clients.
    const counts = [lead, ...effects].flatMap(({ group }) => (group && clientOf(group) === 'grpc' ? group.count : []))
    const detail = counts.length > 1 ? `That is about ${withCommas(Math.min(...counts))} clients.` : undefined
    return naming && !isServing ? { ...naming, detail, isForCallers: true } : null
  },
)

/** Memory that one heap profile shows under some calls, if it is enough to suggest a leak. */
function heldUnder({ heap, series }: IncidentContext, pattern: RegExp): Omit<RuleMatch, keyof Naming>[] {
  const [line] = heap?.functions({ below: pattern, needsNoLine: true }) ?? []
  const total = series.find(({ measure }) => measure === 'heap')?.total
  if (!heap || !line || line.share < 0.25 || line.value < 16 * MB || !total) return []
  // A series in which the heap stays level has ruled a leak out.
  if (total.shape !== 'single' && !hasRisen(total)) return []
  return [
    { observations: [heap.observe(line, pattern)], isProblem: true, confidence: 'possible', settledBy: NEEDS_SERIES },
  ]
}

export const clientLeak: Rule = {
  ...namesClients,
  find: (context, causes) => [
    ...namesClients.find(context, causes),
    // A dump counts the connections, and a series shows whether they rise. This is for a heap profile alone.
    ...(context.series.some(
      ({ measure, total }) => measure === 'goroutines' || (measure === 'heap' && total.shape !== 'single'),
    )
      ? []
      : heldUnder(context, DIALLING).map((match) => ({
          ...match,
          ...CLIENT_NAMINGS.http,
          isForCallers: true,
          doubt: 'Many calls in flight would look the same.',
          settledBy: {
            capture: 'goroutines',
            text: 'A goroutine dump would count them, and show which are idle.',
          } as const,
        }))),
  ],
}

const TIMERS = /^runtime\.(checkTimers|runtimer|timerproc|adjusttimers|\(\*timers\)\.\w+)$/

export const tickerLeak: Rule = {
  id: 'ticker-leak',
  looksFor: 'Tickers that are never stopped',
  needs: ['cpu', 'heap'],
  find(context) {
    const { cpu, version } = context
    const naming = {
      title: 'Tickers or timers are left running',
      advice: `Stop each Ticker when its loop ends, with defer, and call time.Tick only once. A heap profile shows who made them, under time.NewTicker.${since(version, 23, 'A go directive of 1.23 or later in go.mod lets the collector free those that nothing reads.')}`,
    }
    const running = cpu?.under(TIMERS)
    const isBusy = cpu && running && isHot(context, cpu, running, 0.3) && !(coresOf(cpu, running.value) < 0.1)
    const busy: RuleMatch[] = isBusy
      ? [
          {
            ...naming,
            observations: [cpu.observe(running, TIMERS)],
            isProblem: true,
            detail: 'The runtime spends that time running timers.',
            confidence: coresOf(cpu, running.value) >= 0.5 ? 'likely' : 'possible',
            doubt: 'Very many tickers that are all in use would look the same.',
            settledBy: {
              capture: 'heap',
              text: 'Heap profiles would show where they are made, and whether they grow.',
            },
          },
        ]
      : []
    const held = heldUnder(context, /^time\.(NewTicker|Tick)$/).map((match) => ({ ...match, ...naming }))
    // The heap names the line that makes them, which the CPU profile cannot.
    return held.length > 0
      ? [{ ...held[0], observations: [...held, ...busy].flatMap(({ observations }) => observations) }]
      : busy
  },
}
