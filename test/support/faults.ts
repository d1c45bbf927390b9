import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { ROOT } from '../../scripts/lib/root.mjs'
import { chooseCaptures, idsIn } from '../../src/core/findings/choose'
import { summarize } from '../../src/core/findings/summary'
import { infoOf } from '../../src/core/open/format'
import { findInRun } from '../../src/main/engine/sharing-methods'
import { readContent } from '../../src/main/files/content'
import { goFiles } from './builds'

export const FAULTS = join(ROOT, 'test/programs/faults')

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

/** Files are named as `3-heap`: the minute, and then the capture's name, which starts with its kind. */
export async function findingsIn(files, { log = '', source = FAULTS, statedVersion = '' } = {}) {
  const captures = Object.entries(files).map(([id, bytes]) => {
    const content = readContent(bytes)
    const place = { origin: 'target', process: 'faults', group: '', time: parseInt(id) * 60_000 }
    return { id, name: id.replace(/^\d+-/, ''), kind: /[a-z]+/.exec(id)[0], ...place, ...infoOf(content), content }
  })
  const chosen = chooseCaptures({ process: 'faults', captures })
  const contents = idsIn(chosen).map((id) => captures.find((each) => each.id === id).content)
  if (log) contents.push(readContent(Buffer.from(log)))
  const runs = await findInRun(contents, chosen, statedVersion, { folders: source ? [source] : [] })
  return summarize(
    runs.map((run) => ({ ...run, process: 'faults', writer: '', isFromFiles: false })),
    [],
  )
}
