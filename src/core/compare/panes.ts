// Shapes a comparison for the window's table and source pane.
import { memoize } from '../memo'
import { NONE, placeOfFrame, type Place, type Profile } from '../profile/model'
import type { ChangeFilter } from '../query/url'
import { type Callers, callersOf, CALLS_SHOWN, type Neighbours } from '../reports/callers'
import { type Change, directionOf, percentChange } from '../reports/change'
import { describeNode } from '../reports/describe'
import { graph, type Graph } from '../reports/graph'
import { linesOfFile, type ListedLine, type Listing, resolveSelection, type Selection } from '../reports/listing'
import { filtered, type Rows, sortNodes, type TableRow, type TableSort } from '../reports/table'
import type { TrimOptions } from '../reports/top'
import { bySourceLine, type Tally } from '../reports/view'
import { COLUMN, type Comparison, type NodeChange } from './comparison'
import { leadOf, ownLeadOf, presentNodes, significantFirst } from './report'

export interface ChangeQuery {
  field: keyof NodeChange
  /** `sort.measure` is 0 for base, 1 for new, 2 for change and 3 for percent. Unsorted, significant changes lead. */
  sort?: TableSort
  filter: string
  only?: ChangeFilter
}

export type ChangeRow = TableRow & { change: NodeChange }

const SORT_KEYS: ((change: Change) => number)[] = [
  ({ base }) => base,
  ({ value }) => value,
  ({ base, value }) => value - base,
  (change) => Math.min(percentChange(change), Number.MAX_VALUE),
]

/** `new` and `gone` go by a function's cum, whatever the field. `worse` and `better` drop changes within noise. */
function passes(change: NodeChange, field: keyof NodeChange, only: ChangeFilter): boolean {
  if (only === 'new' || only === 'gone') return directionOf(change.cum) === only
  const { base, value, significant } = change[field]
  return significant !== false && (only === 'worse' ? value > base : value < base)
}

const sortedChanges = memoize((comparison: Comparison, field: keyof NodeChange, sort?: TableSort) => {
  const nodes = presentNodes(comparison)
  if (!sort) return nodes.sort(significantFirst(comparison, field))
  const keys = Float64Array.from(comparison.changes, (change) =>
    SORT_KEYS[Math.min(sort.measure, SORT_KEYS.length - 1)](change[field]),
  )
  const measure: Tally = { flat: keys, cum: keys }
  return sortNodes(nodes, [measure], { ...sort, measure: 0 })
})

export function changeRows(comparison: Comparison, { field, sort, filter, only }: ChangeQuery): Rows<ChangeRow> {
  const { view, changes, total } = comparison
  const sorted = sortedChanges(comparison, field, sort)
  return {
    order: filtered(view.nodes, only ? sorted.filter((node) => passes(changes[node], field, only)) : sorted, filter),
    allCount: sorted.length,
    totals: [Math.max(Math.abs(total.base), Math.abs(total.value))],
    row: (node) => ({
      ...describeNode(view, COLUMN.difference, node),
      inline: null,
      values: [],
      measure: 0,
      change: changes[node],
    }),
  }
}

/** The figures are the new side's minus the base's. The calls are those of both sides, so one that is unchanged is listed too. */
export function changeCallers({ view, changes, total }: Comparison, name: string): Callers | null {
  const [both, base, next] = [COLUMN.both, COLUMN.base, COLUMN.next].map((column) =>
    callersOf(view, column, name, Infinity),
  )
  if (!both || !base || !next) return null
  const neighbours = (end: 'callers' | 'callees'): Neighbours => {
    const [before, after] = [base, next].map((side) => new Map(side[end].calls.map((call) => [call.name, call.value])))
    const calls = both[end].calls
      .map((call) => ({
        ...call,
        base: before.get(call.name) ?? 0,
        value: (after.get(call.name) ?? 0) - (before.get(call.name) ?? 0),
      }))
      .sort((a, b) => Math.abs(b.value) - Math.abs(a.value))
    return { calls: calls.slice(0, CALLS_SHOWN), more: Math.max(0, calls.length - CALLS_SHOWN) }
  }
  return {
    ...{ info: both.info, total: total.base, flat: next.flat - base.flat, cum: next.cum - base.cum },
    change: changes[view.nodes.names.indexOf(name)].cum,
    callers: neighbours('callers'),
    callees: neighbours('callees'),
  }
}

