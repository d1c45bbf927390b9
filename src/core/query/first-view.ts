import { type CaptureKind, isAlike, isProfile, KINDS } from '../captures/kinds'
import { processOf, type ProcessAndTime } from '../captures/moments'
import { resultsQuery, seriesQuery } from '../captures/order'
import { groupBy } from '../group'
import { formatSide, splitId, type Side } from './sides'
import { parseQuery, type Query } from './url'

type Item = Parameters<typeof seriesQuery>[0][number] & ProcessAndTime & { kind: CaptureKind }

/** Chooses the first view for captures that were opened together. Returns null if there are none. */
export function firstView(captures: Item[], sourceCount = 0): Query | null {
  const first = captures.find(isProfile) ?? captures.at(0)
  const isSeveral = captures.filter((capture) => isProfile(capture) || KINDS[capture.kind].resource).length > 1
  return (
    seriesQuery(captures) ??
    resultsQuery(captures) ??
    (sourceCount === 2 ? pairQuery(captures) : null) ??
    (isSeveral ? { page: 'summary' } : first ? { capture: first.id } : null)
  )
}

/** Compares two captures of the same kind, with the earlier one as the baseline. */
function pairQuery(captures: Item[]): Query | null {
  if (captures.length !== 2 || !isAlike(captures[0], captures[1])) return null
  const [base, next] = captures.toSorted((a, b) => (a.time && b.time ? a.time - b.time : 0))
  return { capture: next.id, base: [base.id] }
}

/** A bundle that has become an incident, with the time of its first capture. */
export interface OpenedBundle {
  incident: string
  time: number
}

/** The sides to offer when two bundles or two folders were opened together. The earlier comes first. */
export function openedPair(bundles: OpenedBundle[], captures: Item[]): [Side, Side] | null {
  const folders = [...groupBy(captures, processOf)]
    .filter(([, own]) => own.some((each) => isProfile(each) && !isAlike(each, own.find(isProfile) ?? each)))
    .map(([process, own]) => ({ process, time: own[0].time ?? 0 }))
  const sides = (bundles.length > 0 ? bundles : folders)
    .toSorted((a, b) => a.time - b.time)
    .map((each): Side => ('incident' in each ? { incident: each.incident } : { process: each.process }))
  return sides.length === 2 && formatSide(sides[0]) !== formatSide(sides[1]) ? [sides[0], sides[1]] : null
}

/** Returns an incident's last view, or a first view if that one refers to a capture that has been removed. */
export function viewAsLeft({ lastView, captures }: { lastView: string; captures: Item[] }): Query {
  const query = parseQuery(lastView)
  const ids = [query.capture ?? [], query.also ?? [], query.base ?? []].flat()
  const isThere =
    ids.length > 0
      ? ids.every((id) => splitId(id).incident !== undefined || captures.some((capture) => capture.id === id))
      : Boolean(query.page)
  return isThere ? query : (firstView(captures) ?? { page: 'incident' })
}
