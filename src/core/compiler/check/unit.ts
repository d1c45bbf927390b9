import { withoutCommentsAndLiterals } from '../../go/declarations'
import { groupBy } from '../../group'
import { memoize } from '../../memo'
import {
  allocates,
  type Build,
  type CallFact,
  type Decision,
  type DecisionOf,
  decisionsAt,
  type Facts,
  isSameColumn,
  type Position,
} from '../model'
import { isLiteral, lastName } from '../spelling'
import type { MachineCall, MachineFunction } from './assembly'
import type { GoFile } from './directive'

/** Everything that is known about some compiled packages. With a saved log, `facts` and `assembly` are empty. */
export interface CompiledPackages {
  files: GoFile[]
  build: Build
  facts: Facts
  assembly: MachineFunction[]
}

interface FileLine {
  file: string
  line: number
}

export const lineKey = ({ file, line }: FileLine): string => `${file}:${line}`

const machineCalls = memoize(({ assembly }: CompiledPackages): Map<string, MachineCall[]> =>
  groupBy(
    assembly.flatMap(({ calls }) => calls),
    lineKey,
  ),
)
const callsByStart = memoize(({ facts }: CompiledPackages): Map<string, CallFact[]> =>
  groupBy(facts.calls, ({ file, startLine }) => lineKey({ file, line: startLine })),
)

/** What the compiler reports for a line, or the reason why we cannot tell. */
export type LineDecisions = string[] | { doubt: string }

/**
 * Returns a line's escapes or bounds checks. Those of an inlined function literal are all reported at its call, so we
 * use the machine code to decide whether they belong to this line.
 */
function lineDecisions(
  unit: CompiledPackages,
  at: FileLine,
  kind: 'escape' | 'bounds',
  runtimeCall: RegExp,
): LineDecisions {
  const counts = (decision: Decision): boolean => decision.kind !== 'escape' || allocates(decision)
  const own = decisionsAt(unit.build, kind, at).filter(counts)
  if (own.length > 0) return own.map(({ what }) => what)
  const atCalls = decisionsAtCalls(unit.build, kind, callsThatInline(unit, at)).filter(counts)
  if (atCalls.length === 0) return []
  const candidates = [...new Set(atCalls.map(({ what }) => what))]
  if (
    machineCalls(unit)
      .get(lineKey(at))
      ?.some(({ target }) => runtimeCall.test(target ?? ''))
  )
    return [candidates.join(' or ')]
  // Code inlined at this line has the positions of its own source, so a line with calls cannot be cleared.
  const isCleared = unit.assembly.length > 0 && !callsByStart(unit).has(lineKey(at))
  return isCleared ? [] : { doubt: inInlinedBody(atCalls[0]) }
}

function callsThatInline({ build, files }: CompiledPackages, at: FileLine): Position[] {
  const file = files.find((each) => each.file === at.file)
  return file ? inlinedCallsOf(build, file, at.line) : []
}

const inInlinedBody = ({ line }: FileLine): string =>
  `it is in a closure or loop body that is inlined, and the compiler reports all of that on line ${line}`

export const escapesAt = (unit: CompiledPackages, at: FileLine): LineDecisions =>
  lineDecisions(unit, at, 'escape', /^runtime\.(new|mallocgc|convT|make|concat|slice\w+tostring|stringtoslice)/)

export const boundsAt = (unit: CompiledPackages, at: FileLine): LineDecisions =>
  lineDecisions(unit, at, 'bounds', /^runtime\.(goP|p)anic(Bounds|Index|Slice|Extend)/)

/** Returns nothing if a call on the line is inlined, and otherwise `complaint` or a doubt. */
export function inliningAt(unit: CompiledPackages, at: FileLine, complaint: string): LineDecisions {
  if (hasInlinedCall(unit, at)) return []
  const call = unit.assembly.length === 0 ? callsThatInline(unit, at).at(0) : undefined
  return call ? { doubt: inInlinedBody(call) } : [complaint]
}

