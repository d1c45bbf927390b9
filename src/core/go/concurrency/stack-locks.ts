// Reads a stack beside its source, to say which locks the goroutine holds and which it asks for.
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import type { Syntax } from '../syntax'
import {
  afterDeferred,
  directLockOf,
  type Hold,
  type Lock,
  LOCK_METHOD,
  lockFlowOf,
  type LockState,
  pathInCaller,
  placeKey,
  without,
} from './lock-flow'
import { calleeName, type GoFunction, type GoPackage, type GoProgram, isReceive, lastName } from './package'

export interface StackHold extends Hold {
  /** The line that the frame which took it has come to. */
  frame: Place
  /** The lock lies inside that frame's receiver. */
  isInReceiver: boolean
}

export interface StackLocks {
  /** Outermost first. Two equal paths in one stack are the same lock. */
  held: StackHold[]
  /** The lock whose Lock or RLock the innermost frame with source calls. */
  wanted: Lock | null
}

/** `frames` are innermost first, without the compiler's wrappers. A frame with no source is taken to hold nothing. */
export function locksOfStack(program: GoProgram, frames: Place[]): StackLocks {
  let held: StackHold[] = []
  let wanted: Lock | null = null
  let caller: { call: Syntax; pathOf: (path: string) => string } | null = null
  for (let i = frames.length - 1; i >= 0; i--) {
    const frame = frames[i]
    const pkg = program.get(frame.file)
    const fn = pkg?.functionAt(frame)
    const site = pkg && fn && siteOf(pkg, fn, frame.line, i > 0 ? lastName(frames[i - 1].function) : null)
    if (!pkg || !fn || !site) {
      caller = null
      continue
    }
    const outer: typeof caller = caller
    const pathOf = (path: string): string => {
      const given = outer && pathInCaller(path, fn, outer.call)
      return outer && given ? outer.pathOf(given) : `${i}:${path}`
    }
    const inStack = (lock: Lock): Lock => ({ ...lock, path: lock.isGlobal ? lock.id : pathOf(lock.path) })
    const isInReceiver = ({ path, isAlias, name }: Lock): boolean =>
      !isAlias &&
      name.startsWith(`${fn.type}.`) &&
      path.replace(/\.\w+$/, '') === fn.receiver?.name &&
      frame.function.includes('.(*')
    for (const unlock of site.state.released)
      held = (without(held, { ...unlock, lock: inStack(unlock.lock) }) ?? held) as StackHold[]
    // A goroutine that is yet to release a lock which it did not take has been given it.
    const owed = i === frames.length - 1 ? (lockFlowOf(pkg, fn)?.result?.released ?? []) : []
    const given = owed
      .filter(({ lock }) => !site.state.released.some((other) => other.lock.id === lock.id))
      .flatMap(({ lock }) =>
        lockFactsOf(pkg)
          .handed.filter((hold) => hold.lock.id === lock.id)
          .slice(0, 1),
      )
    for (const hold of given) held.push({ ...hold, lock: { ...hold.lock, path: 'given' }, frame, isInReceiver: false })
    for (const hold of site.state.held) {
      const lockedAt = hold.returnedAt ? hold.lockedAt : { ...hold.lockedAt, function: frame.function }
      held.push({ ...hold, lockedAt, lock: inStack(hold.lock), frame, isInReceiver: isInReceiver(hold.lock) })
    }
    const asked = site.call && LOCK_METHOD.test(calleeName(site.call)) ? directLockOf(pkg, site.call) : null
    wanted = asked && inStack(asked)
    caller = site.call ? { call: site.call, pathOf } : null
  }
  // A Cond releases its lock while it waits. That is most often the last one taken, but the source seldom says.
  if (frames.some((frame) => frame.function === 'sync.(*Cond).Wait')) {
    const last = held.at(-1)
    held = held.filter((hold) => hold.lock.id !== last?.lock.id).map((hold) => ({ ...hold, isCertain: false }))
    if (last) wanted = last.lock
  }
  return { held, wanted }
}

