import type { CommandId, DesktopBridge } from '../../core/protocol'

/** A file that the page can read but has no path for. */
export interface DroppedFile {
  file: File
  /** The folder that it was found in, or '' if it was picked by itself. */
  folder: string
}

/** A path is opened in place, and a `DroppedFile` is uploaded as a copy. */
export type Picked = string | DroppedFile

/** What differs between the desktop and a browser. */
export interface Host {
  isDesktop: boolean
  pick(kind: 'files' | 'folder'): Promise<Picked[]>
  /** Must be called during the drop event. */
  dropped(items: DataTransferItemList): Promise<Picked[]>
  /** Resolves to false if we know that no editor opened the URL. */
  openEditor(url: string): Promise<boolean>
  onCommand(listener: (command: CommandId) => void): void
}

const isSkipped = (name: string): boolean => name.startsWith('.') || name === 'node_modules'

async function uploadsIn(entry: FileSystemEntry, folder = ''): Promise<DroppedFile[]> {
  if (entry.isFile) return [{ folder, file: await new Promise<File>((entry as FileSystemFileEntry).file.bind(entry)) }]
  const reader = (entry as FileSystemDirectoryEntry).createReader()
  const uploads: DroppedFile[] = []
  // Each call gives the next batch, and an empty one at the end.
  for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length > 0;) {
    for (const child of batch.filter(({ name }) => !isSkipped(name))) {
      uploads.push(...(await uploadsIn(child, entry.fullPath.slice(1))))
    }
  }
  return uploads
}

async function collectDropped(items: DataTransferItemList, pathOf: (file: File) => string): Promise<Picked[]> {
  const picks = Array.from(items, (item): Picked[] | Promise<Picked[]> => {
    const [file, entry] = [item.getAsFile(), item.webkitGetAsEntry()]
    if (!file) return []
    const path = pathOf(file)
    return path ? [path] : entry?.isDirectory ? uploadsIn(entry) : [{ file, folder: '' }]
  })
  return (await Promise.all(picks.map((pick) => Promise.resolve(pick)))).flat()
}

const browserHost: Host = {
  isDesktop: false,
  pick: (kind) =>
    new Promise((resolve) => {
      const input = Object.assign(document.createElement('input'), {
        type: 'file',
        multiple: true,
        webkitdirectory: kind === 'folder',
      })
      input.oncancel = () => resolve([])
      input.onchange = () => {
        const files = Array.from(input.files ?? []).filter(
          (file) => !file.webkitRelativePath.split('/').slice(1).some(isSkipped),
        )
        resolve(files.map((file) => ({ file, folder: file.webkitRelativePath.split('/').slice(0, -1).join('/') })))
      }
      input.click()
    }),
  dropped: (items) => collectDropped(items, () => ''),
  openEditor(url) {
    // Navigating this page to the URL would abort its requests, even though the page itself stays.
    window.open(url, '_blank', 'noopener')
    return Promise.resolve(true)
  },
  onCommand() {},
}

function desktopHost(bridge: DesktopBridge<File>): Host {
  return {
    isDesktop: true,
    pick: (kind) => bridge.pickPaths(kind),
    dropped: (items) => collectDropped(items, (file) => bridge.pathOf(file)),
    openEditor: (url) => bridge.openEditor(url),
    onCommand: (listener) => void bridge.onCommand(listener),
  }
}

const { desktop } = window as { desktop?: DesktopBridge<File> }

export const host = desktop ? desktopHost(desktop) : browserHost

export const isMac = navigator.userAgent.includes('Mac OS')
