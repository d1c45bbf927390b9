import type { LineCost } from '../../core/reports/listing'

/** From 0 to 1, against the hottest line of the file. The root keeps small costs visible. */
export function heatScale(lines: LineCost[]): (value: number) => number {
  const hottest = lines.reduce((most, { flat, cum }) => Math.max(most, Math.abs(flat), Math.abs(cum)), 0)
  return (value) => (hottest === 0 ? 0 : Math.sqrt(Math.abs(value) / hottest))
}

export interface FigureColumn {
  field: 'flat' | 'cum'
  heading: string
}

/** A dump has one figure to a line: the goroutines that pass through it. An empty flat column gives its room to the code. */
export function figuresShown(lines: LineCost[], isDump: boolean): FigureColumn[] {
  if (isDump) return [{ field: 'cum', heading: 'count' }]
  const fields = lines.some(({ flat }) => flat !== 0) ? (['flat', 'cum'] as const) : (['cum'] as const)
  return fields.map((field) => ({ field, heading: field }))
}
