export interface Change {
  base: number
  value: number
  /** Null means that the data cannot tell the change from noise. */
  significant: boolean | null
  /** For a change that is within noise, the largest that the data leaves room for, in the unit of `base`. */
  bound?: number
}

export type ChangeDirection = 'new' | 'gone' | 'worse' | 'better' | 'same'

/** Which way a row went, whether or not that is significant. */
export function directionOf({ base, value }: Change): ChangeDirection {
  if (base === value) return 'same'
  return base === 0 ? 'new' : value === 0 ? 'gone' : value > base ? 'worse' : 'better'
}

/** Returns the change as a percentage of the base. It is infinite if the base is 0. */
export function percentChange({ base, value }: Change): number {
  return value === base ? 0 : ((value - base) / Math.abs(base)) * 100
}
