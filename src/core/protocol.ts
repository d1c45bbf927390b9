// What the page and its hosts agree on, besides the API's types.

/** Every API request carries this header. In browser mode its value is the launch's token. */
export const CLIENT_HEADER = 'X-Profdesk-Token'

/**
 * Names a question that the page may stop waiting for. Electron reports no aborted request, so the page says so itself.
 */
export const TICKET_HEADER = 'X-Profdesk-Ticket'

/** What a menu item, a key or the command palette can ask of the page. */
export type CommandId =
  | 'open'
  | 'open-folder'
  | 'attach'
  | 'sample'
  | 'save'
  | 'share'
  | 'new-incident'
  | 'close'
  | 'source-folders'
  | 'search'
  | 'palette'
  | 'keys'
  | 'back'
  | 'forward'
  | 'home'

/** What only a desktop can do. The preload script exposes it as `window.desktop`. */
export interface DesktopBridge<DroppedFile> {
  pickPaths(kind: 'files' | 'folder'): Promise<string[]>
  /** Empty for a file that is not on disk. */
  pathOf(file: DroppedFile): string
  openEditor(url: string): Promise<boolean>
  onCommand(listener: (command: CommandId) => void): () => void
}
