export type ChartId =
  | 'heap'
  | 'resident'
  | 'live'
  | 'goal'
  | 'collector'
  | 'forced'
  | 'allocation'
  | 'goroutines'
  | 'cpu'
  | 'gc'
  | 'pause'
  | 'count'
  | 'rate'
  | 'waiting'
  | 'share'

export interface Point {
  time: number
  /** The capture that it opens. */
  capture: string
  /** For a rate between two heap profiles, the earlier. */
  base?: string
  total: number
  /** One for each series. Null where it is too small to have been kept. */
  parts: (number | null)[]
  /** A restart or a gap lies between this and the point before. */
  isAfterBreak: boolean
  /** It adds up several processes, of which its capture's profile has only one. */
  isOfSeveral?: boolean
}

export interface Chart {
  id: ChartId
  title: string
  series: { name: string; label: string }[]
  points: Point[]
  /** The container's memory limit, on a chart of memory. */
  limit?: number
}

export const isOfBytes = (id: ChartId): boolean => ['heap', 'resident', 'live', 'goal', 'allocation'].includes(id)
