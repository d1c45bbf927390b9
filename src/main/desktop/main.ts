// The entry point of Electron's main process.
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { app, BrowserWindow, nativeTheme, type Rectangle, screen } from 'electron'
import { toProblem } from '../../core/problem'
import { createHandler } from '../api/handler'
import { dataDirectory, thisInstallation } from '../installation'
import { type Launch, LAUNCH_VARIABLE, launchSchema } from '../services/launch'
import { openLaunch } from '../services/open-launch'
import { type Services, startServices } from '../services/services'
import { isAddress } from '../sources/locate'
import { CHANNELS } from './channels'
import { installMenu } from './menu'
import { answerBridge, lockDown, PAGE_URL, serveApp } from './security'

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

/** What this start was asked to open: by our launcher, or by the system through a file association. */
export function launchOfProcess(): Launch {
  const handedOver = process.env[LAUNCH_VARIABLE]
  delete process.env[LAUNCH_VARIABLE]
  if (handedOver) return launchSchema.parse(JSON.parse(handedOver))

  // Run as `electron .`, the app's folder is an argument too.
  const words = process.argv.slice(process.defaultApp ? 2 : 1)
  const end = words.includes('--') ? words.indexOf('--') : words.length
  const sources = [...words.slice(0, end).filter((word) => !word.startsWith('-')), ...words.slice(end + 1)]
  return { sources: sources.map(absoluteSource), sourceFolders: [] }
}

function absoluteSource(source: string): string {
  // Linux file managers pass URLs.
  if (source.startsWith('file://')) return fileURLToPath(source)
  return isAddress(source) ? source : resolve(source)
}

function run(services: Services, first: Launch): void {
  let window: BrowserWindow | null = null
  const showWindow = (): BrowserWindow => {
    if (!window || window.isDestroyed()) window = createWindow(services)
    if (window.isMinimized()) window.restore()
    window.focus()
    return window
  }

  lockDown()
  const ready = app.whenReady().then(() => {
    serveApp(createHandler(services))
    answerBridge()
    installMenu((command) => {
      // On macOS the menu outlives the window, and a page that is still loading would miss the command.
      const { webContents } = showWindow()
      const send = (): void => webContents.send(CHANNELS.command, command)
      if (webContents.isLoading()) webContents.once('did-finish-load', send)
      else send()
    })
    app.on('activate', showWindow)
  })
  const open = (launch: Launch): void =>
    void ready.then(async () => {
      showWindow()
      const { query } = await openLaunch(services, launch)
      if (query) services.events.emit({ type: 'show', query })
    })

  // macOS may send this before `ready`.
  app.on('open-file', (event, path) => {
    event.preventDefault()
    open({ sources: [path], sourceFolders: [] })
  })
  // The second instance's `argv` arrives reordered, so it sends what it parsed.
  app.on('second-instance', (_event, _argv, _folder, data) =>
    open(launchSchema.safeParse(data).data ?? { sources: [], sourceFolders: [] }),
  )
  app.on('window-all-closed', () => process.platform !== 'darwin' && app.quit())
  app.on('will-quit', () => services.engine.stop())
  // Without a listener, Electron shows a raw error box.
  process.on('uncaughtException', (error) => services.events.emit({ type: 'problem', problem: toProblem(error) }))
  open(first)
}

const launch = launchOfProcess()
// The single-instance lock lives in this folder, so each PROFDESK_HOME has an instance of its own.
app.setPath('userData', join(dataDirectory(), 'electron'))
if (app.requestSingleInstanceLock(launch)) run(startServices(thisInstallation(), dataDirectory()), launch)
else app.quit()
