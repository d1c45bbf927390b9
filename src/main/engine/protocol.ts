import type { Problem } from '../../core/problem'
import type { CaptureFile } from './file-stamp'
import type { methods } from './methods'

export type Method = keyof typeof methods
export type ArgumentsOf<M extends Method> =
  Parameters<(typeof methods)[M]> extends [unknown, ...infer Rest] ? Rest : never
export type ResultOf<M extends Method> = Awaited<ReturnType<(typeof methods)[M]>>

export interface Call {
  id: number
  method: Method
  files: CaptureFile[]
  args: unknown[]
}

export type Reply = { id: number; result: unknown } | { id: number; problem: Problem }
