// Prepares an escape for display, as a sentence, a remedy, and the steps from the value to the heap.
import { hash } from '../text/strings'
import { type Cause, reasonOf, REMEDIES, subjectOf } from './causes'
import { type Build, decisionsAt, type Escape, type Position } from './model'
import { brief, unqualified } from './spelling'
import { type Hop, trace } from './trace'

export interface FlowStep {
  /** The compiler's name for the step, such as `assign`. */
  why: string
  text: string
  file: string
  line: number
  /** The index in `hops`. Steps with the same index are in one function. */
  hop: number
  /** Whether this is the step that the sentence describes. */
  isDecisive: boolean
}

export interface ExplainedEscape {
  /** `escapeWithId` finds the escape in its build by this id. */
  id: string
  what: string
  /** Where the compiler reports it, which for inlined code is the call. */
  at: { file: string; line: number }
  cause: Cause
  sentence: string
  remedy: string
  flow: FlowStep[]
  /** For each hop, the value or parameter that it follows, and the function that it is in. */
  hops: { what: string; function: string }[]
}

export const escapeId = ({ file, line, column, what }: Escape): string =>
  `${line}:${column}:${hash(what).toString(36)}:${file}`

export function escapeWithId(build: Build, id: string): Escape | undefined {
  const [, line, file] = /^(\d+):\d+:\w+:(.*)$/s.exec(id) ?? []
  return decisionsAt(build, 'escape', { file, line: Number(line) }).find((escape) => escapeId(escape) === id)
}

/** Explains an escape. `rename` converts the build's file names to the paths that the caller uses. */
export function explainEscape(build: Build, escape: Escape, rename: (file: string) => string): ExplainedEscape {
  const hops = trace(build, escape)
  const { cause, sentence, step: decisive } = reasonOf(build, hops)
  const stepsOf = ({ subject }: Hop, hop: number): FlowStep[] =>
    subject.flow
      .flatMap(({ steps }) => steps)
      .map((step) => {
        const { file, line } = step.at ?? subject
        return { why: step.why, text: step.text, file: rename(file), line, hop, isDecisive: step === decisive }
      })
  return {
    id: escapeId(escape),
    what: escape.isVariable ? unqualified(escape.what) : escape.what,
    at: { file: rename(escape.file), line: escape.line },
    cause,
    sentence,
    remedy: REMEDIES[cause],
    flow: hops.flatMap(stepsOf),
    hops: hops.map(({ subject }) => ({
      what: subject.kind === 'leak' ? unqualified(subject.what) : subjectOf(subject),
      function: functionAround(build, subject),
    })),
  }
}

/** Returns the name of the function around a position, or '' if the log does not list every function. */
function functionAround(build: Build, { file, line }: Position): string {
  const before = build.hasFlows ? decisionsAt(build, 'function', { file, line: 1 }, line) : []
  return brief(before.findLast(({ what }) => !/\.(func|gowrap|deferwrap)\d|-range\d/.test(what))?.what ?? '')
}

/** Drops the steps that only give a value storage or repeat the previous step, unless one is the decisive step. */
export const shownSteps = (flow: FlowStep[]): FlowStep[] =>
  flow.filter(({ why, isDecisive }) => isDecisive || (why !== 'spill' && why !== 'reference'))
