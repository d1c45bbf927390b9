// What the window shows of some files of results.
import type { ResultsFile } from './model'
import { DEFAULTS, type Table, tablesOf } from './tables'
import { differingSettings, doubtsAbout, tooFewRuns } from './verdicts'

const PROBLEMS_SHOWN = 2

export interface BenchmarkReport {
  /** A column is a label. One with nothing in a table is left out of it. */
  tables: Table[]
  /** With these as `-ignore`, the command gives the same tables. */
  ignored: string[]
  warnings: string[]
}

/** Someone who opens two files wants them compared, even where a setting differs. */
export function benchmarkReport(inputs: ResultsFile[]): BenchmarkReport {
  const settings = differingSettings(inputs)
  const ignored = settings.map(({ key }) => key)
  const { tables, problems } = tablesOf(inputs, {
    ...DEFAULTS,
    ignore: ignored.map((key) => JSON.stringify(key)).join(),
  })
  const isPaired = tables.some(({ rows }) => rows.some(({ cells }) => cells.some((cell) => cell?.difference)))
  const warnings = [
    ...settings.map(
      ({ key, values }) => `The files differ in ${key}: ${values.join(', and ')}. That may be what changed.`,
    ),
    ...(inputs.length > 1 && !isPaired
      ? ['No benchmark is in both files. A different number of CPUs changes every name.']
      : []),
    ...tooFewRuns(tables),
    ...doubtsAbout(inputs, tables),
    ...(problems.length > 0
      ? [
          `Lines that could not be read: ${problems.slice(0, PROBLEMS_SHOWN).join('; ')}${problems.length > PROBLEMS_SHOWN ? `; and ${problems.length - PROBLEMS_SHOWN} more` : ''}.`,
        ]
      : []),
  ]
  return { tables, ignored, warnings }
}
