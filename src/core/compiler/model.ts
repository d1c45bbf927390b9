// What the compiler decided. A file is named as -trimpath would record it: `shop.dev/api/x.go`, `net/http/server.go`.

export interface Position {
  file: string
  line: number
  /** In bytes from 1. 0 where the compiler leaves it out, as it does from 255 up. */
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
  /** A variable that is moved, as opposed to an expression. */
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
  /** Why it cannot be inlined. Null if it can. */
  obstacle: string | null
}

/** `stack` is what does not escape. Of an inlined call, `what` is the callee; those nested in it share its position. */
export interface Remark extends Position {
  kind: 'stack' | 'inlined' | 'bounds'
  what: string
}

/** At its opening parenthesis. Only a log that profdesk made has these. */
export interface TypedCall extends Position {
  kind: 'call'
  what: string
  how: 'static' | 'interface' | 'dynamic'
  /** Its parameters start with the receiver. */
  callee: { file: string; line: number; parameters: string[] } | null
}

/** What only types tell from a sum or a slice's element. Only a log that profdesk made has these. */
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

export interface Build {
  /** Each file's, in order of position. */
  files: Map<string, Decision[]>
  /** Import paths. */
  packages: Set<string>
  /** It was made with -m=2. */
  hasFlows: boolean
  /** What profdesk ran, and a hash of each file that it compiled. Null for any other log. */
  run: { description: string; hashes: Map<string, number> } | null
  /** How the log spells each file. */
  spellings: Map<string, string>
  /** The compiler's complaints, if the build failed. */
  errors: string[]
  warnings: string[]
}

export type DecisionOf<Kind extends Decision['kind']> = Decision & { kind: Kind }

/** Those of one kind on a line, or from it up to `lastLine`. */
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

/** A column that was left out may be any. */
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
