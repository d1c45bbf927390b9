import { type InlineMark, inlineMarks } from './inline-marks'
import { type Figures, trim, type Trimmed, type TrimOptions } from './trim'
import type { View } from './view'

export interface Top extends Omit<Trimmed, 'shown' | 'edgeScope'> {
  rows: (Figures & { name: string; inline: InlineMark })[]
}

/** The table of `go tool pprof -top`. */
export function top(view: View, options: TrimOptions = {}): Top {
  const { shown, edgeScope, ...totals } = trim(view, options)
  const marks = inlineMarks(view, edgeScope)
  return {
    ...totals,
    rows: shown.map(({ node, name, flat, cum }) => ({ name, flat, cum, inline: marks.get(node) ?? null })),
  }
}
