// Heap dumps for tests: real ones of test/programs/holders, and small written ones.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../../scripts/lib/root.mjs'
import { folderWith } from './files'

export const HOLDERS_SOURCE = join(ROOT, 'test', 'programs', 'holders')
export const SECRET = 'hunter2-in-the-heap'

export function buildHolders({ toolchain = 'local', flags = [], env = {}, source = HOLDERS_SOURCE } = {}) {
  const binary = join(folderWith(), 'holders')
  const options = { cwd: source, env: { ...process.env, GOTOOLCHAIN: toolchain, ...env }, stdio: 'pipe' }
  execFileSync('go', ['build', '-buildvcs=false', ...flags, '-o', binary, '.'], options)
  return binary
}

export function dumpOf(binary, flags = []) {
  const dump = join(folderWith(), 'heap.dump')
  execFileSync(binary, [...flags, dump], { env: { SECRET } })
  return dump
}

/** The line of the program that a pattern is first on. */
const lineWith = (pattern) =>
  readFileSync(join(HOLDERS_SOURCE, 'main.go'), 'utf8')
    .split('\n')
    .findIndex((line) => pattern.test(line)) + 1

export const allocatingLine = (name) => lineWith(new RegExp(`// allocates: .*\\b${name}\\b`))
