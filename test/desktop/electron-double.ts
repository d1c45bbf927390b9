// Stands in for the `electron` module, keeping the order that the real one insists on.
import { EventEmitter } from 'node:events'
import { vi } from 'vitest'

export function electronDouble({ hasLock = true, argv = [] } = {}) {
  let isReady = false
  let becomeReady
  const ready = new Promise((resolve) => (becomeReady = resolve))
  const when = (wanted, implementation = undefined) =>
    vi.fn((...args) => {
      if (isReady !== wanted) throw new Error(`called ${isReady ? 'after' : 'before'} ready`)
      return implementation?.(...args)
    })

  const app = Object.assign(new EventEmitter(), {
    whenReady: () => ready,
    setPath: when(false),
    // Electron takes --no-sandbox off the command line here, too late for the processes that have started with it.
    enableSandbox: when(
      false,
      () => void argv.splice(0, argv.length, ...argv.filter((word) => word !== '--no-sandbox')),
    ),
    focus: vi.fn(),
    requestSingleInstanceLock: vi.fn(() => hasLock),
    quit: vi.fn(() => {
      const event = { preventDefault: vi.fn() }
      app.emit('will-quit', event)
      if (event.preventDefault.mock.calls.length === 0) app.emit('quit')
    }),
    setAboutPanelOptions: vi.fn(),
    getApplicationNameForProtocol: when(true, (url) => (url.startsWith('vscode:') ? 'Code' : '')),
  })
  const windows = []
  class BrowserWindow extends EventEmitter {
    static fromWebContents = () => windows.at(-1)
    webContents = Object.assign(new EventEmitter(), {
      isLoading: () => false,
      send: vi.fn(),
      setWindowOpenHandler: vi.fn(),
    })
    loadURL = vi.fn(async () => {})
    focus = vi.fn()
    maximize = vi.fn()
    isDestroyed = () => false
    isMinimized = () => false
    isMaximized = () => true
    getNormalBounds = () => ({ x: 40, y: 50, width: 1200, height: 800 })

    constructor(options) {
      super()
      when(true)()
      this.options = options
      windows.push(this)
      app.emit('web-contents-created', {}, this.webContents)
    }
  }
  const ipcHandlers = new Map()
  const electron = {
    app,
    BrowserWindow,
    protocol: { registerSchemesAsPrivileged: when(false), handle: when(true) },
    session: {
      defaultSession: {
        setPermissionRequestHandler: when(true),
        setPermissionCheckHandler: when(true),
        setSpellCheckerEnabled: when(true),
      },
    },
    Menu: { buildFromTemplate: (template) => template, setApplicationMenu: vi.fn() },
    screen: { getAllDisplays: when(true, () => [{ workArea: { x: 0, y: 0, width: 1920, height: 1080 } }]) },
    nativeTheme: { shouldUseDarkColors: false },
    dialog: { showOpenDialog: vi.fn(), showMessageBox: vi.fn(), showErrorBox: vi.fn() },
    shell: { openExternal: vi.fn(async () => {}) },
    ipcMain: { handle: (channel, handler) => ipcHandlers.set(channel, handler) },
  }
  return {
    electron,
    windows,
    invoke: async (url, channel, argument) => ipcHandlers.get(channel)({ senderFrame: { url } }, argument),
    async start() {
      isReady = true
      becomeReady()
      await new Promise((resolve) => setTimeout(resolve))
    },
  }
}
