import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { say, stop, succeeds } from './prepare.mjs'
import { ROOT } from './root.mjs'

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

/** Returns the path of a real kubectl: the user's own, or else conda-forge's or Debian's. */
export function ensureKubectl() {
  const prefix = join(ROOT, 'node_modules', '.cache', 'kubectl')
  const folders = [...process.env.PATH.split(delimiter), join(prefix, 'bin')]
  const find = () => folders.map((folder) => join(folder, 'kubectl')).find(existsSync)
  if (!find()) {
    say('Getting kubectl…')
    const args = ['create', '-q', '-y', '-p', prefix, '--override-channels', '-c', 'conda-forge', 'kubernetes-client']
    if (!succeeds('micromamba', args)) installFromDebian('kubectl', 'kubernetes-client')
  }
  return find() ?? stop('The tests need kubectl. Install it, and run them again.')
}
