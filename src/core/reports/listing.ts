import { memoize } from '../memo'
import {
  type FrameIndex,
  NONE,
  type Place,
  placeOfFrame,
  type SampleTypeIndex,
  type Symbols,
  symbolsOf,
} from '../profile/model'
import { totalOf } from '../profile/total'
import { describeNode } from './describe'
import { leadingNode } from './leading-node'
import type { NodeIndex } from './nodes'
import type { Figures } from './top'
import { bySourceLine, tally, type View } from './view'

/** What the user picked: a row by its name, which means its hottest line, or one line. */
export type Selection = { name: string } | Place

export interface ListedLine extends Figures {
  line: number
  /** If several functions share the line, this is the selected one when it is among them. */
  function: string
}

/** The costs by line of the file that a selection is in. The top-level flat and cum are those of the selected row. */
export interface Listing extends Figures {
  /** The name of the row that contains the selection, so that every view can highlight it. */
  name: string
  place: Place
  total: number
  /** Lines with a cost, in order. */
  lines: ListedLine[]
  /** The file has more lines than were asked for, and those furthest from the selection are left out. */
  isCut: boolean
}

/**
 * Resolves a selection to a node and a line. If there is no selection, or this view lacks its name, it uses the leading
 * row. Returns null if there is no such row either.
 */
export function resolveSelection(
  view: View,
  sampleType: SampleTypeIndex,
  selection?: Selection,
): { node: NodeIndex; place: Place } | null {
  // A line need not have a node: a dump shows a `go` statement even when no goroutine is in its function.
  if (selection && 'file' in selection) {
    const place = withFunction(view.profile, selection)
    return { node: nodeAt(view, place), place }
  }
  const named = selection ? view.nodes.names.indexOf(selection.name) : NONE
  const node = named === NONE ? leadingNode(view, sampleType) : named
  if (node === NONE) return null
  const { function: name, file, line } = describeNode(view, sampleType, node)
  return { node, place: { function: name, file, line } }
}

/** Fills in the function of a line that was selected by its number alone, if the profile has a frame there. */
function withFunction(profile: Symbols, place: Place): Place {
  if (place.function) return place
  const frame = framesOfFile(symbolsOf(profile), place.file).find((each) => profile.frames.line[each] === place.line)
  return frame === undefined ? place : placeOfFrame(profile, frame)
}

/** Returns a listing with no costs, for a program that has symbols but no samples. */
export function bareListing(symbols: Symbols, selected: Place): Listing {
  const place = withFunction(symbols, selected)
  return { name: place.function, place, total: 0, flat: 0, cum: 0, lines: [], isCut: false }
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

export function listing(
  view: View,
  sampleType: SampleTypeIndex,
  selection?: Selection,
  lineLimit = Infinity,
): Listing | null {
  const resolved = resolveSelection(view, sampleType, selection)
  if (!resolved) return null
  const { node, place } = resolved
  const own = tally(view, sampleType)
  const { flat, cum } = tally(bySourceLine(view), sampleType)
  const { nearest, isCut } = linesOfFile(view, place, lineLimit)
  const lines = nearest.map(({ node: row, line, function: name }) => ({
    line,
    function: name,
    flat: flat[row],
    cum: cum[row],
  }))
  return {
    name: view.nodes.names[node] ?? place.function,
    place,
    total: totalOf(view.whole, sampleType),
    flat: own.flat[node] ?? 0,
    cum: own.cum[node] ?? 0,
    lines: lines.filter((line) => line.flat !== 0 || line.cum !== 0),
    isCut,
  }
}

interface KnownLine {
  line: number
  function: string
  /** The line's node in the view that `bySourceLine` returns. */
  node: NodeIndex
}

/** Returns the lines of a file that the profile has frames for, in order: about `limit` around the selected one. */
export function linesOfFile(view: View, selected: Place, limit: number): { nearest: KnownLine[]; isCut: boolean } {
  const { profile } = view
  const frames = framesOfFile(symbolsOf(profile), selected.file)
  const { ofFrame } = bySourceLine(view).nodes
  const at = frames.findLastIndex((frame) => profile.frames.line[frame] <= selected.line)
  let start = Math.max(0, Math.min(at - Math.floor(limit / 2), frames.length - limit))
  let end = Math.min(frames.length, start + limit)
  const isSameLine = (i: number): boolean => profile.frames.line[frames[i]] === profile.frames.line[frames[i - 1]]
  while (start > 0 && isSameLine(start)) start--
  while (end < frames.length && isSameLine(end)) end++

  const lines = new Map<number, KnownLine>()
  for (const frame of frames.slice(start, end)) {
    const { function: name, line } = placeOfFrame(profile, frame)
    if (!lines.has(line) || name === selected.function) lines.set(line, { line, function: name, node: ofFrame[frame] })
  }
  return { nearest: [...lines.values()], isCut: end - start < frames.length }
}

/** Returns the frames in a file, in order of line. */
const framesOfFile = memoize(({ frames, functions, strings }: Symbols, file: string): FrameIndex[] =>
  [...frames.line.keys()]
    .filter((frame) => frames.line[frame] > 0 && (strings[functions.file[frames.function[frame]]] ?? '') === file)
    .sort((a, b) => frames.line[a] - frames.line[b]),
)
