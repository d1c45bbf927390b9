import { chmod, mkdir, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { app, dialog, type MenuItemConstructorOptions as Item, Menu } from 'electron'
import { version } from '../../../package.json'
import { toProblem } from '../../core/problem'
import type { CommandId } from '../../core/protocol'
import { shellWord } from '../../core/text/strings'
import { errorCode, explainFileError } from '../files/errors'

// Puts the `profdesk` command of an installed app within reach of a shell.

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

async function installCommand(): Promise<void> {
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

const SEPARATOR: Item = { type: 'separator' }

export function installMenu(run: (command: CommandId) => void): void {
  const isMac = process.platform === 'darwin'
  const item = (label: string, command: CommandId, accelerator?: string): Item => ({
    label,
    accelerator,
    click: () => run(command),
  })
  const onMac = (...items: Item[]): Item[] => (isMac ? items : [])
  const offMac = (...items: Item[]): Item[] => (isMac ? [] : items)

  const file: Item[] = [
    item('Open…', 'open', 'CmdOrCtrl+O'),
    item('Open Folder…', 'open-folder', 'CmdOrCtrl+Shift+O'),
    item('Attach to a Service…', 'attach', 'CmdOrCtrl+L'),
    item('Open the Sample', 'sample'),
    SEPARATOR,
    item('New Incident…', 'new-incident', 'CmdOrCtrl+N'),
    item('Share Incident…', 'share', 'CmdOrCtrl+Shift+S'),
    item('Save a Copy…', 'save', 'CmdOrCtrl+S'),
    item('Source Folders…', 'source-folders'),
    SEPARATOR,
    item('Close Capture', 'close', 'CmdOrCtrl+W'),
    ...onMac({ role: 'close', accelerator: 'Cmd+Shift+W' }),
    ...offMac({ role: 'quit', accelerator: 'Ctrl+Q' }),
  ]
  const view: Item[] = [
    item('Command Palette…', 'palette', 'CmdOrCtrl+K'),
    item('Search', 'search', 'CmdOrCtrl+F'),
    item('Back', 'back', isMac ? 'Cmd+[' : 'Alt+Left'),
    item('Forward', 'forward', isMac ? 'Cmd+]' : 'Alt+Right'),
    item('Start Screen', 'home'),
    SEPARATOR,
    ...(['resetZoom', 'zoomIn', 'zoomOut', 'togglefullscreen'] as const).map((role) => ({ role })),
    SEPARATOR,
    { role: 'reload' },
    { role: 'toggleDevTools' },
  ]
  // Linux has no defaults for it.
  app.setAboutPanelOptions({ applicationName: 'profdesk', applicationVersion: version })
  Menu.setApplicationMenu(
    Menu.buildFromTemplate([
      ...onMac({ role: 'appMenu' }),
      { label: '&File', submenu: file },
      { role: 'editMenu' },
      { label: '&View', submenu: view },
      ...onMac({ role: 'windowMenu' }),
      {
        role: 'help',
        submenu: [
          item('Keyboard Shortcuts', 'keys'),
          { label: 'Install the profdesk Command', visible: app.isPackaged, click: () => void installCommand() },
          ...offMac({ role: 'about' }),
        ],
      },
    ]),
  )
}
