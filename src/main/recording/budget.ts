import { isPhase, isWithin, type Mark } from '../../core/captures/moments'
import { parseQuery } from '../../core/query/url'
import { type StoredRound, roundsToDrop } from '../../core/timeline/thinning'
import type { Capture, IncidentContent } from '../incidents/format'

export interface BudgetPlan {
  dropped: Capture[]
  /** Of the recorded captures that stay. */
  bytes: number
}

/** Which recorded captures must go for the rest to fit. */
export function planBudget({ captures, marks, views }: IncidentContent, budgetBytes: number): BudgetPlan {
  const viewed = new Set(
    views.flatMap(({ query }) => {
      const { capture, also = [], base = [], dumps = [] } = parseQuery(query)
      return [capture, ...also, ...base, ...dumps]
    }),
  )
  const rounds = new Map<string, StoredRound & { captures: Capture[] }>()
  for (const capture of captures) {
    const [process, time] = [capture.process ?? '', capture.round ?? 0]
    const round = rounds.get(`${time} ${process}`) ?? { process, time, bytes: 0, worth: 'plain', captures: [] }
    round.bytes += capture.bytes ?? 0
    round.captures.push(capture)
    if (capture.isPinned || viewed.has(capture.id)) round.worth = 'pinned'
    rounds.set(`${time} ${process}`, round)
  }
  const all = [...rounds.values()].sort((a, b) => a.time - b.time)
  for (const mark of marks)
    weigh(
      all.filter(({ process }) => process === mark.process),
      mark,
    )
  const dropped = roundsToDrop(all, budgetBytes)
  const sum = (some: StoredRound[]): number => some.reduce((total, { bytes }) => total + bytes, 0)
  return { dropped: dropped.flatMap((round) => round.captures), bytes: sum(all) - sum(dropped) }
}

function weigh(rounds: StoredRound[], mark: Mark): void {
  if (isPhase(mark)) {
    for (const round of rounds) if (isWithin(round.time, mark)) round.worth = 'pinned'
    return
  }
  // The last round before a crash is the one that everybody asks for.
  const telling =
    mark.kind === 'threshold'
      ? rounds.find(({ time }) => time === mark.start)
      : rounds.findLast(({ time }) => time < mark.start)
  if (telling?.worth === 'plain') telling.worth = 'telling'
}
