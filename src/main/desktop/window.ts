import { BrowserWindow, nativeTheme, type Rectangle, screen } from 'electron'
import type { Services } from '../services/services'
import { PAGE_URL } from './security'

const DEFAULT_SIZE = { width: 1440, height: 900 }
const MIN_SIZE = { minWidth: 900, minHeight: 560 }
/** Enough of the window to take hold of. */
const MIN_VISIBLE = 80

export function createWindow({ events, installation, settings }: Services): BrowserWindow {
  const { maximized = false, ...saved } = settings.read().window ?? {}
  const window = new BrowserWindow({
    ...('x' in saved && isOnScreen(saved) ? saved : DEFAULT_SIZE),
    ...MIN_SIZE,
    title: 'profdesk',
    icon: installation.icon,
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#17181c' : '#ffffff',
    webPreferences: {
      preload: installation.preload,
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      webSecurity: true,
      webviewTag: false,
      spellcheck: false,
    },
  })
  if (maximized) window.maximize()
  window.on('close', () =>
    settings.update(() => ({ window: { ...window.getNormalBounds(), maximized: window.isMaximized() } })),
  )
  window.webContents.on('render-process-gone', (_, { reason }) => {
    if (reason === 'clean-exit' || reason === 'launch-failed') return
    // The start screen, since the view that was open may be the cause.
    void window.loadURL(PAGE_URL).then(() =>
      events.emit({
        type: 'problem',
        problem: { message: `The window crashed (${reason}).`, hint: 'Your captures are safe.' },
      }),
    )
  })
  void window.loadURL(PAGE_URL)
  return window
}

/** The display that the window was on may have been unplugged. */
function isOnScreen({ x, y, width }: Rectangle): boolean {
  return screen.getAllDisplays().some(({ workArea: area }) => {
    const overlap = Math.min(x + width, area.x + area.width) - Math.max(x, area.x)
    return overlap >= MIN_VISIBLE && y >= area.y - MIN_VISIBLE / 4 && y <= area.y + area.height - MIN_VISIBLE
  })
}
