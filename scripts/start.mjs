// `npm start`: installs and builds what is missing, then runs the `profdesk` command.
import { existsSync, statSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { build, install, say, succeeds } from './lib/prepare.mjs'
import { ROOT } from './lib/root.mjs'

const DOWNLOAD_MS = 180_000
const RETRY_AFTER_MS = 24 * 3600 * 1000

/** The npm package has no binary until this is run. Offline, a failed try is not repeated at every start. */
function downloadElectron() {
  const folder = join(ROOT, 'node_modules', 'electron')
  const failure = join(folder, '.download-failed')
  const hasDisplay = process.platform !== 'linux' || process.env.DISPLAY || process.env.WAYLAND_DISPLAY
  const wantsWindow = !process.argv
    .slice(2)
    .some((word) =>
      /^((compare|goroutines|capture|report|explain|check|findings|bench)$|--?(http|top|text|tree|peek|list|disasm|traces|tags|raw|dot|svg|proto|folded|h|help|version)(=|$))/.test(
        word,
      ),
    )
  const hasFailedLately = existsSync(failure) && Date.now() - statSync(failure).mtimeMs < RETRY_AFTER_MS
  if (!hasDisplay || !wantsWindow || hasFailedLately || existsSync(join(folder, 'path.txt'))) return
  say('Downloading Electron…')
  if (!succeeds(process.execPath, [join(folder, 'install.js')], { stdio: 'ignore', timeout: DOWNLOAD_MS }))
    writeFileSync(failure, '')
}

install()
build()
downloadElectron()
// npm runs scripts in the package's folder, but relative paths were typed in the user's.
process.chdir(process.env.INIT_CWD ?? process.cwd())
createRequire(import.meta.url)('../dist/cli.cjs')