/**
 * Whether a call was inlined or has otherwise gone. The compiler does not report an intrinsic or a call in dead code as
 * inlined, but no call instruction remains.
 */
export function isInlined(unit: CompiledPackages, call: CallFact): boolean {
  const name = call.callee && lastName(call.callee.id)
  const isIt = (what: string): boolean => !name || lastName(what) === name
  if (decisionsAt(unit.build, 'inlined', call).some((other) => isSameColumn(other, call) && isIt(other.what)))
    return true
  if (!name || unit.assembly.length === 0) return false
  const lines = Array.from({ length: call.line - call.startLine + 1 }, (_, i) =>
    lineKey({ file: call.file, line: call.startLine + i }),
  )
  // A call through a linkname or a dictionary has a different target, so any call but the runtime's own counts.
  const isUsers = ({ target }: MachineCall): boolean =>
    target === null || isIt(target) || !/^runtime\.[a-z]/.test(target)
  const left = lines.flatMap((key) => machineCalls(unit).get(key) ?? []).filter(isUsers)
  const others = unit.facts.calls.filter(
    (other) =>
      other !== call && other.file === call.file && other.line >= call.startLine && other.startLine <= call.line,
  )
  const isAnothers = ({ target }: MachineCall): boolean =>
    !isIt(target ?? '') &&
    others.some(({ callee }) => (callee ? lastName(callee.id) === lastName(target ?? '') : target === null))
  return left.every(isAnothers)
}

/** Any callee counts, as in gcassert and go-escape-lint. The compiler reports `x.⏎M()` on the parenthesis's line. */
function hasInlinedCall(unit: CompiledPackages, at: FileLine): boolean {
  return (
    decisionsAt(unit.build, 'inlined', at).length > 0 ||
    (callsByStart(unit).get(lineKey(at)) ?? []).some((call) => isInlined(unit, call))
  )
}

export const NEVER_COMPILED = 'its generic function is not instantiated in the packages named, so it was never compiled'

/** The compiler reports nothing about generic code until it is instantiated, and that must not count as a pass. */
export function isNeverCompiled({ facts, assembly }: CompiledPackages, { file, line }: FileLine): boolean {
  const generic = facts.functions.find(
    (each) => each.isGeneric && each.file === file && each.line <= line && line <= each.endLine,
  )
  return generic !== undefined && !assembly.some((each) => each.file === file && each.line === generic.line)
}

// An inlined function literal, or the inlined body of a range over a function, is not compiled by itself. The compiler
// reports all that it does at its call, so having no message on one of its lines proves nothing.

/** Returns a literal's last line, which is the first that ends outside all the brackets that the literal opens. */
function lastLineOf({ line, column }: Position, lines: string[]): number {
  let depth = 0
  for (let i = line - 1; i < lines.length; i++) {
    for (const [bracket] of lines[i].slice(i === line - 1 ? Math.max(0, column - 1) : 0).matchAll(/[()[\]{}]/g))
      depth += '([{'.includes(bracket) ? 1 : -1
    if (depth <= 0) return i + 1
  }
  return lines.length
}

/** Returns the calls at which the compiler reports a line's code. There are none unless it is in an inlined literal. */
function inlinedCallsOf(build: Build, { file, text }: GoFile, line: number): Position[] {
  const literals = decisionsAt(build, 'function', { file, line: 1 }, line).filter(({ what }) => isLiteral(what))
  if (literals.length === 0) return []
  const lines = withoutCommentsAndLiterals(text).split('\n')
  const around = new Set(literals.filter((each) => lastLineOf(each, lines) >= line).map(({ what }) => what))
  return decisionsAt(build, 'inlined', { file, line: 1 }, Infinity).filter(({ what }) => around.has(what))
}

const decisionsAtCalls = <Kind extends 'escape' | 'bounds'>(
  build: Build,
  kind: Kind,
  calls: Position[],
): DecisionOf<Kind>[] =>
  calls.flatMap((call) => decisionsAt(build, kind, call).filter((each) => isSameColumn(each, call)))