/** Finds what a function is doing at a line. `callee` is the last name of the next frame, or null if there is none. */
function siteOf(
  pkg: GoPackage,
  fn: GoFunction,
  line: number,
  callee: string | null,
): { state: LockState; call?: Syntax } | null {
  const flow = lockFlowOf(pkg, fn)
  if (!flow) return null
  const here = [...flow.before].filter(([node]) => node.spans(line))
  const calls = here.filter(([node]) => node.type === 'call_expression' && node.get('arguments')?.first === line)
  const named = calls.filter(([node]) => calleeName(node) === callee)
  if (named.length > 0) return { call: named[0][0], state: named.length > 1 ? doubted(named[0][1]) : named[0][1] }

  const exit = flow.exits.get(line)
  const deferred = exit?.deferred.findLast((call) => calleeName(call) === callee)
  if (exit && deferred) return { call: deferred, state: afterDeferred(pkg, fn, exit, (call) => call === deferred) }
  const waits =
    callee === null
      ? here.find(([node]) => node.first === line && (isReceive(node) || /^(send|select)_statement$/.test(node.type)))
      : undefined
  if (waits) return { state: waits[1] }
  // It calls a function value, or is running. At a return, some of the deferred calls may have run.
  const state = calls.at(-1)?.[1] ?? exit ?? here.at(-1)?.[1]
  const isPlain = !exit && !calls.some(([node]) => directLockOf(pkg, node))
  return state ? { state: isPlain ? state : doubted(state) } : null
}

const doubted = (state: LockState): LockState => ({
  ...state,
  held: state.held.map((hold) => ({ ...hold, isCertain: false })),
})

/** The ways in which a package's locks can be held by no call that a stack shows. */
export interface LockFacts {
  /** A function can return with these, and no caller is seen to release them. */
  left: Hold[]
  /** No defer releases these, and something may panic while they are held. */
  leftByPanic: Hold[]
  /** These pass to a goroutine that is started. */
  handed: Hold[]
  /** The ids of the locks that a function releases for another, as after a message or as a callback. */
  releasedElsewhere: Set<string>
}

/** An index, an assertion, a division, a send or a call. */
const MAY_PANIC = /[[(/]|<-/

export const lockFactsOf = memoize((pkg: GoPackage): LockFacts => {
  const flows = pkg.functions.flatMap((fn) => {
    const flow = lockFlowOf(pkg, fn)
    return flow ? { fn, ...flow } : []
  })
  const released = new Set(flows.flatMap(({ releases }) => [...releases]))
  const called = new Set(flows.flatMap(({ callees }) => [...callees]))
  // A function that is named for locking means to return with the lock, and its caller may be in another package.
  const isForLocking = (name: string): boolean => /(^|\.)(Try|R|r)?([uU]n)?[lL]ock$/.test(name)
  const releasedElsewhere = new Set(
    flows.flatMap(({ fn, unpaired, result }) =>
      (called.has(fn) && result) || isForLocking(fn.name) ? [] : [...unpaired],
    ),
  )
  const distinct = (holds: Hold[]): Hold[] => [
    ...new Map(holds.map((hold) => [placeKey(hold.lockedAt), hold])).values(),
  ]
  const atRisk = flows.flatMap(({ fn, before }) =>
    [...before].flatMap(([node, state]) => {
      const isSimple = state.held.length > 0 && !/^(defer|if|for|labeled|select|\w+_switch)_statement$/.test(node.type)
      const mayPanic = isSimple && MAY_PANIC.test(node.text) && !/^[\w.[\]]+\.R?(Unl|L)ock\(\)$/.test(node.text)
      return mayPanic ? afterDeferred(pkg, fn, state, () => false).held : []
    }),
  )
  const isLeft = ({ lock, lockedAt }: Hold): boolean =>
    !released.has(placeKey(lockedAt)) && !isForLocking(lockedAt.function) && !releasedElsewhere.has(lock.id)
  return {
    left: distinct(flows.flatMap(({ result }) => result?.held ?? [])).filter(isLeft),
    leftByPanic: distinct(atRisk),
    handed: flows.flatMap(({ handed }) => handed),
    releasedElsewhere,
  }
})
