import { basename } from 'node:path'
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { pprofBinary } from './inputs'
import { costCells, type ProcessTimer, ratioCells } from './processes'

const RUNS = 15

export function benchTop(time: ProcessTimer, profiles: string[]): void {
  const pprof = pprofBinary()
  const rows = profiles.map((path) => {
    const [ours, theirs] = time(
      [
        [process.execPath, CLI, '-top', path],
        [pprof, '-top', path],
      ],
      RUNS,
    )
    return [...costCells(ours), ...costCells(theirs), ...ratioCells(ours, theirs), basename(path)]
  })
  console.log(`\n-top, median of ${RUNS}`)
  console.log(alignColumns([['profdesk', 'peak', 'pprof', 'peak', 'time ratio', 'peak ratio', 'profile'], ...rows]))
}
