import { spawnSync } from 'node:child_process'
import { say, stop, succeeds } from './prepare.mjs'

/** Installs the first of some Debian packages that exists. That is done only when running as root, as in a container. */
export function installFromDebian(...choices) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
  const apt = (...args) => succeeds('apt-get', ['-qq', ...args], { env })
  return (
    process.getuid?.() === 0 &&
    apt('update') &&
    choices.some((name) => apt('install', '-y', '--no-install-recommends', name))
  )
}

/** The real compressors make the tests' inputs. Each is listed with its Debian package. */
const COMPRESSORS = { zstd: 'zstd', xz: 'xz-utils', bzip2: 'bzip2' }

export function ensureCompressors() {
  for (const [program, name] of Object.entries(COMPRESSORS)) {
    if (!spawnSync(program, ['--help']).error) continue
    say(`Getting ${program}…`)
    if (!installFromDebian(name)) stop(`The tests need ${program}. Install it, and run them again.`)
  }
}
