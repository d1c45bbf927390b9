import { readdir, stat } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { about, fail, ProblemError } from '../../core/problem'
import { explainFileError } from '../files/errors'
import { absolutePath } from '../files/read'

const SUGGESTIONS = 50

/** Returns the absolute path of a folder that the user typed, or fails with the reason why it cannot be used. */
export async function requireFolder(typed: string): Promise<string> {
  const path = absolutePath(typed)
  try {
    if (!(await stat(path)).isDirectory()) fail('This is a file, not a folder.', 'Give the root of the checkout.')
  } catch (error) {
    throw new ProblemError(about(typed, explainFileError(error)))
  }
  return path
}

/** Lists the folders whose path starts with what was typed. A browser has no dialog that returns a path. */
export async function suggestFolders(typed: string): Promise<string[]> {
  const path = absolutePath(typed || '~/')
  const [parent, start] = /^~?$|[/\\]$/.test(typed) ? [path, ''] : [dirname(path), basename(path).toLowerCase()]
  const entries = await readdir(parent, { withFileTypes: true }).catch(() => [])
  return entries
    .filter(
      (entry) =>
        entry.isDirectory() && entry.name.toLowerCase().startsWith(start) && (start || !entry.name.startsWith('.')),
    )
    .slice(0, SUGGESTIONS)
    .map(({ name }) => join(parent, name))
}
