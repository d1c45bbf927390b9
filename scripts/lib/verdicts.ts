// Scores `profdesk findings` on a folder of recordings. `docs/findings.md` describes its `cases.json`.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { z } from 'zod'
import type { Finding, Findings } from '../../src/core/findings/model'
import { CLI } from './workbench'

const casesSchema = z.array(
  z.union([
    z.object({ file: z.string(), healthy: z.literal(true) }),
    z.object({ file: z.string(), healthy: z.literal(false), functions: z.string().min(1) }),
  ]),
)

export interface Score {
  file: string
  healthy: boolean
  /** The number of the first finding whose function is the cause, or 0. */
  rank: number
  problems: Finding[]
  /** It has a problem that is more than possible. */
  isAccused: boolean
  seconds: number
}

export function scoreCases(folder: string): Score[] {
  return casesSchema.parse(JSON.parse(readFileSync(join(folder, 'cases.json'), 'utf8'))).map((each) => {
    const start = performance.now()
    const output = execFileSync(process.execPath, [CLI, 'findings', '-json', resolve(folder, each.file)], {
      cwd: folder,
      encoding: 'utf8',
      maxBuffer: Infinity,
    })
    const seconds = (performance.now() - start) / 1000
    const { findings } = JSON.parse(output) as Findings
    const problems = findings.filter(({ severity }) => severity === 'problem')
    const rank = each.healthy ? 0 : findings.findIndex((found) => new RegExp(each.functions).test(found.function)) + 1
    const isAccused = problems.some(({ confidence }) => confidence !== 'possible')
    return { file: each.file, healthy: each.healthy, rank, problems, isAccused, seconds }
  })
}

export function totalsOf(
  scores: Score[],
): Record<'faults' | 'first' | 'topThree' | 'problemsPerCause' | 'healthy' | 'accused', number> {
  const faults = scores.filter(({ healthy }) => !healthy)
  return {
    faults: faults.length,
    first: faults.filter(({ rank }) => rank === 1).length,
    topThree: faults.filter(({ rank }) => rank > 0 && rank <= 3).length,
    problemsPerCause: faults.flatMap(({ problems }) => problems).length / (faults.length || 1),
    healthy: scores.length - faults.length,
    accused: scores.filter(({ healthy, isAccused }) => healthy && isAccused).length,
  }
}
