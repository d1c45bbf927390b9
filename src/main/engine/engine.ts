import { type ChildProcess, fork } from 'node:child_process'
import { type Problem, ProblemError } from '../../core/problem'
import type { CaptureFile } from '../files/read'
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
  /** Identifies the page's request, so that `drop` can cancel the call. */
  ticket?: string
}

export type EngineMessage = EngineCall | { drop: string }

export type EngineReply = { id: number; result: unknown } | { id: number; problem: Problem }

/**
 * Calls the `methods` in the engine's process. The engine is a child process, so that the window survives if an
 * analysis runs out of memory. If the engine dies, all pending calls are rejected, and the next call starts a new one.
 */
export class Engine {
  private child: ChildProcess | null = null
  private readonly waiting = new Map<number, (reply: EngineReply) => void>()
  private nextId = 0
  onProgress: (text: string) => void = () => {}

  constructor(
    private readonly entry: string,
    public onDeath: (problem: Problem) => void = () => {},
  ) {}

  get pid(): number | null {
    return this.child?.pid ?? null
  }

  /** Starts the process if it is not running. We never restart it unasked, so a fatal input cannot cause a loop. */
  start(): ChildProcess {
    if (this.child) return this.child
    const child = fork(this.entry, {
      serialization: 'advanced',
      execArgv: [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    })
    child.on('message', (reply: EngineReply | { progress: string }) =>
      'progress' in reply ? this.onProgress(reply.progress) : this.waiting.get(reply.id)?.(reply),
    )
    child.on('exit', (code, signal) => this.handleExit(child, signal ?? `exit status ${code}`))
    child.on('error', (error) => this.handleExit(child, error.message))
    return (this.child = child)
  }

  call<M extends Method>(method: M, files: CaptureFile[], ...args: ArgumentsOf<M>): Promise<ResultOf<M>> {
    return this.send({ method, files, args })
  }

  /** Returns a `call` that tags each call with the ticket of one request from the page. */
  under(ticket: string | undefined): Pick<Engine, 'call'> {
    return { call: (method, files, ...args) => this.send({ method, files, args, ticket }) }
  }

  /** Makes the calls with this ticket fail, unless they have already begun. */
  drop(ticket: string): void {
    this.child?.send({ drop: ticket })
  }

  stop(): void {
    const { child } = this
    this.child = null
    child?.kill('SIGKILL')
  }

  private send<Result>(asked: Omit<EngineCall, 'id'>): Promise<Result> {
    const call: EngineCall = { ...asked, id: this.nextId++ }
    return new Promise((resolve, reject) => {
      this.waiting.set(call.id, (reply) => {
        this.waiting.delete(call.id)
        if ('problem' in reply) reject(new ProblemError(reply.problem))
        else resolve(reply.result as Result)
      })
      this.start().send(call)
    })
  }

  private handleExit(child: ChildProcess, cause: string): void {
    if (this.child !== child) return
    this.stop()
    const problem: Problem = {
      message: `The analysis engine stopped (${cause}).`,
      hint: 'It may have run out of memory. Your captures are safe, and a new engine will be started.',
      code: 'engine-stopped',
    }
    for (const [id, settle] of this.waiting) settle({ id, problem })
    this.onDeath(problem)
  }
}
