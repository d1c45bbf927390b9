import { type MemStats, PAUSES_KEPT } from '../memory/memstats'
import type { Breakdown, Metrics } from '../incident/metrics'

/** Follows the readings of one address in order of time, and tells when they become another process's. */
export class RestartWatch {
  private last: Partial<Metrics> = {}

  /** Takes all the readings of one moment. */
  hasRestartedBy(allMetrics: Metrics[]): boolean {
    const now = merged(allMetrics)
    const { buildId, memStats, allocated } = this.last
    const changed = {
      buildId: buildId && now.buildId && buildId !== now.buildId ? now.buildId : undefined,
      memStats: memStats && now.memStats && !continues(memStats, now.memStats) ? now.memStats : undefined,
      allocated: allocated && now.allocated && hasFallen(allocated, now.allocated) ? now.allocated : undefined,
    }
    const hasRestarted = Object.values(changed).some(Boolean)
    // It may have restarted in the middle of a round, whose other readings are then still the old process's.
    this.last = hasRestarted ? changed : { ...this.last, ...now }
    return hasRestarted
  }
}

/** What any of the readings has. */
export function merged(allMetrics: Metrics[]): Partial<Metrics> {
  return Object.fromEntries(
    allMetrics.flatMap((metrics) => Object.entries(metrics)).filter(([, value]) => value !== undefined),
  )
}

/** A new process can overtake the old one's counters during a gap, but it cannot have had the same collections. */
function continues(before: MemStats, after: MemStats): boolean {
  if (after.NumGC < before.NumGC || after.TotalAlloc < before.TotalAlloc) return false
  if (before.NumGC === 0 || after.NumGC - before.NumGC >= PAUSES_KEPT) return true
  const slot = (before.NumGC - 1) % PAUSES_KEPT
  return before.PauseEnd[slot] === after.PauseEnd[slot]
}

/** A running total never falls, in any function. */
function hasFallen(before: Breakdown, after: Breakdown): boolean {
  const unlisted = after.isCut ? Math.min(...after.parts.values()) : 0
  return (
    after.total < before.total || [...before.parts].some(([name, bytes]) => (after.parts.get(name) ?? unlisted) < bytes)
  )
}
