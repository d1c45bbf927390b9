import { homedir, tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { findProgram } from '../files/programs'

export interface GoFolders {
  /** Null without Go. */
  goRoot: string | null
  moduleCache: string
}

export const findGo = (env = process.env): string | null => findProgram('go', env)

/** Where the standard library and downloaded modules are. The environment wins, as it does for `go`. */
export async function goFolders(env: NodeJS.ProcessEnv = process.env): Promise<GoFolders> {
  const asked = await askGo(env).catch(() => null)
  const goPath = env.GOPATH?.split(delimiter)[0] || join(homedir(), 'go')
  return {
    goRoot: env.GOROOT || asked?.GOROOT || null,
    moduleCache: env.GOMODCACHE || asked?.GOMODCACHE || join(goPath, 'pkg', 'mod'),
  }
}

async function askGo(env: NodeJS.ProcessEnv): Promise<Record<string, string | undefined> | null> {
  const go = findGo(env)
  if (!go) return null
  const options = { env: { ...env, GOTOOLCHAIN: 'local' }, cwd: tmpdir(), timeout: 5000, windowsHide: true }
  const { execFile } = await import('node:child_process') // Most reports need none.
  const { stdout } = await promisify(execFile)(go, ['env', '-json', 'GOROOT', 'GOMODCACHE'], options)
  return JSON.parse(stdout) as Record<string, string>
}
