// Generated profiles, beside pprof and beside gunzip alone.
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { fleetOf, fleetProfile, ORDINARY } from './fleet'
import { pprofBinary } from './inputs'
import { costCells, type ProcessTimer, ratioCells } from './processes'

const RUNS = 3
/** With the size known, as ours has it. */
const GUNZIP = `for (const path of process.argv.slice(1)) {
  const bytes = fs.readFileSync(path)
  zlib.gunzipSync(bytes, { chunkSize: bytes.readUInt32LE(bytes.length - 4) + 1 })
}`

export function benchLarge(time: ProcessTimer, scratch: string): void {
  const [large, base] = [0, 1].map((variant) => fleetProfile(scratch, fleetOf(100_000), variant))
  const works: [name: string, files: string[], flags?: string[]][] = [
    ['1,000,000 samples', [fleetProfile(scratch, fleetOf(1_000_000))]],
    ['100,000 samples', [large]],
    ['-diff_base of two such', [base, large], ['-diff_base']],
    ['a merge of 100 ordinary ones', Array.from({ length: 100 }, (_, i) => fleetProfile(scratch, ORDINARY, i))],
  ]
  const rows = works.map(([name, files, flags = []]) => {
    const args = ['-top', ...flags, ...files]
    const [ours, theirs, floor] = time(
      [
        [process.execPath, CLI, ...args],
        [pprofBinary(), ...args],
        [process.execPath, '-e', GUNZIP, ...files],
      ],
      RUNS,
    )
    return [...costCells(ours), ...costCells(theirs), ...ratioCells(ours, theirs), ratioCells(ours, floor)[0], name]
  })
  console.log(`\n-top of generated profiles, median of ${RUNS}`)
  console.log(
    alignColumns([['profdesk', 'peak', 'pprof', 'peak', 'time ratio', 'peak ratio', 'to gunzip', 'work'], ...rows]),
  )
}
