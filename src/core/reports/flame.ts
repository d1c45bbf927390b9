import type { Change } from '../compare/judge'
import { NONE, type SampleTypeIndex } from '../profile/model'
import { totalOf } from '../profile/total'
import type { View } from '../query/view'
import { hash } from '../text/strings'
import { type Branch, CallTree, deepestMatches, union } from './call-tree'
import { describeNode, type NodeInfo } from './describe'
import type { InlineMark } from './inline-marks'
import { matchingNodes } from './table'
import { tally } from './tally'

/** d3-flame-graph makes five DOM nodes a frame; this many draw in about a fifth of a second. */
export const FRAME_BUDGET = 1500
/** About three pixels, the least that can be pointed at. */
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
  /** Judges the samples of a frame, in a comparison. */
  judge?: (samples: Int32Array) => Change
}

export type FlameSubject =
  | { kind: 'all' }
  | { kind: 'smaller'; count: number }
  /** `overall` covers every call of the function, as in the table. */
  | { kind: 'function'; info: NodeInfo; inline: InlineMark; overall: { flat: number; cum: number } }

export interface FlameFrame {
  /** Index of an earlier frame; -1 for the first. */
  parent: number
  step: ZoomStep
  subject: FlameSubject
  /** The sum of absolute values. It differs from `cum` only in a delta profile. */
  width: number
  flat: number
  cum: number
  /** The search finds this function or, for smaller frames, one hidden in them. */
  matched: boolean
  change?: Change
}

export interface Flame {
  /** What percentages are of. With filters, more than the graph shows. */
  total: number
  /** From "all" to the frame zoomed into. Shorter than the zoom asked for if a step does not exist here. */
  trail: Pick<FlameFrame, 'step' | 'subject'>[]
  /** The frame zoomed into, then the widest frames below it. */
  frames: FlameFrame[]
  /** Over the whole profile: the samples with a match anywhere in their stack. */
  matches: { width: number; functions: number; inZoom: number } | null
}

/** A box of the graph before it is described. */
interface Box {
  branch: Branch
  step: ZoomStep
  /** For a union, how many siblings it holds. */
  count: number
}

/** A box on screen, whose children from `shown` on are still waiting for room. */
interface Placed extends Box {
  parent: number
  children: Branch[]
  shown: number
}

export function flame(view: View, query: FlameQuery, budget = FRAME_BUDGET, minShare = MIN_SHARE): Flame {
  const tree = new CallTree(view, query.sampleType, query.inverted, query.judge !== undefined)
  const overall = tally(view, query.sampleType)
  const isMatch = query.search ? matchingNodes(view.nodes, query.search) : null
  const depths = isMatch && deepestMatches(view.profile, view.nodes, isMatch, query.inverted)
  const matchedIn = (branch: Branch): number => (depths ? tree.weightWith(branch, depths) : 0)

  const subjectOf = ({ branch: { node, weight, inlinedWeight }, count }: Box): FlameSubject => {
    if (node === NONE) return count > 0 ? { kind: 'smaller', count } : { kind: 'all' }
    return {
      kind: 'function',
      info: describeNode(view, query.sampleType, node),
      inline: inlinedWeight === 0 ? null : inlinedWeight === weight ? 'inline' : 'partial-inline',
      overall: { flat: overall.flat[node], cum: overall.cum[node] },
    }
  }
  const isMatched = ({ branch, count }: Box): boolean =>
    isMatch !== null && (count > 0 ? matchedIn(branch) > 0 : (isMatch[branch.node] ?? false))
  // In an inverted tree, the leaves of the stacks are the first row.
  const flatOf = ({ node, depth, value, ending }: Branch): number =>
    node === NONE ? 0 : !query.inverted ? ending : depth === 1 ? value : 0

  const trail = follow(tree, query.zoom)
  const zoomed = trail[trail.length - 1].branch
  return {
    total: totalOf(view.whole, query.sampleType),
    trail: trail.map((box) => ({ step: box.step, subject: subjectOf(box) })),
    frames: placeWidest(tree, trail[trail.length - 1], budget, minShare).map((box) => ({
      parent: box.parent,
      step: box.step,
      subject: subjectOf(box),
      width: box.branch.weight,
      flat: flatOf(box.branch),
      cum: box.branch.value,
      matched: isMatched(box),
      change: query.judge?.(tree.samplesOf(box.branch)),
    })),
    matches: isMatch && {
      width: matchedIn(tree.root),
      inZoom: trail.some(({ branch }) => isMatch[branch.node]) ? zoomed.weight : matchedIn(zoomed),
      functions: isMatch.filter((found, node) => found && (overall.cum[node] !== 0 || overall.flat[node] !== 0)).length,
    },
  }
}

function functionBox(tree: CallTree, branch: Branch): Box {
  return { branch, step: hash(tree.nodes.names[branch.node]).toString(36), count: 0 }
}

function remainderBox(children: Branch[], skipped: number): Box {
  return { branch: union(children.slice(skipped)), step: `~${skipped}`, count: children.length - skipped }
}

function follow(tree: CallTree, zoom: ZoomStep[]): Box[] {
  const trail: Box[] = [{ branch: tree.root, step: '', count: 0 }]
  for (const step of zoom) {
    const children = tree.split(trail[trail.length - 1].branch)
    const skipped = /^~\d+$/.test(step) ? Number(step.slice(1)) : Infinity
    const next =
      skipped < children.length
        ? remainderBox(children, skipped)
        : children.map((child) => functionBox(tree, child)).find((box) => box.step === step)
    if (!next) break
    trail.push(next)
  }
  return trail
}

/** Places the widest waiting child, again and again, leaving room for one remainder box under each unfinished parent. */
function placeWidest(tree: CallTree, top: Box, budget: number, minShare: number): (Box & { parent: number })[] {
  const placed: Placed[] = []
  const unfinished = new Set<number>()
  const place = (box: Box, parent: number): void => {
    const children = tree.split(box.branch)
    if (children.length > 0) unfinished.add(placed.length)
    placed.push({ ...box, parent, children, shown: 0 })
  }
  // The top frame's widest child is always shown, so that zooming into a remainder always gets further.
  const claim = (index: number): number => {
    const { children, shown } = placed[index]
    const { weight } = children[shown]
    return weight >= top.branch.weight * minShare || (index === 0 && shown < 100) ? weight : 0
  }

  place(top, NONE)
  while (placed.length + unfinished.size + 2 <= budget) {
    let widest = NONE
    for (const index of unfinished) if (claim(index) > (widest === NONE ? 0 : claim(widest))) widest = index
    if (widest === NONE) break
    const parent = placed[widest]
    place(functionBox(tree, parent.children[parent.shown++]), widest)
    if (parent.shown === parent.children.length) unfinished.delete(widest)
  }
  const remainders = [...unfinished].map((i) => ({ ...remainderBox(placed[i].children, placed[i].shown), parent: i }))
  return [...placed, ...remainders]
}
