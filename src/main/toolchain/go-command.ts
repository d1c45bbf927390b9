import { spawn } from 'node:child_process'
import { tmpdir } from 'node:os'
import { fail } from '../../core/problem'
import { LineSplitter } from '../../core/text/decode'
import { rethrowFileError } from '../files/errors'
import { findGo } from './go-env'

/** What to build for, where it is not what the user's environment says. */
export interface BuildOptions {
  tags?: string
  goos?: string
  goarch?: string
}

/** One piece of work that the user asked for. */
export interface Job extends BuildOptions {
  /** The folder of the Go helper's source. */
  helper: string
  signal?: AbortSignal
  progress(text: string): void
}

export interface Ran {
  isOk: boolean
  stdout: string
  bytes: Buffer
  stderr: string[]
}

interface RunOptions {
  cwd: string
  env?: NodeJS.ProcessEnv
  input?: string
  /** Each line of standard output, as it comes. */
  onLine?: (line: string) => void
  /** Only `onLine` gets it, since it can run to gigabytes. */
  dropsOutput?: boolean
  /** What to keep of each line of standard error, which can run to hundreds of megabytes. */
  sift?: (line: string) => string | null
}

/** Tools and helpers run here, whatever the user's code is built for. */
export const FOR_THIS_MACHINE = {
  GOOS: { win32: 'windows' }[process.platform as string] ?? process.platform,
  GOARCH: '',
  GOFLAGS: '-buildvcs=false',
  GOWORK: 'off',
  GO111MODULE: 'off',
  CGO_ENABLED: '0',
}

export function requireGo(): string {
  return (
    findGo() ??
    fail(
      'This needs Go, and no go command was found.',
      process.env.PROFDESK_GO
        ? `PROFDESK_GO is ${process.env.PROFDESK_GO}. Set it to the full path of a go command, or unset it.`
        : 'Install Go 1.19 or later, or set PROFDESK_GO to its go command. Profiles, dumps and saved build logs open without it.',
    )
  )
}

/** Runs the user's `go`, and lets it download neither a toolchain nor a module. */
export function runGo(job: Job, args: string[], options: RunOptions): Promise<Ran> {
  const target = { ...(job.goos && { GOOS: job.goos }), ...(job.goarch && { GOARCH: job.goarch }) }
  // `go` prints paths from PWD, if that names its folder through a link.
  const env = { ...target, GOTOOLCHAIN: 'local', GOPROXY: 'off', GONOPROXY: 'none', PWD: options.cwd, ...options.env }
  return runProgram(job, requireGo(), args, { ...options, env })
}

/** Runs one of Go's own tools outside any module, since a go.mod could name other tools. */
export function runGoTool(job: Job, args: string[], options: Omit<RunOptions, 'cwd'> = {}): Promise<Ran> {
  return runGo(job, ['tool', ...args], { ...options, cwd: tmpdir(), env: { ...FOR_THIS_MACHINE, ...options.env } })
}

/** Runs a program directly, without a shell. */
export async function runProgram(
  job: Job,
  program: string,
  args: string[],
  { cwd, env, input = '', onLine, dropsOutput, sift = (line) => line }: RunOptions,
): Promise<Ran> {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, ...env },
    signal: job.signal,
    killSignal: 'SIGINT',
    windowsHide: true,
  })
  const [stdout, stderr]: [Buffer[], string[]] = [[], []]
  const lines = new LineSplitter((line) => {
    const kept = sift(line)
    if (kept !== null) stderr.push(kept)
  })
  const printed = onLine && new LineSplitter(onLine)
  child.stdout.on('data', (chunk: Buffer) => (dropsOutput || stdout.push(chunk), printed?.push(chunk)))
  child.stderr.on('data', (chunk: Buffer) => lines.push(chunk))
  child.stdin.on('error', () => {}).end(input)
  const status = await new Promise((resolve, reject) => child.on('error', reject).on('close', resolve)).catch(
    (error) => (job.signal?.aborted ? fail('Cancelled.', undefined, 'cancelled') : rethrowFileError(error)),
  )
  lines.end()
  const bytes = Buffer.concat(stdout)
  return { isOk: status === 0, stdout: bytes.toString(), bytes, stderr }
}
