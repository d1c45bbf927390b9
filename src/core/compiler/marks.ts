// Turns the compiler's decisions into marks for the source pane and the list of decisions.
import { withoutCommentsAndLiterals } from '../go/declarations'
import { isStandardPath } from '../go/layout'
import { memoize } from '../memo'
import { reasonOf } from './causes'
import { escapeId } from './flow'
import {
  allocates,
  type Build,
  type Decision,
  decisionsAt,
  type Declaration,
  type Escape,
  isSameColumn,
  type MARK_TYPES,
  packageOfFile,
  type Position,
} from './model'
import { brief, lastName } from './spelling'
import { declarationNamed, trace } from './trace'

export interface CodeMark {
  file: string
  line: number
  /**
   * Three types are not decisions of the compiler: an `operation` allocates without an escape, which only a profile
   * shows, a line is `outdated` if it has been fixed since the profile was taken, and a `finding` comes from the rules.
   */
  type: (typeof MARK_TYPES)[number] | 'operation' | 'outdated' | 'finding'
  text: string
  /** The id of the escape, by which its flow can be opened. */
  escape?: string
  status?: 'pass' | 'fail' | 'unchecked'
}

/** The compiler replaces calls into these packages by instructions, whatever it says about inlining their bodies. */
const INTRINSIC = /^(math|math\/bits|sync\/atomic|runtime|internal\/.*)$/

function escapeMark(build: Build, escape: Escape, { file, line }: { file: string; line: number } = escape): CodeMark {
  return { file, line, type: 'escape', text: reasonOf(build, trace(build, escape)).sentence, escape: escapeId(escape) }
}

function obstacleText({ obstacle }: Declaration): string {
  const [, cost, budget] = /cost (\d+) exceeds budget (\d+)/.exec(obstacle ?? '') ?? []
  return cost
    ? `its cost is ${cost}, and the budget is ${budget}`
    : (obstacle ?? '')
        .replace(/^(marked|recursive)/, 'it is $1')
        .replace(/^unhandled op (\w+)/, (_, op: string) => `it has a ${op.toLowerCase()} statement`)
}

/** Returns a file's marks in order of line. A saved log does not list calls, so we find them in `text`, if given. */
export function marksOf(build: Build, file: string, text?: string): CodeMark[] {
  const decisions = build.files.get(file) ?? []
  const marks = decisions.flatMap((decision, i) => markOf(build, decision, decisions[i - 1]) ?? [])
  const guessed = text === undefined || build.run ? [] : callsIn(build, file, text)
  return [...new Map([...marks, ...guessed].map((mark) => [`${mark.line} ${mark.text}`, mark])).values()].sort(
    (a, b) => a.line - b.line,
  )
}

/**
 * Returns the marks of all compiled packages. It leaves out generic code from the standard library that was only
 * instantiated in them.
 */
export const buildMarks = memoize((build: Build): CodeMark[] => {
  const files = [...build.files.keys()].filter(
    (file) => !isStandardPath(file) || build.packages.has(packageOfFile(file)),
  )
  const isLibrary = (file: string): number => Number(isStandardPath(file) || file.includes('@v'))
  return files.sort((a, b) => isLibrary(a) - isLibrary(b) || a.localeCompare(b)).flatMap((file) => marksOf(build, file))
})

function markOf(build: Build, decision: Decision, previous: Decision | undefined): CodeMark | null {
  const { file, line, what } = decision
  const mark = (type: CodeMark['type'], text: string): CodeMark => ({ file, line, type, text })
  switch (decision.kind) {
    case 'escape':
      return allocates(decision) ? escapeMark(build, decision) : null
    case 'inlined':
      return previous?.kind === 'inlined' && previous.line === line && previous.column === decision.column
        ? null
        : mark('inlined', `${brief(what)} is inlined.`)
    case 'bounds':
      return mark(
        'bounds',
        what === 'IsInBounds'
          ? 'An index is checked against its bounds.'
          : 'A slice expression is checked against its bounds.',
      )
    case 'function':
      return decision.obstacle && !/\.(func|gowrap|deferwrap)\d/.test(what)
        ? mark('not-inlined', `${brief(what)} cannot be inlined: ${obstacleText(decision)}.`)
        : null
    case 'call':
      return notInlined(
        build,
        decision,
        what,
        decision.callee &&
          (decisionsAt(build, 'function', decision.callee).find((callee) => lastName(callee.what) === lastName(what)) ??
            null),
      )
    case 'directive':
      return {
        ...mark(
          'directive',
          `${what} ${{ pass: 'holds', fail: 'fails', unchecked: 'is not checked' }[decision.status]}${decision.message ? `: ${decision.message}` : '.'}`,
        ),
        status: decision.status,
      }
    default:
      return null
  }
}

function notInlined(build: Build, at: Position, name: string, callee: Declaration | null): CodeMark | null {
  if (
    !callee?.obstacle ||
    INTRINSIC.test(packageOfFile(callee.file)) ||
    decisionsAt(build, 'inlined', at).some((call) => isSameColumn(call, at))
  )
    return null
  return {
    file: at.file,
    line: at.line,
    type: 'not-inlined',
    text: `${brief(name)} is not inlined: ${obstacleText(callee)}.`,
  }
}

/** Marks the calls in a file's text that were not inlined. It skips methods, which cannot be resolved without types. */
function callsIn(build: Build, file: string, text: string): CodeMark[] {
  return withoutCommentsAndLiterals(text)
    .split('\n')
    .flatMap((code, i) => {
      const isInlined = (name: string): boolean =>
        decisionsAt(build, 'inlined', { file, line: i + 1 }).some(({ what }) => lastName(what) === lastName(name))
      const names = /^func\b/.test(code)
        ? []
        : Array.from(code.matchAll(/(?<![\w.])((?:[a-z]\w*\.)?\w+)\(/g), ([, name]) => name)
      return names.flatMap((name) =>
        isInlined(name)
          ? []
          : (notInlined(build, { file, line: i + 1, column: -1 }, name, declarationNamed(build, name, file)) ?? []),
      )
    })
}

export interface Guard {
  directive: string
  /** Whether the directive passes on the line as it is now. If not, it is meant to be added after the fix. */
  holds: boolean
}

/**
 * Suggests directives for a line. We use go-escape-lint's, because they apply to the line that they end, whatever is on
 * it.
 */
export function guardsOf(build: Build, at: { file: string; line: number }, text: string): Guard[] {
  const has = (kind: Decision['kind']): boolean => decisionsAt(build, kind, at).length > 0
  const code = withoutCommentsAndLiterals(text)
  const escapes = decisionsAt(build, 'escape', at).some(allocates)
  const hasStaticCall = decisionsAt(build, 'call', at).some(({ how }) => how === 'static')
  const guards = [
    (escapes || (!/^func\b/.test(code) && (has('stack') || /:=|^\s*var\s/.test(code)))) && {
      directive: '//no-escape',
      holds: !escapes,
    },
    (has('inlined') || hasStaticCall) && { directive: '//must-inline', holds: has('inlined') },
    (has('bounds') || (build.run !== null && /[\w)\]]\[[^\]]/.test(code.replace(/\bmap\[/g, '')))) && {
      directive: '//no-bounds-check',
      holds: !has('bounds'),
    },
  ]
  return guards.filter((guard) => guard !== false).filter(({ directive }) => !text.includes(directive))
}
