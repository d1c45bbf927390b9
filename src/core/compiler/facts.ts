// What the Go helper in assets/helper reports. Files are named as in a `Build`.
import type { Position, TypedCall, TypedOperation } from './model'

export interface FunctionFact {
  id: string
  /** Without its receiver. Empty for a function literal. */
  name: string
  file: string
  line: number
  endLine: number
  /** Where its doc comment starts. */
  docLine: number
  isGeneric?: boolean
  /** Of a literal that is called or deferred where it stands: the id of the function around it. */
  runBy?: string
}

/** Its position is its opening parenthesis. */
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
  /** For each gcassert comment, the first line of the node that `ast.NewCommentMap` gives it to, and its id if that is a function. */
  attachments: { file: string; line: number; nodeLine: number; function?: string }[]
  /** `package` is the name in the file's package clause. */
  benchmarks: { file: string; package: string; id: string; code: string }[]
}

export const NO_FACTS: Facts = { functions: [], calls: [], operations: [], attachments: [], benchmarks: [] }
