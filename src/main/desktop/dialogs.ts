import { BrowserWindow, dialog, ipcMain, type IpcMainInvokeEvent, type OpenDialogOptions, shell } from 'electron'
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
  handle(CHANNELS.pickPaths, async (event, kind) => {
    // No filter by extension: a file's kind comes from its content.
    const options: OpenDialogOptions = {
      properties: kind === 'folder' ? ['openDirectory'] : ['openFile', 'multiSelections'],
    }
    const window = BrowserWindow.fromWebContents(event.sender)
    return (await (window ? dialog.showOpenDialog(window, options) : dialog.showOpenDialog(options))).filePaths
  })
  handle(CHANNELS.openEditor, async (_, url) => {
    if (typeof url !== 'string' || !EDITOR_URL.test(url)) return false
    return shell.openExternal(url).then(
      () => true,
      () => false,
    )
  })
}
