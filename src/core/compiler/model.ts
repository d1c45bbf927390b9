// These types hold the compiler's decisions. A file is named as -trimpath would record it, such as `shop.dev/api/x.go`
// or `net/http/server.go`.

export interface Position {
  file: string
  line: number
  /** The column in bytes, counted from 1. It is 0 if the compiler leaves it out, as it does from 255 up. */
  column: number
}

export interface Step {
  /** The compiler's spelling of the expression. */
  text: string
  /** `assign`, `call parameter`, `too large for stack` and so on. */
  why: string
  at: Position | null
}

/** One assignment of a flow. Nodes are variables, `{heap}`, `{temp}`, `{storage for E}` and results such as `~r0`. */
export interface FlowEdge {
  to: string
  from: string
  steps: Step[]
}

export interface Escape extends Position {
  kind: 'escape'
  what: string
  /** True for a variable that is `moved to heap`, and false for an expression that escapes. */
  isVariable: boolean
  /** Empty in a log made with plain -m. */
  flow: FlowEdge[]
}

export interface Leak extends Position {
  kind: 'leak'
  what: string
  to: string
  derefs: number
  flow: FlowEdge[]
}

/** A function, at its `func` keyword. */
export interface Declaration extends Position {
  kind: 'function'
  what: string
  /** Why the function cannot be inlined, or null if it can. */
  obstacle: string | null
}

/**
 * `stack` marks a value that does not escape, and `bounds` a bounds check. For `inlined`, `what` is the callee, and the
 * calls inlined inside it share its position.
 */
export interface Remark extends Position {
  kind: 'stack' | 'inlined' | 'bounds'
  what: string
}

/** A type-checked call, positioned at its opening parenthesis. Only a log that profdesk made has these. */
export interface TypedCall extends Position {
  kind: 'call'
  what: string
  how: 'static' | 'interface' | 'dynamic'
  /** The callee's declaration. A method's parameters start with its receiver. */
  callee: { file: string; line: number; parameters: string[] } | null
}

/**
 * An operation that only types can tell from a numeric sum or an assignment to a slice element. Only a log that
 * profdesk made has these.
 */
export interface TypedOperation extends Position {
  kind: 'operation'
  what: 'concatenation' | 'map assignment'
}

export interface DirectiveResult extends Position {
  kind: 'directive'
  what: string
  status: 'pass' | 'fail' | 'unchecked'
  message: string
}

export type Decision = Escape | Leak | Declaration | Remark | TypedCall | TypedOperation | DirectiveResult

/** The decisions that are shown. */
export const MARK_TYPES = ['escape', 'not-inlined', 'inlined', 'bounds', 'directive'] as const

/**
 * The compiler's decisions in one build log. `readBuildLog` makes it, and `decisionsAt` looks decisions up. For
 * example, this line becomes an `Escape` with `isVariable` set:
 *
 *     ./cart.go:14:2: moved to heap: item
 */
export interface Build {
  /** The decisions in each file, in order of position. */
  files: Map<string, Decision[]>
  /** The import paths of the compiled packages. */
  packages: Set<string>
  /** Whether the log was made with -m=2, which prints why values escape. */
  hasFlows: boolean
  /** The command that profdesk ran, and a hash of each file that it compiled. Null if profdesk did not make the log. */
  run: { description: string; hashes: Map<string, number> } | null
  /** How the log spells each file. */
  spellings: Map<string, string>
  /** The compiler's complaints, if the build failed. */
  errors: string[]
  warnings: string[]
}

export type DecisionOf<Kind extends Decision['kind']> = Decision & { kind: Kind }

/** Returns the decisions of one kind on a line, or from that line through `lastLine`. */
export function decisionsAt<Kind extends Decision['kind']>(
  { files }: Build,
  kind: Kind,
  { file, line }: { file: string; line: number },
  lastLine = line,
): DecisionOf<Kind>[] {
  const all = files.get(file) ?? []
  let [low, high] = [0, all.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (all[middle].line < line) low = middle + 1
    else high = middle
  }
  const found: DecisionOf<Kind>[] = []
  for (let i = low; i < all.length && all[i].line <= lastLine; i++)
    if (all[i].kind === kind) found.push(all[i] as DecisionOf<Kind>)
  return found
}

/** A column of 0 was left out by the compiler, and so matches any column from 255 up. */
export const isSameColumn = (a: Position, b: Position): boolean =>
  a.column === b.column || (Math.min(a.column, b.column) === 0 && Math.max(a.column, b.column) >= 255)

/** A constant in an interface "escapes", but points at read-only data and allocates nothing. */
export const allocates = ({ what, isVariable }: Escape): boolean =>
  isVariable ||
  !/^(?:[\w.]+\()?(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|-?\d[\w.]*(?:[+-]\d+)?|true|false|nil)\)?$|^(?:struct ?\{\}|context\.(?:background|todo)Ctx)\{\}$/.test(
    what,
  ) ||
  /^(new|make|string)\(/.test(what)

export const folderOf = (file: string): string => file.slice(0, Math.max(0, file.lastIndexOf('/')))

/** The import path of a file's package. */
export const packageOfFile = (file: string): string => folderOf(file).replace(/@v\d[^/]*/, '')

// These types describe what the Go helper in assets/helper reports. Files are named as in a `Build`.

export interface FunctionFact {
  id: string
  /** The name without its receiver. It is empty for a function literal. */
  name: string
  file: string
  line: number
  endLine: number
  /** Where its doc comment starts. */
  docLine: number
  isGeneric?: boolean
  /** For a literal that is called or deferred where it is written, this is the id of the enclosing function. */
  runBy?: string
}

/** A call in the source. Its position is that of its opening parenthesis. */
export interface CallFact extends Position {
  startLine: number
  kind: TypedCall['how']
  text: string
  caller: string
  callee?: { id: string; package: string; baseName: string; line: number; parameters: string[] }
}

export interface Facts {
  functions: FunctionFact[]
  calls: CallFact[]
  operations: Omit<TypedOperation, 'kind'>[]
  /**
   * For each gcassert comment, `nodeLine` is the first line of the node that `ast.NewCommentMap` attaches it to.
   * `function` is that node's id if it is a function.
   */
  attachments: { file: string; line: number; nodeLine: number; function?: string }[]
  /** `package` is the name in the file's package clause. */
  benchmarks: { file: string; package: string; id: string; code: string }[]
}

export const NO_FACTS: Facts = { functions: [], calls: [], operations: [], attachments: [], benchmarks: [] }
