// These types describe what the Go helper in assets/helper reports. Files are named as in a `Build`.
import type { Position, TypedCall, TypedOperation } from './model'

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
