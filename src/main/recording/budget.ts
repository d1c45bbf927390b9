import { isPhase, isWithin, type Mark } from '../../core/captures/moments'
import { parseQuery } from '../../core/query/url'
import type { Capture, IncidentContent } from '../incidents/format'

export interface BudgetPlan {
  dropped: Capture[]
  /** The size of the recorded captures that are kept. */
  bytes: number
}

/** Chooses the recorded captures to delete so that the rest fit the budget. Whole rounds are deleted. */
export function planBudget(
  { captures, marks, views, lastView }: IncidentContent,
  budgetBytes: number,
  isHeld: (id: string) => boolean = () => false,
): BudgetPlan {
  const viewed = new Set(
    [...views.map(({ query }) => query), lastView].flatMap((query) => {
      const { capture, also = [], base = [], dumps = [] } = parseQuery(query)
      return [capture, ...also, ...base, ...dumps]
    }),
  )
  const rounds = new Map<string, StoredRound & { captures: Capture[] }>()
  for (const capture of captures) {
    const [process, time] = [capture.process ?? '', capture.round ?? 0]
    const round = rounds.get(`${time} ${process}`) ?? { process, time, bytes: 0, retention: 'plain', captures: [] }
    round.bytes += capture.bytes ?? 0
    round.captures.push(capture)
    if (capture.isPinned || viewed.has(capture.id) || isHeld(capture.id)) round.retention = 'pinned'
    rounds.set(`${time} ${process}`, round)
  }
  const all = [...rounds.values()].sort((a, b) => a.time - b.time)
  for (const mark of marks)
    applyMark(
      all.filter(({ process }) => process === mark.process),
      mark,
    )
  const dropped = roundsToDrop(all, budgetBytes)
  const sum = (some: StoredRound[]): number => some.reduce((total, { bytes }) => total + bytes, 0)
  return { dropped: dropped.flatMap((round) => round.captures), bytes: sum(all) - sum(dropped) }
}

function applyMark(rounds: StoredRound[], mark: Mark): void {
  if (isPhase(mark)) {
    for (const round of rounds) if (isWithin(round.time, mark)) round.retention = 'pinned'
    return
  }
  // The last round before a crash is the one that everybody asks for.
  const marked =
    mark.kind === 'threshold'
      ? rounds.find(({ time }) => time === mark.start)
      : rounds.findLast(({ time }) => time < mark.start)
  if (marked?.retention === 'plain') marked.retention = 'marked'
}

// The default limit on the size of a recording's captures.

export const DEFAULT_BUDGET_BYTES = 2 ** 30

export interface StoredRound {
  process: string
  time: number
  bytes: number
  /**
   * A `pinned` round is never deleted. A `marked` round is next to a restart, a gap or a threshold, and is deleted only
   * when no `plain` one can be.
   */
  retention: 'pinned' | 'marked' | 'plain'
}

/**
 * Thins out rounds so that the start of a leak is still there a day later. It repeatedly drops the round that leaves
 * the smallest gap relative to its age, and never drops a process's latest round.
 */
export function roundsToDrop<Item extends StoredRound>(rounds: Item[], budgetBytes: number): Item[] {
  let excess = rounds.reduce((sum, { bytes }) => sum + bytes, 0) - budgetBytes
  const left = rounds.toSorted((a, b) => a.process.localeCompare(b.process) || a.time - b.time)
  const now = rounds.reduce((latest, { time }) => Math.max(latest, time), 0)
  const cost = ({ process, retention }: StoredRound, i: number): number => {
    const [before, after] = [left[i - 1], left[i + 1]].map((other?: StoredRound) =>
      other?.process === process ? other : null,
    )
    if (retention === 'pinned' || !after) return Infinity
    // The gap is at most the age of the previous round, so a plain round's cost does not exceed 1.
    const hole = before ? (after.time - before.time) / (now - before.time + 1) : 1
    return hole + (retention === 'marked' ? 1 : 0)
  }
  const dropped: Item[] = []
  while (excess > 0) {
    const costs = left.map(cost)
    const cheapest = costs.reduce((best, value, i) => (value < costs[best] ? i : best), 0)
    if (!(costs[cheapest] < Infinity)) break
    excess -= left[cheapest].bytes
    dropped.push(...left.splice(cheapest, 1))
  }
  return dropped
}
