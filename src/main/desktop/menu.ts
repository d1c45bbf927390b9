import { app, Menu, type MenuItemConstructorOptions as Item } from 'electron'
import type { CommandId } from '../../core/protocol'
import { version } from '../../../package.json'
import { installCommand } from './command'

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
