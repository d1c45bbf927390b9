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
  /** Of the page's request, by which the call can be dropped. */
  ticket?: string
}

export type EngineMessage = EngineCall | { drop: string }

export type EngineReply = { id: number; result: unknown } | { id: number; problem: Problem }

/** The parent's side of the engine: a child process, so that running out of memory there leaves the window standing. */
export class Engine {
  private child: ChildProcess | null = null
  private readonly waiting = new Map<number, (reply: EngineReply) => void>()
  private nextId = 0

  constructor(
    private readonly entry: string,
    public onDeath: (problem: Problem) => void = () => {},
  ) {}

  get pid(): number | null {
    return this.child?.pid ?? null
  }

  /** Starts the process unless it runs. After a death the next call does this, so a fatal input cannot cause a loop. */
  start(): ChildProcess {
    if (this.child) return this.child
    const child = fork(this.entry, {
      serialization: 'advanced',
      execArgv: [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    })
    child.on('message', (reply: EngineReply) => this.waiting.get(reply.id)?.(reply))
    child.on('exit', (code, signal) => this.handleExit(child, signal ?? `exit status ${code}`))
    child.on('error', (error) => this.handleExit(child, error.message))
    return (this.child = child)
  }

  call<M extends Method>(method: M, files: CaptureFile[], ...args: ArgumentsOf<M>): Promise<ResultOf<M>> {
    return this.send({ method, files, args })
  }

  /** For the calls of one request of the page. */
  under(ticket: string | undefined): Pick<Engine, 'call'> {
    return { call: (method, files, ...args) => this.send({ method, files, args, ticket }) }
  }

  /** Those of a ticket's calls that have not begun fail instead. */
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
      hint: 'It may have run out of memory. Your captures are safe, and a new engine takes over.',
      code: 'engine-stopped',
    }
    for (const [id, settle] of this.waiting) settle({ id, problem })
    this.onDeath(problem)
  }
}
