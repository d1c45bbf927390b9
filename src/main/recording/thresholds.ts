import { withCommas } from '../../core/text/numbers'
import { formatValue } from '../../core/text/units'
import type { Schedule } from './plan'

/** A figure that hovers at its threshold fires once. It fires again only after falling below this share of it. */
const REARM_SHARE = 0.8

export interface Levels {
  heap?: number
  goroutines?: number
}

export class Thresholds {
  private readonly fired = new Set<keyof Levels>()
  readonly limits: Levels

  constructor({ heapAbove, goroutinesAbove }: Schedule) {
    this.limits = { heap: heapAbove, goroutines: goroutinesAbove }
  }

  get isSet(): boolean {
    return Object.values(this.limits).some(Boolean)
  }

  /** What has newly passed its threshold, in words. Empty if nothing has. */
  passedBy(levels: Levels): string {
    const passed: string[] = []
    for (const name of ['heap', 'goroutines'] as const) {
      const [level, limit] = [levels[name], this.limits[name]]
      if (level === undefined || limit === undefined) continue
      if (level < limit * REARM_SHARE) this.fired.delete(name)
      if (level <= limit || this.fired.has(name)) continue
      this.fired.add(name)
      passed.push(
        name === 'heap'
          ? `Heap in use passed ${formatValue(limit, 'bytes')}.`
          : `Goroutines passed ${withCommas(limit)}.`,
      )
    }
    return passed.join(' ')
  }
}
