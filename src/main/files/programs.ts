// Finds the user's own programs.
import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, isAbsolute, join } from 'node:path'

/** Where installers and version managers put programs, which a service manager's or a launcher's PATH may lack. */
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

/** Returns a full path, or null. A variable such as PROFDESK_GO overrides the search. */
export function findProgram(name: string, env = process.env, alsoIn: string[] = []): string | null {
  const given = env[`PROFDESK_${name.toUpperCase()}`]
  if (given) return isAbsolute(given) && existsSync(given) ? given : null
  // A copy of the environment keeps the spelling that Windows uses.
  const folders = [...(env.PATH ?? env.Path ?? '').split(delimiter), ...alsoIn, ...USUAL_PLACES]
  const file = process.platform === 'win32' ? `${name}.exe` : name
  return (
    folders
      .filter((folder) => isAbsolute(folder))
      .map((folder) => join(folder, file))
      .find(existsSync) ?? null
  )
}
