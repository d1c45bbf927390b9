import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

/** Where the built product's files are, in a checkout or inside the asar. */
export interface Installation {
  root: string
  engine: string
  preload: string
  page: string
  sample: string
  icon: string
  helper: string
}

export function installationAt(root: string): Installation {
  return {
    root,
    engine: join(root, 'dist', 'engine.cjs'),
    preload: join(root, 'dist', 'preload.cjs'),
    page: join(root, 'dist', 'renderer'),
    // Go runs in the sample's source, so that is packed beside the asar.
    sample: join(root.replace(/\.asar$/, '.asar.unpacked'), 'assets', 'sample'),
    helper: join(root, 'assets', 'helper'),
    icon: join(root, 'assets', 'icon.png'),
  }
}

/** Every bundle is built into `dist/`, one level below the root. */
export function thisInstallation(): Installation {
  return installationAt(resolve(__dirname, '..'))
}

/** The user's data. The window and browser mode share it. */
export function dataDirectory(env: NodeJS.ProcessEnv = process.env): string {
  if (env.PROFDESK_HOME) return resolve(env.PROFDESK_HOME)
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'profdesk')
  if (process.platform === 'win32') return join(env.APPDATA || join(homedir(), 'AppData', 'Roaming'), 'profdesk')
  return join(env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'profdesk')
}
