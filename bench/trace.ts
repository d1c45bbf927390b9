// An execution trace of a busy HTTP server, beside `go tool trace`.
import { execFileSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../scripts/lib/root.mjs'
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { go } from './inputs'
import { costCells, type ProcessTimer, ratioCells } from './processes'

const MB = 2 ** 20
const TRIAL_SECONDS = 2

export function benchTrace(time: ProcessTimer, scratch: string): void {
  const [binary, path] = [join(scratch, 'latency'), join(scratch, 'trace.out')]
  execFileSync('go', ['build', '-buildvcs=false', '-o', binary, '.'], { cwd: join(ROOT, 'test/programs/latency') })
  const record = (seconds: number): number => (
    execFileSync(binary, ['none', path, String(seconds)]),
    statSync(path).size
  )
  const bytesPerSecond = record(TRIAL_SECONDS) / TRIAL_SECONDS
  const rows = [['trace', 'time', 'memory', 'Go', 'memory', 'ratio', 'ratio', 'work']]
  for (const size of [20 * MB, 500 * MB]) {
    const name = `${Math.round(record(size / bytesPerSecond) / MB)} MB`
    const commands = [['-top', '-wait=sync'], ['trace']].map((words) => [process.execPath, CLI, ...words, path])
    if (size > 100 * MB) rows.push([name, ...costCells(time([commands[1]], 1)[0]), '', '', '', '', 'profdesk trace'])
    else {
      const [top, all, gos] = time([...commands, [go('tool', '-n', 'trace'), '-pprof=sync', path]], 3)
      for (const [cost, work] of [
        [top, '-top -wait=sync'],
        [all, 'profdesk trace'],
      ] as const)
        rows.push([name, ...costCells(cost), ...costCells(gos), ...ratioCells(cost, gos), work])
    }
  }
  console.log(`\nExecution traces, beside go tool trace -pprof=sync\n${alignColumns(rows)}`)
}
