import { indexOfLargest } from '../profile/column'
import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import { findFrames } from '../profile/rewrite'
import { totalOf } from '../profile/total'
import { hash } from '../text/strings'
import type { Branch } from './branches'
import { type CallTree, callTreeOf } from './call-tree'
import type { Change } from './change'
import { describeNode, type NodeInfo } from './describe'
import type { InlineMark } from './inline-marks'
import type { NodeTable } from './nodes'
import { matchingNodes } from './table'
import { tally, type View } from './view'

/** d3-flame-graph makes five DOM nodes a frame; this many draw in about a fifth of a second. */
export const FRAME_BUDGET = 1500
/** A narrower frame would be under about three pixels, which is too small to point at. */
const MIN_SHARE = 1 / 200

/**
 * One step down from a frame: the hash of a child's name, or `~N` for all children but the N widest.
 * Hashes keep URLs short, and let a zoom carry over to another sample type or capture.
 */
export type ZoomStep = string

export interface FlameQuery {
  sampleType: SampleTypeIndex
  inverted: boolean
  zoom: ZoomStep[]
  search: string
  /** In a comparison, this judges the change in a frame. It gets the samples as one array for each branch. */
  judge?: (samples: Int32Array[]) => Change
}

export type FlameSubject =
  | { kind: 'all' }
  | { kind: 'smaller'; count: number }
  /** `overall` covers every call of the function, as in the table. */
  | { kind: 'function'; info: NodeInfo; inline: InlineMark; overall: { flat: number; cum: number } }

export interface FlameFrame {
  /** The index of the parent, which comes earlier in `frames`. It is -1 for the first frame. */
  parent: number
  step: ZoomStep
  subject: FlameSubject
  /** The sum of absolute values. It differs from `cum` only in a delta profile. */
  width: number
  flat: number
  cum: number
  /** Whether the search matches this function or, for a `smaller` frame, any function hidden in it. */
  matched: boolean
  change?: Change
}

export interface Flame {
  /** The total that percentages refer to. With filters, it can be more than the graph shows. */
  total: number
  /** The path from "all" to the zoomed frame. It stops early if a step of the zoom does not exist in this view. */
  trail: Pick<FlameFrame, 'step' | 'subject'>[]
  /** The frame zoomed into, then the widest frames below it. */
  frames: FlameFrame[]
  /** `width` is the weight of all samples that match the search anywhere in their stack, whatever the zoom. */
  matches: { width: number; functions: number; inZoom: number } | null
}

/** A box of the graph before it is described. */
interface Box {
  /** One branch or, for a remainder, all the siblings that are too small for boxes of their own. */
  branches: Branch[]
  isRemainder: boolean
  step: ZoomStep
  weight: number
}

/** A box on screen, whose children from `shown` on are still waiting for room. */
interface PlacedBox {
  box: Box
  parent: number
  children: Branch[]
  shown: number
}

/**
 * Returns the widest frames under a zoom, at most `budget` of them. The children of a frame that do not fit, or are
 * narrower than `minShare` of the zoomed frame, become one `smaller` frame that the user can zoom into.
 */
export function flame(view: View, query: FlameQuery, budget = FRAME_BUDGET, minShare = MIN_SHARE): Flame {
  const { sampleType, inverted, judge } = query
  const tree = callTreeOf(view, sampleType, inverted, judge !== undefined)
  const trail = follow(tree, query.zoom)
  const zoomed = trail[trail.length - 1]
  const boxes = placeWidest(tree, zoomed, budget, minShare)
  const overall = tally(view, sampleType)
  const search = query.search ? flameSearch(view, sampleType, inverted, query.search) : null

  const subjectOf = ({ branches, isRemainder }: Box): FlameSubject => {
    if (isRemainder) return { kind: 'smaller', count: branches.length }
    const [{ node, inline }] = branches
    if (node === NONE) return { kind: 'all' }
    return {
      kind: 'function',
      info: describeNode(view, sampleType, node),
      inline,
      overall: { flat: overall.flat[node], cum: overall.cum[node] },
    }
  }
  // A remainder hides its branches' own frames too.
  const matchedIn = ({ branches, isRemainder }: Box): number =>
    sum(branches, (branch) => search?.weightBelow(tree.samplesOf(branch), branch.depth - Number(isRemainder)) ?? 0)
  const isNamed = ({ branches, isRemainder }: Box): boolean =>
    !isRemainder && Boolean(search?.isMatch[branches[0].node])
  // In an inverted tree, the leaves of the stacks are the first row.
  const flatOf = ({ branches: [branch], isRemainder }: Box): number =>
    isRemainder || branch.node === NONE ? 0 : !inverted ? tree.endingAt(branch) : branch.depth === 1 ? branch.value : 0

  return {
    total: totalOf(view.whole, sampleType),
    trail: trail.map((box) => ({ step: box.step, subject: subjectOf(box) })),
    frames: boxes.map(({ box, parent }) => ({
      parent,
      step: box.step,
      subject: subjectOf(box),
      width: box.weight,
      flat: flatOf(box),
      cum: sum(box.branches, ({ value }) => value),
      matched: box.isRemainder ? matchedIn(box) > 0 : isNamed(box),
      change: judge?.(box.branches.map((branch) => tree.samplesOf(branch))),
    })),
    matches: search && {
      width: matchedIn(trail[0]),
      inZoom: trail.some(isNamed) ? zoomed.weight : matchedIn(zoomed),
      functions: search.isMatch.filter((found, node) => found && (overall.cum[node] !== 0 || overall.flat[node] !== 0))
        .length,
    },
  }
}

