import type { Problem } from '../../core/problem'
import type { CaptureFile } from '../files/stamp'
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
  /** Of the page's request, by which the call can be dropped. */
  ticket?: string
}

export type Message = Call | { drop: string }

export type Reply = { id: number; result: unknown } | { id: number; problem: Problem }
