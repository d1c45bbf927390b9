import type { Problem } from '../../core/problem'
import type { CaptureFile } from '../files/stamp'
import type { methods } from './methods'

export type Method = keyof typeof methods
export type ArgumentsOf<M extends Method> =
  Parameters<(typeof methods)[M]> extends [unknown, ...infer Rest] ? Rest : never
export type ResultOf<M extends Method> = Awaited<ReturnType<(typeof methods)[M]>>

export interface EngineCall {
  id: number
  method: Method
  files: CaptureFile[]
  args: unknown[]
  /** Of the page's request, by which the call can be dropped. */
  ticket?: string
}

export type EngineMessage = EngineCall | { drop: string }

export type EngineReply = { id: number; result: unknown } | { id: number; problem: Problem }