const sum = (branches: Branch[], of: (branch: Branch) => number): number =>
  branches.reduce((total, branch) => total + of(branch), 0)

function branchBox(tree: CallTree, branch: Branch): Box {
  const step = branch.node === NONE ? '' : hash(tree.nodes.names[branch.node]).toString(36)
  return { branches: [branch], isRemainder: false, step, weight: branch.weight }
}

function remainderBox(children: Branch[], skipped: number): Box {
  const branches = children.slice(skipped)
  return { branches, isRemainder: true, step: `~${skipped}`, weight: sum(branches, ({ weight }) => weight) }
}

const childrenOf = (tree: CallTree, { branches, isRemainder }: Box): Branch[] =>
  isRemainder ? branches : tree.split(branches[0])

function follow(tree: CallTree, zoom: ZoomStep[]): Box[] {
  const trail = [branchBox(tree, tree.root)]
  for (const step of zoom) {
    const children = childrenOf(tree, trail[trail.length - 1])
    const skipped = /^~\d+$/.test(step) ? Number(step.slice(1)) : Infinity
    const next =
      skipped < children.length
        ? remainderBox(children, skipped)
        : children.map((child) => branchBox(tree, child)).find((box) => box.step === step)
    if (!next) break
    trail.push(next)
  }
  return trail
}

/**
 * Repeatedly places the widest child that has no box yet. It leaves room in the budget for one remainder box under each
 * parent that has children left over.
 */
function placeWidest(tree: CallTree, top: Box, budget: number, minShare: number): Pick<PlacedBox, 'box' | 'parent'>[] {
  const placed: PlacedBox[] = []
  const unfinished = new Set<number>()
  /** For each box, the weight of its next child, or 0 if that child is too narrow for a box. */
  const unsplitWeights = new Float64Array(budget)
  const renewClaim = (index: number): void => {
    const { children, shown } = placed[index]
    if (shown < children.length) unfinished.add(index)
    else unfinished.delete(index)
    const weight = children.at(shown)?.weight ?? 0
    // The top frame's widest children are always shown, so that zooming into a remainder always gets further.
    unsplitWeights[index] = weight >= top.weight * minShare || (index === 0 && shown < 100) ? weight : 0
  }
  const place = (box: Box, parent: number): void =>
    renewClaim(placed.push({ box, parent, children: childrenOf(tree, box), shown: 0 }) - 1)

  place(top, NONE)
  while (placed.length + unfinished.size + 2 <= budget) {
    const widest = indexOfLargest(unsplitWeights, placed.length)
    if (widest === NONE) break
    const parent = placed[widest]
    place(branchBox(tree, parent.children[parent.shown++]), widest)
    renewClaim(widest)
  }
  const remainders = [...unfinished].map((i) => ({ box: remainderBox(placed[i].children, placed[i].shown), parent: i }))
  return [...placed, ...remainders]
}

export interface FlameSearch {
  /** Whether each node matches the search. */
  isMatch: boolean[]
  /** Adds up the weight of the given samples that have a match after their first `depth` frames. */
  weightBelow(samples: Int32Array, depth: number): number
}

function flameSearch(view: View, sampleType: SampleTypeIndex, inverted: boolean, search: string): FlameSearch {
  const isMatch = matchingNodes(view.nodes, search)
  const values = view.profile.samples.values[sampleType]
  const depths = deepestMatches(view.profile, view.nodes, values, isMatch, inverted)
  return {
    isMatch,
    weightBelow(samples, depth) {
      let weight = 0
      for (let i = 0; i < samples.length; i++) if (depths[samples[i]] >= depth) weight += Math.abs(values[samples[i]])
      return weight
    },
  }
}

/** For each sample that has a value, the depth of its last frame that matches, or NONE. */
function deepestMatches(
  profile: Profile,
  { ofFrame }: NodeTable,
  values: Float64Array,
  isMatch: boolean[],
  inverted: boolean,
): Int32Array {
  const { count, stack, stackStart, stackEnd } = profile.samples
  const { frameStart } = profile.locations
  const hasMatch = findFrames(profile, 'innermost', (frame) => isMatch[ofFrame[frame]])
  const depths = new Int32Array(count).fill(NONE)
  for (let sample = 0; sample < count; sample++) {
    if (values[sample] === 0) continue
    const end = stackEnd[sample]
    let first = stackStart[sample]
    while (first < end && hasMatch[stack[first]] === NONE) first++
    if (first === end) continue
    let length = 0
    let nearestLeaf = NONE
    let nearestRoot = NONE
    for (let i = stackStart[sample]; i < end; i++) {
      const location = stack[i]
      if (hasMatch[location] === NONE) length += frameStart[location + 1] - frameStart[location]
      else
        for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++, length++) {
          if (!isMatch[ofFrame[frame]]) continue
          if (nearestLeaf === NONE) nearestLeaf = length
          nearestRoot = length
        }
    }
    depths[sample] = inverted ? nearestRoot : length - 1 - nearestLeaf
  }
  return depths
}
