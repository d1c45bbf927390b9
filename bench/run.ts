// `npm run bench [PROFILE...]`: time and peak memory of `-top`, beside `go tool pprof`, and the window's redraws.
import { mkdtempSync, rmSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { CLI } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/columns'
import { go, realProfiles, redrawPairs } from './inputs'
import { type Cost, processTimer } from './processes'
import { timeRedraws } from './redraw'

const RUNS = 7

const scratch = mkdtempSync(join(tmpdir(), 'bench-'))
const time = processTimer(scratch)
// The binary itself: the `go` command in front of it would add a fifth of a second to pprof's side.
const pprof = go('tool', '-n', 'pprof')

const show = ({ milliseconds, peakBytes }: Cost): string[] => [
  `${Math.round(milliseconds)} ms`,
  `${Math.round(peakBytes / 2 ** 20)} MB`,
]
const rows = (process.argv.length > 2 ? process.argv.slice(2) : realProfiles()).map((path) => {
  const [ours, theirs] = time(
    [
      [process.execPath, CLI, '-top', path],
      [pprof, '-top', path],
    ],
    RUNS,
  )
  const ratios = [ours.milliseconds / theirs.milliseconds, ours.peakBytes / theirs.peakBytes].map((ratio) =>
    ratio.toFixed(2),
  )
  return [...show(ours), ...show(theirs), ...ratios, basename(path)]
})

console.log(
  `-top, median of ${RUNS}; ${cpus().length} × ${cpus()[0].model}, Node ${process.version}, ${go('env', 'GOVERSION')}`,
)
console.log(alignColumns([['profdesk', 'peak', 'pprof', 'peak', 'time ratio', 'peak ratio', 'profile'], ...rows]))
const redraws = []
for (const [path, base] of redrawPairs()) {
  const { filter, comparison, both } = await timeRedraws(path, base, scratch)
  redraws.push([
    ...[filter, comparison, both].map(({ median, first }) => `${Math.round(median)} ms (${Math.round(first)})`),
    basename(path),
  ])
}
console.log('\nRedraw in Chromium, from the change to the next frame after it: the median, and the first in brackets')
console.log(alignColumns([['filter', 'comparison', 'filtered comparison', 'profile'], ...redraws]))
rmSync(scratch, { recursive: true })
