import { dirname } from 'node:path'
import { app, BrowserWindow, dialog, ipcMain, type IpcMainInvokeEvent, type OpenDialogOptions, shell } from 'electron'
import { CHANNELS } from './channels'
import { isOurPage } from './origin'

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