/** The nodes that changed most. The figures are the new side's minus the base's. */
export function changeGraph({ view, changes }: Comparison, trimming: TrimOptions): Graph {
  const { rows, ...rest } = graph(view, { ...trimming, mean: false, sampleIndex: String(COLUMN.difference) })
  return { ...rest, rows: rows.map((row) => ({ ...row, change: changes[view.nodes.names.indexOf(row.name)].cum })) }
}

export interface ChangeListing extends Listing {
  change: NodeChange | null
  /** The flat and cum of each line are the new value minus the base. */
  lines: (ListedLine & { change: NodeChange })[]
  /** The builds differ, so the base's lines have been given the new side's numbers. */
  isRealigned: boolean
  /** The change in cum of the function's lines that are gone or could not be matched, if it has any. */
  unmatched: Change | null
}

const namesIn = memoize(
  ({ functions, strings }: Profile): Set<string> => new Set(Array.from(functions.name, (name) => strings[name])),
)

const lineChanges = memoize((comparison: Comparison) => comparison.changesBy(bySourceLine(comparison.view)))

/**
 * Lists the changes by source line. It also returns the run whose source should be shown, which is on the new side
 * unless the function is gone.
 */
export function changeListing(
  comparison: Comparison,
  selection?: Selection,
  lineLimit = Infinity,
): { listing: ChangeListing; run: Profile } | null {
  const { view, runs, changes } = comparison
  // Until the user selects a row, we list the one that the summary names.
  const lead = selection ? null : leadOf(comparison)
  const own = lead ? ownLeadOf(comparison, lead.node) : NONE
  const picked = lead ? { name: view.nodes.names[own === NONE ? lead.node : own] } : selection
  const resolved = resolveSelection(view, COLUMN.difference, picked) ?? resolveSelection(view, COLUMN.both, picked)
  if (!resolved) return null
  const { node } = resolved
  const { profile, nodes } = bySourceLine(view)
  const framesIn = [...profile.frames.line.keys()].filter(
    (frame) =>
      runs.unmatched.has(resolved.place.function) && placeOfFrame(profile, frame).function === resolved.place.function,
  )
  const lineless = framesIn.find((frame) => profile.frames.line[frame] === 0)
  const start = framesIn.length > 0 ? profile.functions.startLine[profile.frames.function[framesIn[0]]] : 0
  const place = { ...resolved.place, line: resolved.place.line || start }
  const sides = [runs.all.slice(runs.baseCount), runs.all.slice(0, runs.baseCount)]
  const run = sides.flat().find((profile) => namesIn(profile).has(place.function)) ?? runs.all[runs.baseCount]
  // If the builds differ, we drop the functions that this run lacks, because their line numbers are for other source.
  const known = runs.isSameBuild ? null : namesIn(run)
  const belongs = ({ function: name }: Pick<Place, 'function'>): boolean => known?.has(name) ?? true
  const difference = ({ base, value }: Change): number => value - base

  const { nearest, isCut } = linesOfFile(view, place, lineLimit)
  const lines = nearest.filter(belongs).map(({ node: row, line, function: name }) => {
    const change = lineChanges(comparison)(row)
    return { line, function: name, flat: difference(change.flat), cum: difference(change.cum), change }
  })
  const change = changes[node] ?? null
  return {
    run,
    listing: {
      name: view.nodes.names[node] ?? place.function,
      place,
      total: comparison.total.base,
      flat: change ? difference(change.flat) : 0,
      cum: change ? difference(change.cum) : 0,
      change,
      lines: lines.filter(({ change: { cum } }) => cum.base !== 0 || cum.value !== 0),
      isCut,
      isRealigned: !runs.isSameBuild,
      unmatched: lineless === undefined ? null : lineChanges(comparison)(nodes.ofFrame[lineless]).cum,
    },
  }
}
