// profdesk's own work on net/http, beside the compiler's.
import { execFileSync } from 'node:child_process'
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { median } from './processes'

const RUNS = 5

function millisecondsOf(command: string, args: string[], cwd: string): number {
  const start = performance.now()
  execFileSync(command, args, { cwd, stdio: 'ignore' })
  return performance.now() - start
}

/** With the compiler's output in Go's cache, all that `explain` takes is ours: listing, the helper, reading, tracing and printing. */
export function benchCompiler(scratch: string): void {
  const explain = (): number => millisecondsOf(process.execPath, [CLI, 'explain', 'net/http'], scratch)
  // A new -D is a new key for the cache, and changes nothing else.
  const compile = (run: number): number =>
    millisecondsOf(
      'go',
      ['build', `-gcflags=-m=2 -d=ssa/check_bce/debug=1 -D=${Date.now()}${run}`, 'net/http'],
      scratch,
    )
  explain()
  const runs = Array.from({ length: RUNS }, (_, run) => [explain(), compile(run)])
  const [ours, theirs] = [0, 1].map((side) => median(runs.map((times) => times[side])))
  console.log(`\nexplain net/http, median of ${RUNS}`)
  console.log(
    alignColumns([
      ['profdesk', 'compiler', 'ratio'],
      [`${Math.round(ours)} ms`, `${Math.round(theirs)} ms`, (ours / theirs).toFixed(2)],
    ]),
  )
}
