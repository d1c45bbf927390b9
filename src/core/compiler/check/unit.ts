import { memoize } from '../../memo'
import type { CallFact, Facts } from '../facts'
import { allocates, type Build, decisionsAt, isSameColumn } from '../model'
import { lastName } from '../spelling'
import type { MachineCall, MachineFunction } from './assembly'
import type { GoFile } from './directive'
import { groupBy } from '../../group'

/** Some packages, compiled and read. From a saved log, there are no facts and no assembly. */
export interface Unit {
  files: GoFile[]
  build: Build
  facts: Facts
  assembly: MachineFunction[]
}

interface Line {
  file: string
  line: number
}

export const lineKey = ({ file, line }: Line): string => `${file}:${line}`

const machineCalls = memoize(({ assembly }: Unit): Map<string, MachineCall[]> =>
  groupBy(
    assembly.flatMap(({ calls }) => calls),
    lineKey,
  ),
)
const callsByStart = memoize(({ facts }: Unit): Map<string, CallFact[]> =>
  groupBy(facts.calls, ({ file, startLine }) => lineKey({ file, line: startLine })),
)

export const escapesAt = ({ build }: Unit, at: Line): string[] =>
  decisionsAt(build, 'escape', at)
    .filter(allocates)
    .map(({ what }) => `${what} escapes to heap`)

export const boundsAt = ({ build }: Unit, at: Line): string[] =>
  decisionsAt(build, 'bounds', at).map(({ what }) => `Found ${what}`)

/** An intrinsic, or a call in dead code, is not said to be inlined, but no call is left of it either. */
export function isInlined(unit: Unit, call: CallFact): boolean {
  const name = call.callee && lastName(call.callee.id)
  const isIt = (what: string): boolean => !name || lastName(what) === name
  if (decisionsAt(unit.build, 'inlined', call).some((other) => isSameColumn(other, call) && isIt(other.what)))
    return true
  if (!name || unit.assembly.length === 0) return false
  const lines = Array.from({ length: call.line - call.startLine + 1 }, (_, i) =>
    lineKey({ file: call.file, line: call.startLine + i }),
  )
  // A call by a linkname or through a dictionary has another target, so any call but the runtime's own counts.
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

/** Any callee will do, as in both originals. The compiler reports `x.⏎M()` on the line of the parenthesis. */
export function hasInlinedCall(unit: Unit, at: Line): boolean {
  return (
    decisionsAt(unit.build, 'inlined', at).length > 0 ||
    (callsByStart(unit).get(lineKey(at)) ?? []).some((call) => isInlined(unit, call))
  )
}

export const NEVER_COMPILED = 'its generic function is not instantiated in the packages named, so it was never compiled'

/** Nothing is said of generic code until something uses it, which must not pass for a clean bill. */
export function isNeverCompiled({ facts, assembly }: Unit, { file, line }: Line): boolean {
  const generic = facts.functions.find(
    (each) => each.isGeneric && each.file === file && each.line <= line && line <= each.endLine,
  )
  return generic !== undefined && !assembly.some((each) => each.file === file && each.line === generic.line)
}
