import { contextBridge, ipcRenderer, webUtils } from 'electron'
import type { CommandId, DesktopBridge } from '../../core/protocol'
import { CHANNELS } from './channels'

const bridge: DesktopBridge<File> = {
  pickPaths: (kind) => ipcRenderer.invoke(CHANNELS.pickPaths, kind) as Promise<string[]>,
  pathOf: (file) => webUtils.getPathForFile(file),
  openEditor: (url) => ipcRenderer.invoke(CHANNELS.openEditor, url) as Promise<boolean>,
  onCommand(listener) {
    const forward = (_: unknown, command: CommandId): void => listener(command)
    ipcRenderer.on(CHANNELS.command, forward)
    return () => void ipcRenderer.off(CHANNELS.command, forward)
  },
}

contextBridge.exposeInMainWorld('desktop', bridge)
