// One profile as a report shows it.
import { periodOf } from '../profile/heap-reading'
import { isLevel, type Profile, sampleTypeIndex } from '../profile/model'
import { signedSum, totalOf } from '../profile/total'
import { OUTSIDE_OWN_CODE } from '../query/simplify-stacks'
import { viewOf } from '../query/view'
import type { NodeInfo } from '../reports/describe'
import { flame, type FlameFrame } from '../reports/flame'
import { pageOf, type TableRow, tableRows } from '../reports/table'

const ROWS = 15
const HOT_LINES = 3
/** A report cannot ask again when it is zoomed, so it holds finer frames than the window does. */
const FRAME_BUDGET = 2000
const MIN_SHARE = 1 / 2000

export interface HotLine extends NodeInfo {
  /** With that of the library and runtime code that it calls. */
  cost: number
  excerpt: { first: number; lines: string[]; mismatch: string | null } | null
}

export interface ProfileFigures {
  sampleType: string
  unit: string
  /** What percentages are of. In a difference, that is no amount of anything. */
  total: number
  /** Null unless it is a difference, or the change of a level over a period. */
  net: number | null
  frames: FlameFrame[]
  rows: TableRow[]
  hotLines: HotLine[]
  warnings: string[]
}

export function profileFigures(profile: Profile, sampleIndex?: string): ProfileFigures {
  const sampleType = sampleTypeIndex(profile, sampleIndex)
  const total = totalOf(profile, sampleType)
  const view = viewOf(profile)
  const top = (of: typeof view, count: number): TableRow[] =>
    pageOf(tableRows(of, { sampleTypes: [sampleType], mean: false, filter: '' }), 0, count).rows
  const hotLines = top(viewOf(profile, { myCode: true, granularity: 'lines' }), HOT_LINES + 1)
    .filter((row) => row.function !== OUTSIDE_OWN_CODE && row.line > 0 && Math.abs(row.values[0].flat) >= total / 100)
    .slice(0, HOT_LINES)
    .map((row) => ({ ...row, cost: row.values[0].flat, excerpt: null }))
  const { type, unit } = profile.sampleTypes[sampleType]
  const net = signedSum(profile.samples.values[sampleType])
  return {
    sampleType: type,
    unit,
    total,
    net: net !== total || (isLevel(type) && periodOf(profile, type) > 0) ? net : null,
    frames: flame(view, { sampleType, inverted: false, zoom: [], search: '' }, FRAME_BUDGET, MIN_SHARE).frames,
    rows: top(view, ROWS).filter(({ values }) => values[0].flat !== 0),
    hotLines,
    warnings: [],
  }
}
