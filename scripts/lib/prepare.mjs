// Brings a fresh clone to where it can run. It uses nothing but Node, since nothing else may be installed yet.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './root.mjs'

const BUILD_INPUTS = [
  'src',
  'assets/icon.svg',
  'package.json',
  'package-lock.json',
  'scripts/build.mjs',
  'scripts/lib/bundles.mjs',
  'scripts/lib/kernels.mjs',
  'vite.config.mjs',
]

export function say(text) {
  process.stderr.write(`${text}\n`)
}

export function stop(text) {
  say(text)
  process.exit(2)
}

/** Runs a set-up step, keeping its output off stdout. */
export function succeeds(command, args, options = {}) {
  return spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], ...options }).status === 0
}

function digest(paths) {
  const hash = createHash('sha256')
  for (const path of paths.map((name) => join(ROOT, name))) {
    const files = statSync(path).isDirectory()
      ? readdirSync(path, { recursive: true }).map((name) => join(path, name))
      : [path]
    for (const file of files.sort())
      if (statSync(file).isFile()) hash.update(file.slice(ROOT.length)).update(readFileSync(file))
  }
  return hash.digest('hex')
}

/** Does `work` unless `stampFile` shows that it was done for these inputs. */
export function unlessDone(stampFile, inputs, work) {
  const [path, stamp] = [join(ROOT, stampFile), digest(inputs)]
  if (existsSync(path) && readFileSync(path, 'utf8') === stamp) return
  work()
  writeFileSync(path, stamp)
}

const onceInstalled = (work) => unlessDone('node_modules/.profdesk-installed', ['package-lock.json'], work)

/** Notes that the user's own `npm ci` has done what `install` would. */
export const markInstalled = () => onceInstalled(() => {})

export function install() {
  const [major, minor] = process.versions.node.split('.').map(Number)
  if (major < 20 || (major === 20 && minor < 19))
    stop(`profdesk needs Node 20.19 or later, and this is ${process.version}.`)
  onceInstalled(() => {
    say('Installing dependencies…')
    // No dependency needs its script, and our own `prepare` would build before the stamp is written.
    const args = ['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error', '--ignore-scripts']
    // On Windows npm is a batch file, which only a shell can start.
    if (!succeeds('npm', args, { shell: process.platform === 'win32' })) stop('npm ci failed; its reason is above.')
  })
}

export function build() {
  unlessDone('dist/.built', BUILD_INPUTS, () => {
    say('Building…')
    if (!succeeds(process.execPath, ['scripts/build.mjs'])) stop('The build failed; its reason is above.')
  })
}
