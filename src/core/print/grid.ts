// Text in columns, where a box may span several.

export interface GridCell {
  /** Its first column. */
  at: number
  span?: number
  text: string
  align?: 'centre' | 'right'
  /** Without it, a space, but none in the first column or before no text. A column has its widest. */
  margin?: string
}

const widthOf = (text: string): number => Array.from(text).length
const marginOf = ({ at, text, margin }: GridCell): string => margin ?? (at === 0 || text === '' ? '' : ' ')
/** What does not fit is pushed further out, as Go's `%*s` does with a width below 0. */
const spaces = (count: number): string => ' '.repeat(Math.abs(count))

/** A box that is too wide for its span widens only the `stretching` columns in it, the narrowest most. */
function widthsOf(boxes: GridCell[], margins: number[], stretching: Set<number>): number[] {
  const widths = margins.map(() => 0)
  for (const { at, span = 1, text } of boxes.toSorted((a, b) => (a.span ?? 1) - (b.span ?? 1))) {
    const covered = Array.from({ length: span }, (_, i) => at + i)
    const elastic = covered.filter((i) => span === 1 || stretching.has(i)).sort((a, b) => widths[b] - widths[a])
    let needed = covered.reduce(
      (rest, i) => (elastic.includes(i) ? rest : rest - widths[i]),
      widthOf(text) + margins[at],
    )
    if (elastic.reduce((sum, i) => sum + widths[i], 0) >= needed) continue
    for (const [done, i] of elastic.entries())
      needed -= widths[i] = Math.max(widths[i], Math.ceil(needed / (elastic.length - done)))
  }
  return widths
}

export function gridText(rows: GridCell[][], stretching: Set<number>): string[] {
  const boxes = rows.flat()
  const margins = new Array<number>(boxes.reduce((most, { at, span = 1 }) => Math.max(most, at + span), 0)).fill(0)
  for (const box of boxes) margins[box.at] = Math.max(margins[box.at], widthOf(marginOf(box)))
  const starts = [0]
  for (const width of widthsOf(boxes, margins, stretching)) starts.push(starts[starts.length - 1] + width)
  return rows.map((row) => {
    let [line, reached] = ['', 0]
    for (const box of row.filter((each) => (marginOf(each) + each.text).trim() !== '')) {
      const { at, span = 1, text, align } = box
      const spare = starts[at + span] - starts[at] - margins[at] - widthOf(text)
      const padded = spaces(align === 'right' ? Math.max(0, spare) : align ? Math.trunc(spare / 2) : 0) + text
      line += spaces(starts[at] - reached) + marginOf(box).padStart(margins[at]) + padded
      reached = starts[at] + margins[at] + widthOf(padded)
    }
    return line
  })
}
