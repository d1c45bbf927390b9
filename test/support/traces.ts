// Real traces of test/programs/latency, and Go's own test traces as bytes.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../../scripts/lib/root.mjs'
import { TraceReader } from '../../src/core/trace/read/reader'
import { traceVersion } from '../../src/core/trace/waits'
import { folderWith, goRoot } from './files'
import { varint } from './written-dump'

export const LATENCY_SOURCE = join(ROOT, 'test', 'programs', 'latency')

const built = new Map()

/** `reason` is why a few of its requests are slow. */
export function traceOf(reason, toolchain = 'local') {
  if (!built.has(toolchain)) {
    built.set(toolchain, join(folderWith(), 'latency'))
    const options = { cwd: LATENCY_SOURCE, env: { ...process.env, GOTOOLCHAIN: toolchain }, stdio: 'pipe' }
    execFileSync('go', ['build', '-buildvcs=false', '-o', built.get(toolchain), '.'], options)
  }
  const path = join(folderWith(), `${reason}.trace`)
  execFileSync(built.get(toolchain), [reason, path])
  return path
}

export const guiltyLine = (reason) =>
  readFileSync(join(LATENCY_SOURCE, 'main.go'), 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(`// guilty: ${reason}`)) + 1

export function readTrace(bytes, chunkBytes = bytes.length) {
  const reader = new TraceReader(Number(traceVersion(bytes)) >= 1.26)
  for (let at = 0; at < bytes.length; at += chunkBytes) reader.push(bytes.subarray(at, at + chunkBytes))
  return reader.finish()
}

/** Go keeps them as text: an event's name and its numbers on a line, with its frames or its data on the next. */
export function goTestTraces() {
  const folder = join(goRoot(), 'src', 'internal', 'trace')
  const declared = readFileSync(join(folder, 'tracev2', 'events.go'), 'utf8').split('NumEvents')[0]
  const types = Array.from(declared.matchAll(/^\tEv(\w+)/gm), ([, name]) => name)
  const bytesOf = (line) => {
    const data = /^\s+data=(".*")$/.exec(line)?.[1]
    if (data) return [...varint(Buffer.byteLength(JSON.parse(data))), ...Buffer.from(JSON.parse(data))]
    const numbers = Array.from(line.matchAll(/=(\d+)/g), ([, digits]) => varint(BigInt(digits)))
    return [...(/^\w/.test(line) ? [types.indexOf(line.split(' ')[0])] : []), ...numbers.flat()]
  }
  return readdirSync(join(folder, 'testdata', 'tests')).map((name) => {
    const [expected, text] = readFileSync(join(folder, 'testdata', 'tests', name), 'utf8').split('-- trace --\n')
    const [header, ...lines] = text.trim().split('\n')
    const bytes = Buffer.concat([Buffer.from(`go ${header.slice(8)} trace\0\0\0`), Buffer.from(lines.flatMap(bytesOf))])
    return { name, bytes, isValid: expected.includes('SUCCESS') }
  })
}
