// Follows an escape beyond its own flow: into the callee whose parameter leaks, and into whatever holds the value.
import { isStandardPath } from '../go/layout'
import { groupBy } from '../group'
import { memoize } from '../memo'
import { baseName } from '../text/strings'
import {
  type Build,
  decisionsAt,
  type Declaration,
  type Escape,
  type FlowEdge,
  isSameColumn,
  type Leak,
  packageOfFile,
  type Position,
  type Step,
  type TypedCall,
} from './model'
import { lastName, nodeName, plainName, splitCall, unqualified } from './spelling'

const MAX_HOPS = 8
/** How many lines back we search for the escape of whatever holds a value. */
const HOLDER_LINES = 200

/** The flow within one function. */
export interface Hop {
  subject: Escape | Leak
  /** The call that the flow ends in, if any. */
  call: SourceCall | null
}

export interface SourceCall {
  /** The callee's name, as the source spells it if that is known. */
  name: string
  /** It is `unknown` if there are no types and the text could be a package's function or an interface's method. */
  how: TypedCall['how'] | 'unknown'
  /** The callee's package if it was not compiled. Compiling it would let us follow the flow further. */
  missing: string | null
}

export const lastStep = (flow: FlowEdge[]): Step | undefined => flow.at(-1)?.steps.at(-1)

export function trace(build: Build, escape: Escape): Hop[] {
  const hops: Hop[] = []
  for (let subject: Escape | Leak | undefined = escape; subject && hops.length < MAX_HOPS;) {
    const current: Escape | Leak = subject
    if (hops.some((hop) => hop.subject === current)) break
    const step = lastStep(current.flow)
    const isCall = step?.why === 'call parameter' && step.at !== null && !step.text.startsWith('append(')
    const followed: { call: SourceCall; leak?: Leak } | null = isCall
      ? followCall(build, current.flow, step as Step & { at: Position })
      : null
    hops.push({ subject: current, call: followed?.call ?? null })
    subject = followed ? followed.leak : holderOf(build, current)
  }
  return hops
}

/**
 * Finds the escape of whatever holds a value. The compiler ends a flow as soon as it reaches something that is already
 * known to escape.
 */
function holderOf(build: Build, { file, line, flow }: Escape | Leak): Escape | undefined {
  const to = flow.at(-1)?.to ?? '{heap}'
  if (to === '{heap}' || to.startsWith('~')) return undefined
  const end = lastStep(flow)?.at?.line ?? line
  // The holding closure or variable is declared before the line that ties the value to it, so we search backwards.
  const near = decisionsAt(build, 'escape', { file, line: Math.max(1, end - HOLDER_LINES) }, end + 1).filter(
    ({ what }) => what === nodeName(to),
  )
  const holder = near.findLast((other) => other.line <= end) ?? near.at(0)
  const isInOtherFunction =
    holder &&
    decisionsAt(build, 'function', { file, line: holder.line + 1 }, end).some(
      ({ what }) => !/\.(func|gowrap|deferwrap)\d/.test(what),
    )
  return isInOtherFunction ? undefined : holder
}

function followCall(
  build: Build,
  flow: FlowEdge[],
  { text, at }: Step & { at: Position },
): { call: SourceCall; leak?: Leak } {
  const { callee, args } = splitCall(text)
  const outer = decisionsAt(build, 'call', at).find((call) => isSameColumn(call, at))
  // A call within inlined code has the position of the call that was inlined.
  const isInlined = decisionsAt(build, 'inlined', at).some((other) => isSameColumn(other, at))
  const typed = outer && !isInlined ? outer : null
  if (typed && typed.how !== 'static' && !isMethodExpression(callee))
    return { call: { name: typed.what, how: typed.how, missing: null } }

  const name = typed?.what ?? plainName(callee)
  const place = typed?.callee ?? declarationNamed(build, callee, at.file)
  const home =
    place?.file ??
    (outer?.callee && plainName(callee).startsWith(`${baseName(packageOfFile(outer.callee.file))}.`)
      ? outer.callee.file
      : null)
  const missing = home && !build.packages.has(packageOfFile(home)) ? packageOfFile(home) : null
  const how = place || home || isMethodExpression(callee) ? 'static' : guessHow(build, callee, at)
  if (!place) return { call: { name, how, missing } }
  const parameter = typed?.callee?.parameters[argumentIndex(flow, args)]
  return {
    call: { name, how, missing },
    leak: leakIn(build, place, parameter, argumentIndex(flow, args) === 0 && isMethodExpression(callee)),
  }
}

