// Builds the window's report on files of benchmark results.
import { groupBy } from '../group'
import type { Cell } from './cells'
import { partsOf, type ResultsFile } from './model'
import { DEFAULTS, type Table, tablesOf } from './tables'
import { sizeOf } from './units'
import { differingSettings, doubtsAbout, tooFewRuns } from './verdicts'

const PROBLEMS_SHOWN = 2

export interface BenchmarkReport {
  /** Each column is a file's label. A table leaves out the columns that have no results in it. */
  tables: Table[]
  /** With these as `-ignore`, the command gives the same tables. */
  ignored: string[]
  warnings: string[]
}

/** Ignores the settings that differ between the files, because someone who opens two files wants them compared. */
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
      ({ key, values }) =>
        `The files differ in ${key}: ${values.join(', and ')}. That may explain any change in the results.`,
    ),
    ...(inputs.length > 1 && !isPaired
      ? ['No benchmark is in both files. Running with a different number of CPUs changes every benchmark’s name.']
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

// A series of rows whose names differ in one number: a -cpu value, or a sub-benchmark's size.

export interface Scaling {
  /** The name that the rows share, with `*` in place of the number. */
  name: string
  axis: string
  /** In rising order. */
  points: { x: number; label: string; cells: (Cell | null)[] }[]
}

const NUMBERED = /^(\D*?)[=_-]?(\d[\d.]*(?:e\d+|[kKMGT]i?)?[bB]?)$/

export function scalingsOf({ rows }: Table): Scaling[] {
  const candidates = rows.flatMap(({ name, cells }) => {
    const { base, parts, procs } = partsOf(name)
    const bySize = parts.flatMap((part, i) => {
      const [, axis, label] = NUMBERED.exec(part) ?? []
      if (!label || !(sizeOf(label) > 0)) return []
      const family = [base, ...parts.with(i, `${part.slice(0, -label.length)}*`)].join('/') + (procs ? `-${procs}` : '')
      return { family, axis: axis || 'size', point: { x: sizeOf(label), label, cells } }
    })
    // Go leaves out the suffix for one CPU.
    const point = { x: Number(procs ?? 1), label: procs ?? '1', cells }
    return [...bySize, ...(point.x > 0 ? [{ family: `${[base, ...parts].join('/')}-*`, axis: 'CPUs', point }] : [])]
  })
  // Files from machines with different CPU counts do not make a series, so one column must have two points.
  const isSeries = ({ points }: Scaling): boolean =>
    points[0].cells.some((_, i) => new Set(points.filter(({ cells }) => cells[i]).map(({ x }) => x)).size > 1)
  return [...groupBy(candidates, ({ family }) => family)]
    .map(([name, all]) => ({
      name,
      axis: all[0].axis,
      points: all.map(({ point }) => point).sort((a, b) => a.x - b.x),
    }))
    .filter(isSeries)
}
