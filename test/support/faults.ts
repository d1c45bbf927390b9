import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { ROOT } from '../../scripts/lib/root.mjs'
import { combine } from '../../src/core/findings/find'
import { findInProcess } from '../../src/main/engine/findings'
import { readContent } from '../../src/main/files/read'
import { goFiles } from './builds'
import { readMemStats } from '../../src/core/memory/memstats'

const FAULTS = join(ROOT, 'test/programs/faults')

/** What a release of Go saved of each scenario. `npm run record:faults` remakes these. */
export const recordedFaults = (release) =>
  JSON.parse(brotliDecompressSync(readFileSync(join(ROOT, `test/fixtures/faults-${release}.json.br`))).toString())

export const filesOf = ({ scenarios }, name, wanted = /./) =>
  Object.fromEntries(
    Object.entries(scenarios[name])
      .filter(([file]) => wanted.test(file))
      .map(([file, text]) => [file, Buffer.from(text, 'latin1')]),
  )

/** The `file:line` of each scenario with a fault. Empty for one with none of the user's frames. */
export const FAULT_LINES = new Map(
  goFiles(FAULTS).flatMap((file) =>
    readFileSync(join(FAULTS, file), 'utf8')
      .split('\n')
      .flatMap((text, i) => {
        const [, hasNoLine, name] = /\/\/ fault( without a line)?: (.*)/.exec(text) ?? []
        return name ? [[name, hasNoLine ? '' : `${file}:${i + 1}`]] : []
      }),
  ),
)

export async function findingsIn(files, { log = '', hasSource = true, statedVersion = '' } = {}) {
  const all = Object.entries(files).map(([id, bytes]) => ({
    id,
    kind: id.slice(2),
    time: parseInt(id) * 60_000,
    bytes,
  }))
  const captures = all
    .filter(({ kind }) => kind !== 'memstats')
    .map((each) => ({ ...each, content: readContent(each.bytes) }))
  const memStats = all
    .filter(({ kind }) => kind === 'memstats')
    .map(({ id, time, bytes }) => ({ capture: id, time, stats: readMemStats(String(bytes)) }))
  const contents = [...captures.map(({ content }) => content), ...(log ? [readContent(Buffer.from(log))] : [])]
  const life = { process: 'faults', captures, memStats, statedVersion }
  return combine([await findInProcess(contents, life, { folders: hasSource ? [FAULTS] : [] })], [])
}
