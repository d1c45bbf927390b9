import type { LineCost } from '../../core/reports/listing'

/** From 0 to 1, against the hottest line of the file. The root keeps small costs visible. */
export function heatScale(lines: LineCost[]): (value: number) => number {
  const hottest = lines.reduce((most, { flat, cum }) => Math.max(most, Math.abs(flat), Math.abs(cum)), 0)
  return (value) => (hottest === 0 ? 0 : Math.sqrt(Math.abs(value) / hottest))
}

/** A dump has only one figure to a line: the goroutines that pass through it. */
export function figuresShown(isDump: boolean): { field: 'flat' | 'cum'; heading: string }[] {
  return isDump
    ? [{ field: 'cum', heading: 'count' }]
    : [
        { field: 'flat', heading: 'flat' },
        { field: 'cum', heading: 'cum' },
      ]
}
