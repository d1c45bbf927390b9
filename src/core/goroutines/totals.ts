import type { Goroutine, Labels } from './model'

export class Counter<Name = string> extends Map<Name, number> {
  add(name: Name, count: number): void {
    this.set(name, (this.get(name) ?? 0) + count)
  }

  largest(limit = Infinity): [Name, number][] {
    return [...this].sort((a, b) => b[1] - a[1]).slice(0, limit)
  }
}

/** The states, labels and wait times of a set of goroutines. */
export interface GoroutineTotals {
  states: Counter
  labelSets: Counter<Labels>
  /** In minutes. */
  shortestWait: number
  longestWait: number
  /** How many have waited a minute or more. */
  waiting: number
}

export function goroutineTotals(lists: Goroutine[][]): GoroutineTotals {
  const evidence = {
    states: new Counter(),
    labelSets: new Counter<Labels>(),
    shortestWait: Infinity,
    longestWait: 0,
    waiting: 0,
  }
  for (const list of lists) {
    // Neighbouring goroutines are nearly always alike, so we add each stretch of equal ones at once.
    for (let start = 0, end = 0; start < list.length; start = end) {
      const { state, labels, waitMinutes } = list[start]
      let count = 0
      for (
        ;
        end < list.length &&
        list[end].state === state &&
        list[end].labels === labels &&
        list[end].waitMinutes === waitMinutes;
        end++
      )
        count += list[end].count
      evidence.states.add(state, count)
      evidence.labelSets.add(labels, count)
      evidence.shortestWait = Math.min(evidence.shortestWait, waitMinutes)
      evidence.longestWait = Math.max(evidence.longestWait, waitMinutes)
      if (waitMinutes > 0) evidence.waiting += count
    }
  }
  return evidence
}
