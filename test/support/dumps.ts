import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { HANGS_SOURCE } from '../../scripts/lib/hangs'
import { DumpReader } from '../../src/core/goroutines/read/reader'
import { dumpReport } from '../../src/core/goroutines/report'
import { seriesOf } from '../../src/core/goroutines/series'
import { readContent } from '../../src/main/files/content'

export const RELEASES = ['go1.19', 'go1.26', 'go1.27']

const unpacked = new Map()

/** What a real release of Go wrote for test/programs/hangs, by `scenario/file`. `npm run record:dumps` remakes these. */
export function fixture(name, release = 'go1.27') {
  if (!unpacked.has(release)) {
    const packed = readFileSync(join(import.meta.dirname, '..', 'fixtures', `${release}.json.br`))
    unpacked.set(release, JSON.parse(brotliDecompressSync(packed).toString()))
  }
  return Buffer.from(unpacked.get(release)[name], 'latin1')
}

/** The `file:line` that carries a scenario's mark in the program. */
export function blamedLine(scenario) {
  for (const file of readdirSync(HANGS_SOURCE)) {
    const lines = readFileSync(join(HANGS_SOURCE, file), 'utf8').split('\n')
    const at = lines.findIndex((line) => line.split('// blames: ')[1]?.split(' ').includes(scenario))
    if (at >= 0) return `${file}:${at + 1}`
  }
  throw new Error(`No line blames ${scenario}.`)
}

export const lineOf = ({ place }) => `${place.file.split('/').at(-1)}:${place.line}`

/** The report on some files, as one process over time or as replicas. */
export function reportOn(inputs, { replicas = false, runs = [], ...query } = {}) {
  const contents = [inputs].flat().map((input) => readContent(Buffer.from(input)))
  const sources = contents.map(({ dumps }, i) => ({
    name: `d${i + 1}`,
    process: replicas ? `d${i + 1}` : 'one',
    dumps,
    restarts: runs[i],
  }))
  const report = dumpReport(seriesOf(sources), query)
  return { ...report, warnings: [...contents.flatMap(({ warnings }) => warnings), ...report.warnings] }
}

/** Null if the text has no goroutines. */
export function readDumps(bytes) {
  const reader = new DumpReader()
  reader.push(bytes)
  return reader.finish()
}

export const accused = ({ groups }) => groups.filter(({ verdict }) => verdict !== 'ok')

/** A goroutine as Go prints it, blocked at one line. */
export const goroutineText = (header, line = 41) =>
  `goroutine ${header}:\nshop/quotes.fetch(0xc0000${line}, {0x1?, 0x2})\n\t/src/quotes.go:${line} +0x5d\ncreated by shop/quotes.All in goroutine 1\n\t/src/quotes.go:30 +0x1\n\n`
