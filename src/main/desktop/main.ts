// The entry point of Electron's main process.
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { app, BrowserWindow, dialog, nativeTheme, type Rectangle, screen } from 'electron'
import { toProblem } from '../../core/problem'
import { createHandler } from '../api/handler'
import { dataDirectory, thisInstallation } from '../installation'
import { type Launch, launchSchema, takeLaunch } from '../services/launch'
import { openLaunch } from '../services/open-launch'
import { type Services, startServices } from '../services/services'
import { isAddress } from '../sources/locate'
import { CHANNELS } from './channels'
import { installMenu } from './menu'
import { answerBridge, lockDown, PAGE_URL, serveApp } from './security'
import { adoptShellEnvironment } from './shell-environment'

const DEFAULT_SIZE = { width: 1440, height: 900 }
const MIN_SIZE = { minWidth: 900, minHeight: 560 }
/** Enough of the window to take hold of. */
const MIN_VISIBLE = 80
/** A page that crashes more often than this within a minute would do so for ever. */
const MOST_CRASHES = 3
/** macOS sends the files of one double click as separate events, within this time of each other. */
const OPEN_FILE_MS = 100
/** How long quitting waits for a job to end. */
const STOPPING_MS = 5000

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
  let crashes: number[] = []
  window.webContents.on('render-process-gone', (_, { reason }) => {
    if (reason === 'clean-exit') return
    crashes = [...crashes.filter((time) => Date.now() - time < 60_000), Date.now()]
    if (reason === 'launch-failed' || crashes.length > MOST_CRASHES) return giveUp(`The window cannot run (${reason}).`)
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

/** For a failure that no page can show. */
function giveUp(message: string): void {
  dialog.showErrorBox(message, 'Your captures are safe. To use them in a browser, run: profdesk -http=:0')
  app.quit()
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
  const handedOver = takeLaunch(process.env)
  if (handedOver) return handedOver

  const words = process.argv.slice(1)
  const end = words.includes('--') ? words.indexOf('--') : words.length
  const sources = [...words.slice(0, end).filter((word) => !word.startsWith('-')), ...words.slice(end + 1)]
  // Run as `electron .`, the first that is no switch is the app's folder.
  return { sources: sources.slice(process.defaultApp ? 1 : 0).map(absoluteSource), sourceFolders: [] }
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
  const report = (error: unknown): void => services.events.emit({ type: 'problem', problem: toProblem(error) })
  const open = (launch: Launch): void =>
    void ready
      .then(async () => {
        showWindow()
        const { query } = await openLaunch(services, launch)
        if (query) services.events.emit({ type: 'show', query })
      })
      .catch(report)

  // The files that start the app come before `ready`, and belong to its first launch.
  let files: string[] = []
  let isStarting = true
  let timer: NodeJS.Timeout | undefined
  const openFiles = (launch: Launch): void => {
    open({ ...launch, sources: [...launch.sources, ...files] })
    files = []
  }
  app.on('open-file', (event, path) => {
    event.preventDefault()
    files.push(path)
    clearTimeout(timer)
    if (!isStarting) timer = setTimeout(() => openFiles({ sources: [], sourceFolders: [] }), OPEN_FILE_MS)
  })
  // The second instance's `argv` arrives reordered, so it sends what it parsed.
  app.on('second-instance', (_event, _argv, _folder, data) => {
    // On macOS a window's own `focus` does not bring its app in front of the terminal.
    app.focus({ steal: true })
    open(launchSchema.safeParse(data).data ?? { sources: [], sourceFolders: [] })
  })
  app.on('window-all-closed', () => process.platform !== 'darwin' && app.quit())
  let isStopping = false
  app.on('will-quit', (event) => {
    if (isStopping || services.jobs.step === null) return services.engine.stop()
    isStopping = true
    event.preventDefault()
    void Promise.race([services.jobs.stop(), sleep(STOPPING_MS)]).then(() => app.quit())
  })
  // Without a listener, Electron shows a raw error box.
  process.on('uncaughtException', report)
  ready.then(
    () => {
      isStarting = false
      openFiles(first)
    },
    (error: unknown) => giveUp(toProblem(error).message),
  )
}

const launch = launchOfProcess()
// The single-instance lock lives in this folder, so each PROFDESK_HOME has an instance of its own.
app.setPath('userData', join(dataDirectory(), 'electron'))
if (app.requestSingleInstanceLock(launch)) {
  adoptShellEnvironment()
  run(startServices(thisInstallation(), dataDirectory()), launch)
} else app.quit()
