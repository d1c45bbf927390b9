import { dirname } from 'node:path'
import {
  app,
  BrowserWindow,
  dialog,
  ipcMain,
  type IpcMainInvokeEvent,
  type OpenDialogOptions,
  protocol,
  session,
  shell,
} from 'electron'
import type { Handler } from '../api/handler'
import { CHANNELS } from './channels'

const SCHEME = 'profdesk'
export const PAGE_URL = `${SCHEME}://app/`

/** Compares scheme and host: Node gives every custom scheme, and `file:` too, the origin "null". */
function isOurPage(url: string | undefined): boolean {
  if (!url || !URL.canParse(url)) return false
  const { protocol, host } = new URL(url)
  return protocol === `${SCHEME}:` && host === 'app'
}

/** Copy buttons need this one. Electron grants every permission unless told otherwise. */
const ALLOWED_PERMISSION = 'clipboard-sanitized-write'

/** Must run before `ready`. */
export function lockDown(): void {
  protocol.registerSchemesAsPrivileged([
    {
      scheme: SCHEME,
      privileges: { standard: true, secure: true, supportFetchAPI: true, stream: true, codeCache: true },
    },
  ])
  // Each window asks for the sandbox itself. `app.enableSandbox()` would take --no-sandbox from a process that has started
  // without one, as an AppImage may, and its window would stay blank.
  app.on('web-contents-created', (_, contents) => {
    contents.on('will-navigate', (event) => {
      if (!isOurPage(event.url)) event.preventDefault()
    })
    contents.on('will-attach-webview', (event) => event.preventDefault())
    contents.setWindowOpenHandler(() => ({ action: 'deny' }))
  })
}

/** Must run after `ready`. Page and API are served with no port open. */
export function serveApp(handler: Handler): void {
  session.defaultSession.setPermissionRequestHandler((_, permission, grant) => grant(permission === ALLOWED_PERMISSION))
  session.defaultSession.setPermissionCheckHandler((_, permission) => permission === ALLOWED_PERMISSION)
  // The spell checker would download dictionaries.
  session.defaultSession.setSpellCheckerEnabled(false)
  protocol.handle(SCHEME, (request) =>
    isOurPage(request.url)
      ? handler(request)
      : new Response(null, { status: 404, headers: { 'Content-Type': 'text/plain' } }),
  )
}

/** Only "open this file": an editor's scheme can also install extensions and clone repositories. */
const EDITOR_URL = /^((vscode|cursor|zed):\/\/file\/[^/\\]|goland:\/\/open\?file=)/

function handle(channel: string, answer: (event: IpcMainInvokeEvent, argument: unknown) => Promise<unknown>): void {
  ipcMain.handle(channel, (event, argument: unknown) => {
    if (!isOurPage(event.senderFrame?.url)) throw new Error('The sender is not the profdesk page.')
    return answer(event, argument)
  })
}

/** The main process's half of the preload bridge. */
export function answerBridge(): void {
  // Left to itself, each dialog starts in Downloads.
  let defaultPath: string | undefined
  handle(CHANNELS.pickPaths, async (event, kind) => {
    // No filter by extension: a file's kind comes from its content.
    const options: OpenDialogOptions = {
      defaultPath,
      properties: kind === 'folder' ? ['openDirectory'] : ['openFile', 'multiSelections'],
    }
    const window = BrowserWindow.fromWebContents(event.sender)
    const { filePaths } = await (window ? dialog.showOpenDialog(window, options) : dialog.showOpenDialog(options))
    if (filePaths.length > 0) defaultPath = dirname(filePaths[0])
    return filePaths
  })
  handle(CHANNELS.openEditor, async (_, url) => {
    if (typeof url !== 'string' || !EDITOR_URL.test(url)) return false
    // On Linux, opening succeeds whether or not anything takes the URL.
    if (process.platform === 'linux' && !app.getApplicationNameForProtocol(url)) return false
    return shell.openExternal(url).then(
      () => true,
      () => false,
    )
  })
}
