export interface Change {
  base: number
  value: number
  /** Null: the data cannot tell. */
  significant: boolean | null
}

export type ChangeDirection = 'new' | 'gone' | 'worse' | 'better' | 'same'

/** Which way a row went, whether or not that is significant. */
export function directionOf({ base, value }: Change): ChangeDirection {
  if (base === value) return 'same'
  return base === 0 ? 'new' : value === 0 ? 'gone' : value > base ? 'worse' : 'better'
}

/** In percent of the base. Infinite for what is new. */
export function percentChange({ base, value }: Change): number {
  return value === base ? 0 : ((value - base) / Math.abs(base)) * 100
}
