export const CHANNELS = { pickPaths: 'pick-paths', openEditor: 'open-editor', command: 'command' } as const
