// Says what would end a goroutine's wait on a channel, a WaitGroup or a Cond, and who could still do that.
import { memoize } from '../../memo'
import type { Place } from '../../profile/model'
import type { Syntax } from '../syntax'
import { type Operation, operationsOf, type Step, type ValueClass } from './operations'
import { calleeName, type GoFunction, type GoPackage, isExported, isReceive, lastName, operandOf } from './package'

/** One thing that would end a wait. A select has one for each case. */
export interface Counterpart {
  value: ValueClass
  operations: Operation[]
  /** The source's words for the value, as in `s.jobs`. */
  text: string
}

export interface SourceWait {
  pkg: GoPackage
  counterparts: Counterpart[]
  /** It receives in a loop, as an idle worker does. */
  isIdleLoop: boolean
  /** It is in a loop of any kind. */
  isInLoop: boolean
}

/** Reads the wait at a frame. Returns null if the line has none of that kind. */
export function waitAt(pkg: GoPackage, frame: Place, kind: string): SourceWait | null {
  const fn = pkg.functionAt(frame)
  const operations = operationsOf(pkg)
  const nodes: Syntax[] = []
  const collect = (node: Syntax): void => {
    if (node.type === 'func_literal' || (!node.spans(frame.line) && node.type !== 'defer_statement')) return
    nodes.push(node)
    node.children.forEach(collect)
  }
  if (fn) collect(fn.node.get('body') ?? fn.node)
  const of = (channel: Syntax | undefined, ...ending: Operation[]): Counterpart[] =>
    channel ? [{ value: operations.classOf(channel), operations: ending, text: channel.text }] : []
  const counterpartsOf = (node: Syntax | undefined): Counterpart[] => {
    if (node?.type === 'send_statement') return of(node.get('channel'), 'receive', 'close')
    if (node?.type === 'range_clause') return of(node.get('right'), 'send', 'close')
    if (node?.type === 'receive_statement') return counterpartsOf(node.get('right'))
    if (node?.type === 'call_expression') return of(operandOf(node), kind === 'cond' ? 'signal' : 'done')
    if (node?.type === 'select_statement')
      return node.children.flatMap((each) => counterpartsOf(each.get('communication')))
    return node && isReceive(node) ? of(node.children[0], 'send', 'close') : []
  }
  const fits = (node: Syntax): boolean => {
    if (kind === 'select') return node.type === 'select_statement' && node.first === frame.line
    if (kind === 'send') return node.type === 'send_statement'
    if (kind === 'receive') return isReceive(node) || node.type === 'range_clause'
    return node.type === 'call_expression' && calleeName(node) === 'Wait'
  }
  const found = nodes.filter(fits)
  // A deferred Wait is at the line where its function returns.
  const [node, ...rivals] = (
    found.some((each) => each.spans(frame.line)) ? found.filter((each) => each.spans(frame.line)) : found
  ) as (Syntax | undefined)[]
  if (!node) return null
  // Where a line has several waits of one kind, it may be in any of them.
  const counterparts = [node, ...rivals].flatMap(counterpartsOf)
  if (counterparts.length < (kind === 'select' ? node.children.length : 1)) return null
  const isInLoop = node.ancestors().some((each) => each.type === 'for_statement' && each.start > (fn?.node.start ?? 0))
  return {
    pkg,
    counterparts,
    isInLoop,
    isIdleLoop: isInLoop && (kind === 'cond' || counterparts.every((each) => each.operations.includes('send'))),
  }
}

/** What is left to run of a stack's functions in one package: the rest of each, the loops that they are in, and their defers. */
export function stepsLeft(pkg: GoPackage, frames: Place[]): Step[] {
  return frames.flatMap((frame, i) => {
    const fn = pkg.functionAt(frame)
    const callee = i > 0 ? lastName(frames[i - 1].function) : null
    const isRepeated = ({ node }: Step): boolean =>
      node
        .ancestors()
        .some((each) => each.type === 'for_statement' && each.spans(frame.line) && each.start > (fn?.node.start ?? 0))
    const isUnderWay = ({ node }: Step): boolean =>
      node.type === 'call_expression' &&
      (calleeName(node) === callee ||
        (callee !== null && node.get('function')?.type === 'identifier' && !pkg.targetsOf(node.get('function')).length))
    const isLeft = (step: Step): boolean =>
      step.isDeferred ||
      step.node.first > frame.line ||
      (step.node.spans(frame.line) && !isUnderWay(step)) ||
      isRepeated(step)
    return (fn && operationsOf(pkg).steps.get(fn)?.filter(isLeft)) ?? []
  })
}