const isMethodExpression = (callee: string): boolean => /^\(\*[\w.]+(?:\[.*\])?\)\.\w+$/.test(callee)

/** Guesses the kind of a call without types. We take a name for a variable if the log mentions it nearby. */
function guessHow(build: Build, callee: string, at: Position): SourceCall['how'] {
  const [root, ...rest] = callee.split('.')
  const around = { file: at.file, line: Math.max(1, at.line - HOLDER_LINES) }
  const isVariable = (['leak', 'stack', 'escape'] as const).some((kind) =>
    decisionsAt(build, kind, around, at.line).some(({ what }) => what === root),
  )
  if (!isVariable) return rest.length === 1 && isStandardPath(root) ? 'static' : 'unknown'
  return rest.length === 0 ? 'dynamic' : rest.length === 1 && /^\p{Lu}/u.test(rest[0]) ? 'interface' : 'unknown'
}

/** Finds the declaration of `F`, `T.M`, `pkg.F` or `pkg.T.M`. Returns null unless exactly one function fits. */
export function declarationNamed(build: Build, callee: string, fromFile: string): Declaration | null {
  const name = plainName(callee)
  const fitting = (declarationsOf(build).get(lastName(name)) ?? []).filter(({ file, what }) => {
    const [path, own] = [packageOfFile(file), plainName(what)]
    const qualifier = baseName(path.replace(/\/v\d+$/, ''))
    return (
      (path === packageOfFile(fromFile) && own === name) ||
      `${qualifier}.${own}` === name ||
      (own === name && own.startsWith(`${qualifier}.`))
    )
  })
  return new Set(fitting.map(({ file, line }) => `${file}:${line}`)).size === 1 ? fitting[0] : null
}

const declarationsOf = memoize(({ files }: Build): Map<string, Declaration[]> =>
  groupBy(
    [...files.values()].flat().filter((each) => each.kind === 'function'),
    ({ what }) => lastName(what),
  ),
)

/** Returns the index of the argument that is spelled like the escaping value, or -1 unless there is exactly one. */
function argumentIndex(flow: FlowEdge[], args: string[]): number {
  const { from, steps } = flow[flow.length - 1]
  const passed = steps.at(-2)?.text ?? nodeName(from)
  const fitting = (test: (arg: string) => boolean): number[] => args.flatMap((arg, i) => (test(arg) ? i : []))
  const exact = fitting((arg) => arg === passed || arg === `${passed}...`)
  const found = exact.length > 0 ? exact : fitting((arg) => arg.includes(passed))
  return found.length === 1 ? found[0] : -1
}

/** Finds the leak of a callee's parameter. Without the parameter's name, it answers only if just one can be meant. */
function leakIn(
  build: Build,
  place: { file: string; line: number },
  parameter: string | undefined,
  isReceiver: boolean,
): Leak | undefined {
  const next = decisionsAt(build, 'function', { file: place.file, line: place.line + 1 }, Infinity).at(0)
  const leaks = decisionsAt(build, 'leak', place, (next?.line ?? Infinity) - 1)
  // A receiver's name follows `func (`, which puts it at column 7.
  const own = leaks.filter(({ what, line, column }) =>
    parameter ? unqualified(what) === parameter : isReceiver === (line === place.line && column === 7),
  )
  const toHeap = own.filter(({ to }) => to === '{heap}')
  const kept = toHeap.length > 0 ? toHeap : own.filter(({ to }) => to.startsWith('{storage'))
  return new Set(kept.map(({ what }) => unqualified(what))).size === 1
    ? kept.toSorted((a, b) => a.derefs - b.derefs)[0]
    : undefined
}
