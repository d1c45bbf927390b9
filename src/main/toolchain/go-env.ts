import { existsSync } from 'node:fs'
import { homedir, tmpdir } from 'node:os'
import { delimiter, isAbsolute, join } from 'node:path'
import { promisify } from 'node:util'

/** An app started from the Dock does not get the shell's PATH. */
const USUAL_PLACES = [
  '/usr/local/go/bin',
  '/opt/homebrew/bin',
  '/usr/local/bin',
  '/opt/local/bin',
  '/snap/bin',
  'C:\\Program Files\\Go\\bin',
  ...['.local/share/mise/shims', '.asdf/shims', '.nix-profile/bin', 'scoop/shims'].map((folder) =>
    join(homedir(), folder),
  ),
]

export interface GoFolders {
  /** Null without Go. */
  goRoot: string | null
  moduleCache: string
}

export function findGo(env: NodeJS.ProcessEnv = process.env): string | null {
  if (env.PROFDESK_GO) return isAbsolute(env.PROFDESK_GO) && existsSync(env.PROFDESK_GO) ? env.PROFDESK_GO : null
  // A copy of the environment keeps the spelling that Windows uses.
  const folders = [...(env.PATH ?? env.Path ?? '').split(delimiter), ...USUAL_PLACES].filter((folder) =>
    isAbsolute(folder),
  )
  return folders.map((folder) => join(folder, process.platform === 'win32' ? 'go.exe' : 'go')).find(existsSync) ?? null
}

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
