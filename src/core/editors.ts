export const EDITOR_IDS = ['vscode', 'goland', 'cursor', 'zed'] as const
export type EditorId = (typeof EDITOR_IDS)[number]

export const EDITOR_NAMES: Record<EditorId, string> = {
  vscode: 'VS Code',
  goland: 'GoLand',
  cursor: 'Cursor',
  zed: 'Zed',
}

/** Each editor registers a URL scheme of its id, so opening a file runs no command of ours. */
export function editorUrl(editor: EditorId, path: string, line: number): string {
  if (editor === 'goland') return `goland://open?file=${encodeURIComponent(path)}&line=${line}`
  const rooted = /^[a-z]:\\/i.test(path) ? `/${path.replaceAll('\\', '/')}` : path
  const escaped = encodeURI(rooted).replace(/[#?]/g, encodeURIComponent)
  return `${editor}://file${escaped}:${line}`
}
