// Builds and runs the program that leaks and crashes on purpose, for the tests, their fixtures and the benchmark.
import { execFile, execFileSync } from 'node:child_process'
import { mkdtempSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { ROOT } from './root.mjs'

export const HANGS_SOURCE = join(ROOT, 'test', 'programs', 'hangs')

export function buildHangs(binary: string, env: NodeJS.ProcessEnv = {}, command = ['build']): string {
  execFileSync('go', [...command, '-buildvcs=false', '-trimpath', '-o', binary, '.'], {
    cwd: HANGS_SOURCE,
    // With cgo, Go does not notice a deadlock.
    env: { ...process.env, CGO_ENABLED: '0', ...env },
    stdio: 'inherit',
  })
  return binary
}

/** The files that a scenario writes, by name. With `wait`, there is one more dump after that long. */
export async function runScenario(
  binary: string,
  name: string,
  { wait, env }: { wait?: string; env?: NodeJS.ProcessEnv } = {},
): Promise<Record<string, Buffer>> {
  const folder = mkdtempSync(`${binary}-${name}-`)
  await promisify(execFile)(binary, [name, folder, ...(wait ? [wait] : [])], {
    env: { ...process.env, ...env },
    timeout: 150_000,
  })
  return Object.fromEntries(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file))]))
}
