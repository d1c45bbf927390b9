// Shapes a comparison for the window's table and source pane.
import { memoize } from '../memo'
import type { Place, Profile } from '../profile/model'
import type { ChangeFilter } from '../query/url'
import { type Change, directionOf, percentChange } from '../reports/change'
import { describeNode } from '../reports/describe'
import { linesOfFile, type ListedLine, type Listing, resolveSelection, type Selection } from '../reports/listing'
import { filtered, type Rows, sortNodes, type TableRow, type TableSort } from '../reports/table'
import { bySourceLine, type Tally } from '../reports/view'
import { COLUMN, type Comparison, type NodeChange } from './comparison'
import { leadOf, presentNodes, significantFirst } from './report'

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

export interface ChangeListing extends Listing {
  change: NodeChange | null
  /** The flat and cum of each line are the new value minus the base. */
  lines: (ListedLine & { change: NodeChange })[]
  /** The builds differ, so the base's lines were moved to where their function now starts. */
  isRealigned: boolean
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
  const picked = lead ? { name: view.nodes.names[lead.node] } : selection
  const resolved = resolveSelection(view, COLUMN.difference, picked) ?? resolveSelection(view, COLUMN.both, picked)
  if (!resolved) return null
  const { node, place } = resolved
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
    },
  }
}