/** Whether some steps lead to a package that may call any of this one's functions. */
export function callsOutside(pkg: GoPackage, first: Step[]): boolean {
  const { steps, values } = operationsOf(pkg)
  const lists = new Set([first])
  for (const list of lists)
    for (const { kind, targets = [] } of list) {
      if (kind === 'outside') return true
      for (const fn of kind === 'dynamic' ? values : targets) lists.add(steps.get(fn) ?? first)
    }
  return false
}

/** Whether only the call that made a value, and those that it gave it to, can have it. */
export const isLocal = ({ isOutside, isShared }: ValueClass): boolean => !isOutside && !isShared

const callersIn = memoize((pkg: GoPackage) => {
  const { steps, values } = operationsOf(pkg)
  const callers = new Map<GoFunction | 'value', { fn: GoFunction; step: Step }[]>()
  for (const [fn, own] of steps)
    for (const step of own)
      for (const target of step.kind === 'dynamic' ? (['value'] as const) : (step.targets ?? []))
        if (!callers.get(target)?.push({ fn, step })) callers.set(target, [{ fn, step }])
  return (fn: GoFunction) => ({
    direct: callers.get(fn) ?? [],
    dynamic: values.has(fn) ? (callers.get('value') ?? []) : [],
  })
})

/** The ways to one counterpart. */
export interface Reach {
  /** The first of some steps that is the counterpart, or leads to it. */
  among(steps: Step[]): Step | undefined
  /** Whether the package has the counterpart at all. */
  exists: boolean
  /** Whether a timer leads to it. */
  isTimed: boolean
  /** Whether a call from outside leads to it: `by call`, or only by starting a goroutine that is not running now. */
  fromOutside: 'by call' | 'by go' | null
}

export function reachOf(pkg: GoPackage, { value, operations }: Counterpart): Reach {
  const { steps, values, timed } = operationsOf(pkg)
  // A WaitGroup or Cond that is embedded goes by many names, so for one that is not local, any will do.
  const isLoose = !isLocal(value) && !operations.includes('close')
  const isCounterpart = (step: Step): boolean =>
    operations.some((kind) => kind === step.kind) &&
    (step.value?.root === value || (isLoose && !isLocal(step.value?.root ?? value)))
  const having = [...steps].flatMap(([fn, own]) => (own.some(isCounterpart) ? fn : []))
  const leadingTo = (followsGo: boolean): Set<GoFunction> => {
    const found = new Set(having)
    for (const fn of found) {
      // Another call of the function that makes a local value makes another one.
      if (isLocal(value) && value.makers.has(fn)) continue
      const { direct, dynamic } = callersIn(pkg)(fn)
      for (const caller of isLocal(value) ? direct : [...direct, ...dynamic])
        if (followsGo || caller.step.kind !== 'go') found.add(caller.fn)
    }
    if (isLocal(value)) for (const maker of value.makers) found.delete(maker)
    return found
  }
  const all = leadingTo(true)
  const isEntry = (fn: GoFunction): boolean =>
    values.has(fn) ||
    (!fn.outer && isExported(fn.name) && !callersIn(pkg)(fn).direct.some(({ step }) => step.kind === 'go'))
  const isByValue = !isLocal(value) && [...all].some((fn) => values.has(fn))
  return {
    among: (some) =>
      some.find(isCounterpart) ??
      some.find((step) => step.targets?.some((fn) => all.has(fn)) ?? (step.kind === 'dynamic' && isByValue)),
    exists: having.length > 0,
    isTimed: [...timed].some((fn) => all.has(fn)),
    fromOutside: isLocal(value)
      ? null
      : [...leadingTo(false)].some(isEntry)
        ? 'by call'
        : all.size > 0
          ? 'by go'
          : null,
  }
}
