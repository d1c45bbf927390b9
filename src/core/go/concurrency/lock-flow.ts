// Follows one function's branches, loops, defers and helpers, to say which locks it holds at each call and at each return.
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import type { Syntax } from '../syntax'
import {
  argumentsOf,
  bare,
  calleeName,
  type GoFunction,
  type GoPackage,
  isExported,
  isReceive,
  operandOf,
} from './package'

/** A lock as the source knows it. All the values of a struct have one `name`, so this is a kind of lock and not always one lock. */
export interface Lock {
  /** As in `Account.mu`. */
  name: string
  /** Tells apart equal names of different packages or functions. */
  id: string
  /** It is a pointer or of an unknown type, so the same lock may have another name elsewhere. */
  isAlias: boolean
  /** The program has only one. */
  isGlobal: boolean
  /** Other packages can take it. */
  isExported: boolean
  /** The expression, as in `a.mu`. */
  path: string
}

export interface Hold {
  lock: Lock
  isRead: boolean
  lockedAt: Place
  /** It is held on every path to here. */
  isCertain: boolean
  /** Where the function that took it has returned, if it has. */
  returnedAt?: Place
}

export interface LockState {
  held: Hold[]
  /** The caller's locks that the function has released. */
  released: Omit<Hold, 'lockedAt'>[]
  deferred: Syntax[]
}

export interface LockFlow {
  /** The state as each statement, call, send and receive begins. */
  before: Map<Syntax, LockState>
  /** The state at each return, and at the closing brace, before the deferred calls run. */
  exits: Map<number, LockState>
  /** The state that callers are left with. It is null if the function never returns. */
  result: LockState | null
  /** The lines of the helpers whose locks it releases. */
  releases: Set<string>
  /** The ids of the locks that it releases without having taken them. */
  unpaired: Set<string>
  /** The functions that it calls or starts, and the locks that it leaves to a goroutine that it starts. */
  callees: Set<GoFunction>
  handed: Hold[]
}

export const LOCK_METHOD = /^R?Lock$/
const NEVER_RETURNS = /^(panic|os\.Exit|runtime\.Goexit|\w+\.(Fatal|Panic)(f|ln)?)$/
const DEEPEST_HELPER = 6
const EMPTY: LockState = { held: [], released: [], deferred: [] }

export const placeKey = ({ file, line }: Place): string => `${file}:${line}`

function lockOf(pkg: GoPackage, expression: Syntax): Lock {
  const node = bare(expression)
  const path = node.text.replace(/\s+|\.(RW)?Mutex$/g, '')
  const lock = (name: string, facts: Partial<Lock>): Lock => ({
    ...{ name, path, id: `${pkg.path}.${name}`, isAlias: false, isGlobal: false },
    isExported: isExported(name.replace(/^.*\./, '')),
    ...facts,
  })
  const type = pkg.typeOf(node)
  const embedded = pkg.fieldsOf(type).find((field) => field.isEmbedded && /(Mutex|Locker)$/.test(field.name))
  if (embedded?.owner)
    return lock(`${embedded.owner}.${embedded.name}`, {
      isAlias: embedded.isPointer || embedded.name === 'Locker',
      isExported: isExported(embedded.owner),
    })
  const isIndirect = !type || type.type === 'pointer_type' || !/Mutex|^struct/.test(type.text)
  const variable = node.type === 'identifier' ? pkg.variableOf(node) : undefined
  if (variable) {
    const isCopy =
      variable.value !== undefined && !/^(composite_literal|call_expression)$/.test(bare(variable.value).type)
    if (isCopy && variable.value && !variable.isElement && variable.value.start < node.start && variable.home)
      return lockOf(pkg, variable.value)
    const id = variable.home ? `${variable.home.file}:${variable.node.start}` : `${pkg.path}.${variable.name}`
    return lock(variable.name, { id, isAlias: isIndirect || isCopy, isGlobal: !variable.home })
  }
  const operand = node.get('operand')
  if (node.type === 'index_expression' && operand)
    return { ...lockOf(pkg, operand), path, isGlobal: false, isAlias: isIndirect }
  if (node.type !== 'selector_expression' || !operand) return lock(path, { isAlias: true })
  const name = node.get('field')?.text ?? ''
  const named = pkg.fields.get(name) ?? []
  const field = pkg.fieldOf(node) ?? (named.length === 1 && !isExported(name) ? named[0] : undefined)
  if (!field) return lock(name, { isAlias: true })
  const isAlias = field.isPointer || !/Mutex|^struct/.test(field.type?.text ?? '')
  return field.owner ? lock(`${field.owner}.${name}`, { isAlias }) : { ...lockOf(pkg, operand), path, isAlias }
}

