// `npm run bench:calibrate`: how often `compare` cries wolf on identical work, and whether it sees a 20% regression.
import { execFile } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { promisify } from 'node:util'
import { buildOrders, startOrders } from '../scripts/lib/orders'
import { ROOT } from '../scripts/lib/root.mjs'
import { CLI } from '../scripts/lib/workbench'
import type { IncidentComparison } from '../src/core/incident-comparison/model'
import { compare, type Compare, type Profile, readProfile } from '../src/library/index'
import { go } from './inputs'

const IDENTICAL_PAIRS = 20
const REGRESSED_PAIRS = 5
const ROUNDS = 50
const KINDS = ['cpu', 'heap'] as const

const profdesk = (...args: string[]): Promise<{ stdout: string }> =>
  promisify(execFile)(process.execPath, [CLI, ...args])

const scratch = mkdtempSync(join(tmpdir(), 'calibrate-'))
const workload = join(scratch, 'workload')
go('build', '-o', workload, join(ROOT, 'bench', 'workload', 'main.go'))

/** On Linux a run is held to one core. */
async function record(rounds: number, core: number): Promise<Profile[]> {
  const folder = mkdtempSync(join(scratch, 'run-'))
  const [command, ...args] = [
    ...(process.platform === 'linux' ? ['taskset', '-c', String(core)] : []),
    workload,
    `-rounds=${rounds}`,
    folder,
  ]
  await promisify(execFile)(command, args, { env: { ...process.env, GOMAXPROCS: '1' } })
  return KINDS.map((kind) => readProfile(readFileSync(join(folder, kind))))
}

/** Counts, for each kind, the pairs of fresh runs in which `isFlagged` holds. The work is fixed, so they are compared by value. */
async function countFlagged(pairs: number, rounds: number, isFlagged: (result: Compare) => boolean): Promise<number[]> {
  const counts = KINDS.map(() => 0)
  let started = 0
  const work = async (core: number): Promise<void> => {
    for (let pair; (pair = ++started) <= pairs;) {
      // At the same time and on the same core: on a shared machine, speed differs between minutes and between cores
      // by more than the regression.
      const [base, next] = await Promise.all([record(ROUNDS, core), record(rounds, core)])
      KINDS.forEach((kind, i) => {
        const result = compare(base[i], next[i], { by: 'value' })
        counts[i] += Number(isFlagged(result))
        console.error(`${pair}/${pairs} ${kind}${isFlagged(result) ? ' FLAGGED' : ''}: ${result.summary}`)
      })
    }
  }
  await Promise.all(Array.from({ length: Math.min(2, availableParallelism()) }, (_, core) => work(core)))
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
const orders = buildOrders(scratch)

/** Each recording is of a fresh process, and begins once that has warmed up. */
async function recordIncident(faults: string): Promise<string> {
  const service = await startOrders(orders, [`-faults=${faults}`, '-rate=100'])
  const bundle = join(mkdtempSync(join(scratch, 'incident-')), 'incident.zip')
  await delay(2000)
  await profdesk('capture', '-every=4s', '-count=4', '-seconds=3', `-output=${bundle}`, service.address)
  await service.stop()
  return bundle
}

/** An alarm is a row that is higher or lower, a call that is named, or a new problem. */
async function countIncidentAlarms(pairs: number, faults: string): Promise<number> {
  let count = 0
  for (let pair = 1; pair <= pairs; pair++) {
    const bundles = [await recordIncident('none'), await recordIncident(faults)]
    const { measures, causes, findings, overview } = JSON.parse(
      (await profdesk('compare', '-json', ...bundles)).stdout,
    ) as IncidentComparison
    const isFlagged =
      measures.some(({ significant }) => significant) ||
      causes.length > 0 ||
      findings.some(({ status, severity }) => status === 'new' && severity === 'problem')
    count += Number(isFlagged)
    console.error(`${pair}/${pairs} incident${isFlagged ? ' FLAGGED' : ''}: ${overview.join(' ')}`)
  }
  return count
}

alarms.push(await countIncidentAlarms(IDENTICAL_PAIRS, 'none'))
found.push(await countIncidentAlarms(REGRESSED_PAIRS, 'all'))
console.log(
  `incidents: ${alarms.at(-1)} of ${IDENTICAL_PAIRS} identical pairs had an alarm; the example's faults were flagged in ${found.at(-1)} of ${REGRESSED_PAIRS}`,
)
rmSync(scratch, { recursive: true })
process.exitCode = alarms.every((count) => count <= 1) && found.every((count) => count > REGRESSED_PAIRS / 2) ? 0 : 1
