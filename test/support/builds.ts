import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { ROOT } from '../../scripts/lib/root.mjs'
import { folderWith } from './files'

export const ESCAPES = join(ROOT, 'test/programs/escapes')
export const DIRECTIVES = join(ROOT, 'test/programs/directives')

/** What another release of Go made of those two programs. `npm run record:builds` remakes these. */
export const recordedBuild = (release) =>
  JSON.parse(brotliDecompressSync(readFileSync(join(ROOT, `test/fixtures/builds-${release}.json.br`))).toString())

export const goFiles = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.go'))

/** Under a name that has tripped other tools. */
export function copyOf(program) {
  const folder = join(folderWith(), 'a check-out@2')
  cpSync(program, folder, { recursive: true })
  return folder
}

/** The `file:line` in the escapes program that has a mark such as `site: returned`. */
export function marked(mark) {
  for (const file of goFiles(ESCAPES)) {
    const at = readFileSync(join(ESCAPES, file), 'utf8')
      .split('\n')
      .findIndex((line) => new RegExp(`//.*\\b${mark}\\b`).test(line))
    if (at >= 0) return `${file.split('/').at(-1)}:${at + 1}`
  }
  throw new Error(`No line has ${mark}.`)
}

/** Of the directives program: the function that a line is in, or whose doc comment it is. */
function functionAt({ file, line }) {
  const lines = readFileSync(join(DIRECTIVES, file.replace('example.com/directives/', '')), 'utf8').split('\n')
  const candidates = lines[line - 1].startsWith('//') ? lines.slice(line) : lines.slice(0, line).reverse()
  return /^func (?:\(.*?\) )?(\w+)/.exec(candidates.find((text) => text.startsWith('func ')))[1]
}

export const functionsNamed = (pattern) =>
  goFiles(DIRECTIVES)
    .flatMap((file) => readFileSync(join(DIRECTIVES, file), 'utf8').match(/(?<=^func )\w+/gm) ?? [])
    .filter((name) => pattern.test(name))
    .sort()

export const functionsAt = (places) => [...new Set(places.map(functionAt))].sort()
