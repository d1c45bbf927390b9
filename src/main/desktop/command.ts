// Puts the `profdesk` command of an installed app within reach of a shell.
import { chmod, mkdir, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { dialog } from 'electron'
import { toProblem } from '../../core/problem'
import { shellWord } from '../../core/text/strings'
import { errorCode, explainFileError } from '../files/errors'

/** Where it goes needs no administrator. Windows has the second folder on every user's PATH. */
function commandFile({ APPIMAGE, LOCALAPPDATA = '', HOME = homedir() }: NodeJS.ProcessEnv): {
  path: string
  text: string
} {
  const shim = join(process.resourcesPath, 'bin', 'profdesk')
  if (process.platform === 'win32')
    return { path: join(LOCALAPPDATA, 'Microsoft', 'WindowsApps', 'profdesk.cmd'), text: `@"${shim}.cmd" %*\r\n` }
  const path = join(HOME, '.local', 'bin', 'profdesk')
  if (!APPIMAGE) return { path, text: `#!/bin/sh\nexec ${shellWord(shim)} "$@"\n` }
  // An AppImage is mounted somewhere new at each start, and only while it runs.
  const script = [
    '#!/bin/sh',
    'mounted=$(mktemp -u) && mkfifo "$mounted" || exit 2',
    `${shellWord(APPIMAGE)} --appimage-mount > "$mounted" &`,
    'trap "kill $!; rm -f $mounted" EXIT',
    'read -r folder < "$mounted"',
    '"$folder/resources/bin/profdesk" "$@"',
  ]
  return { path, text: `${script.join('\n')}\n` }
}

export async function installCommand(): Promise<void> {
  const { path, text } = commandFile(process.env)
  try {
    await mkdir(dirname(path), { recursive: true })
    await writeFile(path, text, { flag: 'wx' })
    await chmod(path, 0o755)
    await dialog.showMessageBox({
      message: 'The profdesk command is installed.',
      detail: `It is ${path}. If a shell does not find it, add that folder to PATH.`,
    })
  } catch (error) {
    const reason =
      errorCode(error) === 'EEXIST'
        ? 'It is already there. To replace it, remove it first.'
        : toProblem(explainFileError(error)).message
    await dialog.showMessageBox({ type: 'warning', message: `${path} was not written.`, detail: reason })
  }
}
