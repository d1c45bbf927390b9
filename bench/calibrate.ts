// `npm run bench:calibrate`: how often `compare` cries wolf on identical work, and whether it sees a 20% regression.
import { execFile } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { ROOT } from '../scripts/lib/root.mjs'
import { compare, type Compare, type Profile, readProfile } from '../src/library/index'
import { go } from './inputs'

const IDENTICAL_PAIRS = 20
const REGRESSED_PAIRS = 5
const ROUNDS = 50
const KINDS = ['cpu', 'heap'] as const

const scratch = mkdtempSync(join(tmpdir(), 'calibrate-'))
const workload = join(scratch, 'workload')
go('build', '-o', workload, join(ROOT, 'bench', 'workload', 'main.go'))

async function record(rounds: number): Promise<Profile[]> {
  const folder = mkdtempSync(join(scratch, 'run-'))
  await promisify(execFile)(workload, [`-rounds=${rounds}`, folder], { env: { ...process.env, GOMAXPROCS: '1' } })
  return KINDS.map((kind) => readProfile(readFileSync(join(folder, kind))))
}

/** Counts, for each kind, the pairs of fresh runs in which `isFlagged` holds. The work is fixed, so they are compared by value. */
async function countFlagged(pairs: number, rounds: number, isFlagged: (result: Compare) => boolean): Promise<number[]> {
  const counts = KINDS.map(() => 0)
  for (let pair = 1; pair <= pairs; pair++) {
    // At the same time: a shared machine's speed drifts by as much as the regression from one minute to the next.
    const [base, next] = await Promise.all([record(ROUNDS), record(rounds)])
    KINDS.forEach((kind, i) => {
      const result = compare(base[i], next[i], { by: 'value' })
      counts[i] += Number(isFlagged(result))
      console.error(`${pair}/${pairs} ${kind}${isFlagged(result) ? ' FLAGGED' : ''}: ${result.summary}`)
    })
  }
  return counts
}

const alarms = await countFlagged(IDENTICAL_PAIRS, ROUNDS, ({ total, rows }) =>
  [total, ...rows.flatMap((row) => [row, row.cum])].some(({ significant }) => significant),
)
const found = await countFlagged(REGRESSED_PAIRS, ROUNDS * 1.2, ({ rows }) =>
  rows.some(({ name, cum }) => name === 'main.sign' && cum.significant && cum.value > cum.base),
)
KINDS.forEach((kind, i) =>
  console.log(
    `${kind}: ${alarms[i]} of ${IDENTICAL_PAIRS} identical pairs had an alarm; a 20% regression was flagged in ${found[i]} of ${REGRESSED_PAIRS}`,
  ),
)
rmSync(scratch, { recursive: true })
process.exitCode = alarms.every((count) => count <= 1) && found.every((count) => count > REGRESSED_PAIRS / 2) ? 0 : 1
