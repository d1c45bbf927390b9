// Runs the user's own kubectl, which has their credentials. It is never given a verb that changes anything.
import { type ChildProcessByStdio, spawn } from 'node:child_process'
import type { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { onExit } from 'signal-exit'
import { fail, ProblemError } from '../../core/problem'
import { parseJson, shellWord, truncate } from '../../core/text/strings'
import { findProgram } from '../files/programs'
import type { Scope } from './address'

/** A credential plugin may wait for the user to log in. */
const ANSWER_MS = 60_000
const STDERR_KEPT = 8192

type Arguments = [verb: 'get' | 'logs' | 'port-forward', ...rest: string[]] | ['config', 'view', ...string[]]

export interface Kubectl {
  child: ChildProcessByStdio<null, Readable, Readable>
  /** Resolves to whether it succeeded. */
  ended: Promise<boolean>
  /** The end of what it has written to standard error. */
  stderr(): string
  /** Waits for something that it is to give. If that does not come, this ends it and throws the reason. */
  expect<Result>(wanted: Promise<Result | null>, signal?: AbortSignal): Promise<Result>
}

export const scopeFlags = ({ context, namespace }: Partial<Scope>): string[] => [
  ...(context ? [`--context=${context}`] : []),
  ...(namespace ? [`--namespace=${namespace}`] : []),
]

/** Starts it with no shell. It is ended when this process ends, also by a signal. */
export function startKubectl(scope: Partial<Scope>, args: Arguments): Kubectl {
  const program =
    findProgram('kubectl') ??
    fail('This needs kubectl, and none was found.', 'Install it, or set PROFDESK_KUBECTL to its full path.')
  const child = spawn(program, [...args, ...scopeFlags(scope)], {
    stdio: ['ignore', 'pipe', 'pipe'],
    windowsHide: true,
  })
  const forget = onExit(() => void child.kill())
  let stderr = ''
  child.stderr.on('data', (chunk) => (stderr = (stderr + String(chunk)).slice(-STDERR_KEPT)))
  const ended = new Promise<boolean>((resolve) => {
    child.on('close', (status) => resolve(status === 0))
    child.on('error', ({ message }) => ((stderr = message), resolve(false)))
  }).finally(forget)
  const hint = `Check that this works in a terminal: ${['kubectl', ...args, ...scopeFlags(scope)].map(shellWord).join(' ')}`

  async function expect<Result>(wanted: Promise<Result | null>, signal?: AbortSignal): Promise<Result> {
    const either = AbortSignal.any([AbortSignal.timeout(ANSWER_MS), ...(signal ? [signal] : [])])
    let abandon = (): void => {}
    const abandoned = new Promise<null>((resolve) => (abandon = () => resolve(null)))
    either.addEventListener('abort', abandon)
    const result = either.aborted ? null : await Promise.race([wanted, abandoned])
    either.removeEventListener('abort', abandon)
    if (result !== null) return result
    child.kill()
    // A credential plugin may outlive it, and hold these open.
    for (const stream of [child.stdout, child.stderr]) stream.destroy()
    if (!either.aborted) fail(`kubectl says: ${lastLine(stderr)}`, hint)
    throw new ProblemError(
      (either.reason as Error).name === 'TimeoutError'
        ? { message: 'kubectl got no answer from the cluster in time.', hint, code: 'late' }
        : { message: 'Cancelled.', code: 'cancelled' },
    )
  }
  return { child, ended, stderr: () => stderr, expect }
}

/** kubectl logs each retry before it says what went wrong. */
function lastLine(stderr: string): string {
  const lines = stderr.split('\n').filter((line) => line.trim() !== '')
  const said = lines.findLast((line) => /^(error|unable to|the connection)/i.test(line)) ?? lines.at(-1)
  return truncate(said?.trim().replace(/^error: /, '') ?? 'nothing, though it failed.', 400)
}

export function runKubectl(scope: Partial<Scope>, args: Arguments, signal?: AbortSignal): Promise<Buffer> {
  const kubectl = startKubectl(scope, args)
  const output = buffer(kubectl.child.stdout).catch(() => null)
  return kubectl.expect(
    kubectl.ended.then((isOk) => (isOk ? output : null)),
    signal,
  )
}

/** Resolves to null if it prints nothing, as `--ignore-not-found` makes it. */
export async function askKubectl(scope: Partial<Scope>, args: Arguments, signal?: AbortSignal): Promise<unknown> {
  return parseJson(String(await runKubectl(scope, [...args, '--output=json'], signal)))
}
