import { NONE, type Place, placeOfFrame, type SampleTypeIndex } from '../profile/model'
import { totalOf } from '../profile/total'
import type { View } from '../query/view'
import { describeNode, leadingNode } from './describe'
import type { NodeIndex } from './nodes'
import { bySourceLine, tally } from './tally'
import type { Figures } from './trim'

/** What the user picked: a row by its name, which means its hottest line, or one line. */
export type Selection = { name: string } | Place

export interface LineCost extends Figures {
  line: number
  /** Of several functions on one line, the selected one if it is among them. */
  function: string
}

/** The figures of the file that a selection is in. Its own flat and cum are the row's. */
export interface Listing extends Figures {
  /** The row that holds the selection, to mark in every view. */
  name: string
  place: Place
  total: number
  /** Lines with a cost, in order. */
  lines: LineCost[]
}

/** Without a selection that this view has, finds the leading row. Null if there is none. */
export function resolveSelection(
  view: View,
  sampleType: SampleTypeIndex,
  selection?: Selection,
): { node: NodeIndex; place: Place } | null {
  // A `go` statement is a place in a dump even when no goroutine is in its function.
  if (selection && 'file' in selection) return { node: nodeAt(view, selection), place: selection }
  const named = selection ? view.nodes.names.indexOf(selection.name) : NONE
  const node = named === NONE ? leadingNode(view, sampleType) : named
  if (node === NONE) return null
  const { function: name, file, line } = describeNode(view, sampleType, node)
  return { node, place: { function: name, file, line } }
}

function nodeAt({ profile, nodes }: View, place: Place): NodeIndex {
  let found = NONE
  for (let frame = 0; frame < nodes.ofFrame.length; frame++) {
    const { function: name, file, line } = placeOfFrame(profile, frame)
    if (name !== place.function || file !== place.file) continue
    found = nodes.ofFrame[frame]
    if (line === place.line) break
  }
  return found
}

export function listing(view: View, sampleType: SampleTypeIndex, selection?: Selection): Listing | null {
  const resolved = resolveSelection(view, sampleType, selection)
  if (!resolved) return null
  const { node, place } = resolved
  const own = tally(view, sampleType)
  const { flat, cum } = tally(bySourceLine(view), sampleType)
  const lines = linesOfFile(view, place).map(({ node: row, ...line }) => ({ ...line, flat: flat[row], cum: cum[row] }))
  return {
    name: view.nodes.names[node] ?? place.function,
    place,
    total: totalOf(view.whole, sampleType),
    flat: own.flat[node] ?? 0,
    cum: own.cum[node] ?? 0,
    lines: lines.filter((line) => line.flat !== 0 || line.cum !== 0),
  }
}

/** The lines of a place's file that the profile knows, each with its node by source line. */
export function linesOfFile(view: View, selected: Place): { line: number; function: string; node: NodeIndex }[] {
  const lines = new Map<number, { line: number; function: string; node: NodeIndex }>()
  bySourceLine(view).nodes.ofFrame.forEach((node, frame) => {
    const { function: name, file, line } = placeOfFrame(view.profile, frame)
    if (file === selected.file && line > 0 && (!lines.has(line) || name === selected.function))
      lines.set(line, { line, function: name, node })
  })
  return [...lines.values()].sort((a, b) => a.line - b.line)
}
