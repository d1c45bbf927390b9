// `profdesk bench`.
import { existsSync } from 'node:fs'
import type { Benchmarks, ResultsFile } from '../core/benchmarks/model'
import { MAKE_RESULTS, readBenchmarks, requireResults } from '../core/benchmarks/read'
import { DEFAULTS, type Table, tablesOf } from '../core/benchmarks/tables'
import { undecidableComparisons, doubtsAbout, regressionsIn, uncompared } from '../core/benchmarks/verdicts'
import { archiveKind, CAPTURE_AGAIN, refuseIfKnown } from '../core/open/unreadable'
import { benchstatCsv, benchstatText } from '../core/print/benchstat'
import { fail, failAbout, ProblemError } from '../core/problem'
import { plural } from '../core/text/units'
import { collectBytes, readBytes, unpacked } from '../main/files/read'
import { parseFlags } from './flags'
import { BENCH_HELP } from './help'
import { deliver, note, warn } from './output'

const FLAGS = {
  table: 'string',
  row: 'string',
  col: 'string',
  ignore: 'string',
  filter: 'string',
  alpha: 'number',
  confidence: 'number',
  format: 'string',
  fail_above: 'number',
  output: 'string',
  help: 'boolean',
  h: 'boolean',
} as const

/** Resolves to the exit status. */
export async function runBench(words: string[]): Promise<number> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk bench')
  if (flags.help || flags.h) return deliver(BENCH_HELP).then(() => 0)
  if (operands.length === 0) fail('bench needs files of results.', 'For example: profdesk bench old.txt new.txt')
  const { format = 'text', fail_above: limit } = flags
  if (format !== 'text' && format !== 'csv') fail(`-format is text or csv, not ${format}.`)
  if (limit !== undefined && limit < 0) fail('-fail_above cannot be below 0.')
  const inputs = await readInputs(operands)
  const { tables, problems } = tablesOf(inputs, { ...DEFAULTS, ...flags })
  if (tables.length === 0)
    fail('The filter matches no result.', 'Write names without the "Benchmark" prefix: -filter .name:Encode')
  const { text, warnings } = format === 'csv' ? benchstatCsv(tables) : { text: benchstatText(tables), warnings: [] }
  await deliver(text, flags.output)
  for (const line of [...problems, ...warnings]) note(line)
  warn(doubtsAbout(inputs, tables))
  return limit === undefined ? 0 : judge(inputs, tables, limit, flags.alpha ?? DEFAULTS.alpha)
}

/** `LABEL=PATH`, unless a file has that very name. */
async function readInputs(operands: string[]): Promise<ResultsFile[]> {
  const inputs: ResultsFile[] = []
  for (const [i, operand] of operands.entries()) {
    const cut = existsSync(operand) ? -1 : operand.indexOf('=')
    const path = operand.slice(cut + 1)
    const countIn = (some: string[]): number => some.filter((other) => other === operand).length
    const label =
      cut >= 0 ? operand.slice(0, cut) : countIn(operands) > 1 ? `${path}#${countIn(operands.slice(0, i))}` : path
    const read = await (path === '-' ? collectBytes(process.stdin) : readBytes(path))
      .then(resultsIn)
      .catch(failAbout(path === '-' ? 'Standard input' : path))
    inputs.push({ ...read, label, path })
  }
  return inputs
}

function resultsIn(saved: Uint8Array): Benchmarks {
  try {
    const bytes = unpacked(saved)
    if (bytes.length === 0) fail('The file is empty.', MAKE_RESULTS)
    if (archiveKind(bytes)) fail('This is an archive.', 'Unpack it, and name each file of results.')
    const read = readBenchmarks(bytes)
    if (read.results.length === 0) refuseIfKnown(bytes)
    return requireResults(read)
  } catch (error) {
    // The causes are a profile's too, but the remedy is not.
    if (error instanceof ProblemError && error.problem.hint?.includes(CAPTURE_AGAIN))
      fail(error.problem.message, MAKE_RESULTS)
    throw error
  }
}

/** A threshold that nothing could cross must not pass. */
function judge(inputs: ResultsFile[], tables: Table[], limit: number, alpha: number): number {
  const differences = tables
    .filter(({ better }) => better)
    .flatMap(({ rows }) => rows.flatMap(({ cells }) => cells.flatMap((cell) => cell?.difference ?? [])))
  if (differences.length === 0)
    fail(
      '-fail_above has nothing to compare.',
      'It needs the same benchmark in two columns of one table. If the files differ in a setting such as cpu, add -ignore=cpu.',
    )
  const regressions = regressionsIn(tables, limit)
  const { gone, renamed } = uncompared(tables)
  if (regressions.length === 0) {
    const failed = inputs.find(({ hasFailed }) => hasFailed)
    if (failed)
      fail(
        `-fail_above cannot decide: the run in ${failed.path} failed.`,
        'Fix the failure, and run the benchmarks again.',
      )
    if (renamed)
      fail(
        `-fail_above cannot decide: ${renamed} ran on a different number of CPUs.`,
        'Give go test the same -cpu, or add -ignore=/gomaxprocs.',
      )
    if (gone && inputs.some(({ problems }) => problems.length > 0))
      fail(
        `-fail_above cannot decide: ${gone} may be among the lines that could not be read.`,
        'Keep log output out of the results file, for example by removing 2>&1.',
      )
  }
  if (gone) warn([`These benchmarks are in only one file, so they were not checked: ${gone}.`])
  const blind = undecidableComparisons(tables, alpha).length
  if (regressions.length === 0 && blind > 0)
    fail(
      `-fail_above cannot decide: ${plural(blind, 'comparison')} had too few runs.`,
      'Run the benchmarks with -count=10.',
    )
  warn([
    ...new Set(
      tables
        .filter(({ better }) => !better)
        .map(
          ({ unit }) =>
            `${unit} is not checked. A line "Unit ${unit} better=lower" in a file would say which direction is worse.`,
        ),
    ),
  ])
  for (const line of regressions) note(`Worse by more than ${limit}%: ${line}`)
  return regressions.length > 0 ? 1 : 0
}