/** Rewrites a path of a function's in the terms of its caller. Returns null if it begins with none of the function's parameters. */
export function pathInCaller(path: string, callee: GoFunction, call: Syntax): string | null {
  const [root] = path.split(/[.[(]/, 1)
  const at = callee.parameters.findIndex((each) => each?.name === root)
  const given = callee.receiver?.name === root ? operandOf(call) : at < 0 ? undefined : argumentsOf(call).at(at)
  if (given) return bare(given).text.replace(/\s+/g, '') + path.slice(root.length)
  // A literal shares the variables around it.
  return callee.outer ? path : null
}

function merged(states: (LockState | null)[]): LockState | null {
  const all = [...new Set(states)].filter((state) => state !== null)
  if (all.length < 2) return all.at(0) ?? null
  const union = <Item extends Omit<Hold, 'lockedAt'>>(
    listOf: (state: LockState) => Item[],
    keyOf: (item: Item) => string,
  ): Item[] =>
    [...new Map(all.flatMap(listOf).map((item) => [keyOf(item), item]))].map(([key, item]) => ({
      ...item,
      isCertain: all.every((state) => listOf(state).some((other) => keyOf(other) === key && other.isCertain)),
    }))
  return {
    held: union(
      ({ held }) => held,
      ({ lock, lockedAt }) => `${lock.path} ${placeKey(lockedAt)}`,
    ),
    released: union(
      ({ released }) => released,
      ({ lock }) => lock.path,
    ),
    deferred: [...new Set(all.flatMap(({ deferred }) => deferred))],
  }
}

/**
 * A lock that only some paths took, and that a branch or a loop then releases, is taken to be released on those same paths:
 *
 *     if shared { mu.Lock() } … if shared { mu.Unlock() }
 */
function settled(end: LockState | null, start: LockState | null, branches: (LockState | null)[]): LockState | null {
  const isIn = ({ held }: LockState, { lockedAt }: Hold): boolean =>
    held.some((other) => placeKey(other.lockedAt) === placeKey(lockedAt))
  const gone =
    start?.held.filter((hold) => !hold.isCertain && branches.some((branch) => branch && !isIn(branch, hold))) ?? []
  return end && gone.length > 0 ? { ...end, held: end.held.filter((hold) => !isIn({ ...end, held: gone }, hold)) } : end
}

/** Takes a released lock out of those that are held. Returns null if it is none of them. */
export function without(held: Hold[], { lock, isRead, isCertain }: Omit<Hold, 'lockedAt'>): Hold[] | null {
  const alike = held.filter((hold) => hold.isRead === isRead)
  const tests = [
    (hold: Hold): boolean => hold.lock.path === lock.path,
    (hold: Hold): boolean => hold.lock.id === lock.id,
    (hold: Hold): boolean => hold.lock.isAlias || lock.isAlias,
  ]
  const level = tests.findIndex((test) => alike.some(test))
  if (level < 0) return null
  const fitting = alike.filter(tests[level])
  // Holds that are each on only some paths are the same one, taken in different branches.
  const gone = fitting.some((hold) => hold.isCertain) ? fitting.slice(-1) : fitting
  const isClear = isCertain && (level === 0 || (level === 1 && fitting.length === gone.length))
  return held.flatMap((hold) =>
    isClear ? (gone.includes(hold) ? [] : hold) : fitting.includes(hold) ? { ...hold, isCertain: false } : hold,
  )
}

const flowsOf = memoize<GoPackage, [], Map<GoFunction, LockFlow | null>>(() => new Map())

/** Returns null for a function whose own flow is being worked out, as under recursion. */
export function lockFlowOf(pkg: GoPackage, fn: GoFunction, depth = 0): LockFlow | null {
  const flows = flowsOf(pkg)
  if (!flows.has(fn) && depth < DEEPEST_HELPER) flows.set(fn, null).set(fn, new Walk(pkg, fn, depth).run())
  return flows.get(fn) ?? null
}

/** The state after the deferred calls have run, last first, as far as one for which `stopsAt` holds. */
export function afterDeferred(
  pkg: GoPackage,
  fn: GoFunction,
  state: LockState,
  stopsAt: (call: Syntax) => boolean,
): LockState {
  return new Walk(pkg, fn, 0).deferredCalls(state, stopsAt)
}

/** A loop, switch or select that `break` or `continue` may leave. */
interface Target {
  node: Syntax
  breaks: LockState[]
  continues: LockState[]
}

class Walk {
  private readonly flow: LockFlow = {
    before: new Map(),
    exits: new Map(),
    result: null,
    releases: new Set(),
    unpaired: new Set(),
    callees: new Set(),
    handed: [],
  }
  private readonly targets: Target[] = []
  private readonly jumps = new Map<string, LockState[]>()

  constructor(
    private readonly pkg: GoPackage,
    private readonly fn: GoFunction,
    private readonly depth: number,
  ) {}

  run(): LockFlow {
    const { flow, fn, pkg } = this
    const end = this.walk(fn.node.get('body'), EMPTY)
    if (end) flow.exits.set(fn.node.last, end)
    // A function that returns a function most often gives its caller the means to unlock.
    const handsOver = fn.results.some(({ type }) => pkg.underlying(type)?.type === 'function_type')
    const results = [...flow.exits].map(([line, state]) => {
      const { held, released } = this.deferredCalls(state, () => false)
      const left = held.map((hold) => ({
        returnedAt: pkg.placeOf(fn, line),
        ...hold,
        isCertain: hold.isCertain && !handsOver,
      }))
      return { held: left, released, deferred: [] }
    })
    flow.result = merged(results)
    return flow
  }

  deferredCalls(state: LockState, stopsAt: (call: Syntax) => boolean): LockState {
    for (const call of state.deferred.toReversed()) {
      if (stopsAt(call)) break
      state = this.effectOf(call, state) ?? state
    }
    return state
  }

  /** Returns the state after a node, or null if nothing comes after it. */
  private walk(node: Syntax | undefined, given: LockState | null): LockState | null {
    const state =
      node?.type === 'labeled_statement' ? merged([given, ...(this.jumps.get(node.children[0].text) ?? [])]) : given
    if (!node || !state) return state
    if (node.type === 'func_literal') return node.field === 'function' ? state : this.stored(node, state)
    if (/_(statement|declaration)$/.test(node.type)) this.flow.before.set(node, state)
    switch (node.type) {
      case 'if_statement': {
        const tested = this.sequence([node.get('initializer'), node.get('condition')], state)
        const ends = [this.walk(node.get('consequence'), tested), this.walk(node.get('alternative'), tested)]
        return settled(merged(ends), tested, ends)
      }
      case 'for_statement':
        return this.loop(node, state)
      case 'expression_switch_statement':
      case 'type_switch_statement':
      case 'select_statement':
        return this.cases(node, state)
      case 'return_statement': {
        const last = this.sequence(node.children, state)
        if (last) this.flow.exits.set(node.first, last)
        return null
      }
      case 'break_statement':
      case 'continue_statement':
      case 'goto_statement':
        return this.jump(node, state)
      case 'defer_statement':
      case 'go_statement':
        return this.later(node, state)
      default: {
        const next = this.sequence(node.children, state)
        if (next && (node.type === 'call_expression' || isReceive(node))) this.flow.before.set(node, next)
        return next && node.type === 'call_expression' ? this.effectOf(node, next) : next
      }
    }
  }

  private sequence(nodes: (Syntax | undefined)[], state: LockState | null): LockState | null {
    return nodes.reduce((at, node) => this.walk(node, at), state)
  }

  private loop(node: Syntax, state: LockState): LockState | null {
    const head = node.children.find(({ field }) => field !== 'body')
    const isEndless = !head || (head.type === 'for_clause' && !head.get('condition'))
    const target: Target = { node, breaks: [], continues: [] }
    this.targets.push(target)
    const ends: (LockState | null)[] = []
    const round = (start: LockState | null): LockState | null => {
      ends.push(this.walk(node.get('body'), this.walk(head, start)))
      return merged([start, ...ends, ...target.continues])
    }
    // A second round shows what the first has left held.
    const first = round(state)
    const end = first?.held.length === 0 && first.released.length === state.released.length ? first : round(first)
    this.targets.pop()
    return settled(merged([isEndless ? null : end, ...target.breaks]), state, ends)
  }

  private cases(node: Syntax, state: LockState): LockState | null {
    const isCase = ({ type }: Syntax): boolean => type.endsWith('_case')
    const start = this.sequence(
      node.children.filter((child) => !isCase(child)),
      state,
    )
    const target: Target = { node, breaks: [], continues: [] }
    this.targets.push(target)
    const ends = node.children.filter(isCase).map((each) => this.walk(each, start))
    this.targets.pop()
    const takesOne = node.type === 'select_statement' || node.children.some(({ type }) => type === 'default_case')
    return merged([takesOne ? null : start, ...ends, ...target.breaks])
  }

  private jump(node: Syntax, state: LockState): null {
    const label = node.children.at(0)?.text
    const isBreak = node.type === 'break_statement'
    const target = this.targets.findLast(({ node: each }) =>
      label ? each.parent?.get('label')?.text === label : isBreak || each.type === 'for_statement',
    )
    if (node.type === 'goto_statement') this.jumps.set(label ?? '', [...(this.jumps.get(label ?? '') ?? []), state])
    else target?.[isBreak ? 'breaks' : 'continues'].push(state)
    return null
  }

  private later(node: Syntax, state: LockState): LockState | null {
    const call = node.children.at(0)
    const next = this.sequence(call?.children ?? [], state)
    if (!call || !next) return next
    if (node.type === 'defer_statement') return { ...next, deferred: [...next.deferred, call] }
    // A new goroutine that releases a lock has been given it.
    const kept = this.effectOf(call, { ...next, released: [] }, true)?.held ?? next.held
    const isKept = (hold: Hold): boolean => kept.includes(hold)
    this.flow.handed.push(...next.held.filter((hold) => !isKept(hold)))
    return { ...next, held: next.held.filter(isKept) }
  }

  /** A literal that unlocks may be called at any time, once it is a value. */
  private stored(literal: Syntax, state: LockState): LockState {
    const fn = state.held.length > 0 ? this.pkg.functionOf(literal) : undefined
    const unpaired = fn && lockFlowOf(this.pkg, fn, this.depth + 1)?.unpaired
    return unpaired?.size
      ? {
          ...state,
          held: state.held.map((hold) => (unpaired.has(hold.lock.id) ? { ...hold, isCertain: false } : hold)),
        }
      : state
  }

  private effectOf(call: Syntax, state: LockState, isStarted = false): LockState | null {
    const { pkg, fn } = this
    if (NEVER_RETURNS.test(call.get('function')?.text ?? '')) return null
    const [name, operand] = [calleeName(call), operandOf(call)]
    const direct = directLockOf(pkg, call)
    if (direct && operand) {
      const isRead = /^(Try)?R/.test(name) || operand.text.endsWith('.RLocker()')
      if (name.endsWith('Unlock')) return this.release(state, { lock: direct, isRead, isCertain: true })
      const lockedAt = pkg.placeOf(fn, call.get('arguments')?.first ?? call.first)
      return { ...state, ...taken(state, { lock: direct, isRead, lockedAt, isCertain: !name.startsWith('Try') }) }
    }
    const helpers = pkg.targetsOf(call.get('function'))
    for (const helper of helpers) {
      const result = lockFlowOf(pkg, helper, this.depth + 1)?.result
      this.flow.callees.add(helper)
      const here = <Item extends Omit<Hold, 'lockedAt'>>(item: Item): Item => ({
        ...item,
        isCertain: item.isCertain && helpers.length === 1,
        lock: { ...item.lock, path: pathInCaller(item.lock.path, helper, call) ?? `${helper.name}:${item.lock.path}` },
      })
      for (const each of result?.released ?? []) state = this.release(state, here(each))
      for (const each of (isStarted ? null : result)?.held ?? []) state = { ...state, ...taken(state, here(each)) }
    }
    return state
  }

  private release(state: LockState, unlock: Omit<Hold, 'lockedAt'>): LockState {
    const held = without(state.held, unlock)
    if (!held) this.flow.unpaired.add(unlock.lock.id)
    if (!held) return { ...state, released: [...state.released, unlock] }
    for (const hold of state.held)
      if (hold.returnedAt && !held.includes(hold)) this.flow.releases.add(placeKey(hold.lockedAt))
    return { ...state, held }
  }
}

/** A function that takes its caller's lock again, after releasing it for a while, leaves the caller with that. */
function taken({ held, released }: LockState, hold: Hold): Pick<LockState, 'held' | 'released'> {
  const at = released.findIndex(({ lock, isRead }) => lock.path === hold.lock.path && isRead === hold.isRead)
  return at >= 0 && hold.isCertain ? { held, released: released.toSpliced(at, 1) } : { held: [...held, hold], released }
}

/** The lock that a call locks or unlocks, unless the method is one of the package's own. */
export function directLockOf(pkg: GoPackage, call: Syntax): Lock | null {
  const operand = operandOf(call)
  if (
    !operand ||
    !/^(Try)?R?(Lock|Unlock)$/.test(calleeName(call)) ||
    argumentsOf(call).length > 0 ||
    pkg.isImport(operand)
  )
    return null
  const type = pkg.typeOf(operand)?.text.replace(/^\*/, '')
  if (pkg.targetsOf(call.get('function')).some((method) => method.type === type)) return null
  return lockOf(pkg, (operand.text.endsWith('.RLocker()') && operandOf(operand)) || operand)
}
