import { basename } from 'node:path'
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/columns'
import { go } from './inputs'
import { costCells, type ProcessTimer, ratioCells } from './processes'

const RUNS = 7

export function benchTop(time: ProcessTimer, profiles: string[]): void {
  // The binary itself: the `go` command in front of it would add a fifth of a second to pprof's side.
  const pprof = go('tool', '-n', 'pprof')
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
