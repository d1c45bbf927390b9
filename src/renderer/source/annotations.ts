import { HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import { type Extension, type Line, RangeSet, type Text } from '@codemirror/state'
import { Decoration, type DecorationSet, EditorView, gutter, GutterMarker, lineNumbers } from '@codemirror/view'
import { tags } from '@lezer/highlight'
import type { Listing } from '../../core/reports/listing'
import { select } from '../state/query'
import type { Figure, GutterColumn } from './figures'

export const highlighting = syntaxHighlighting(
  HighlightStyle.define([
    { tag: [tags.keyword, tags.modifier], color: 'var(--code-keyword)' },
    { tag: [tags.string, tags.character], color: 'var(--code-string)' },
    { tag: [tags.number, tags.bool, tags.null], color: 'var(--code-number)' },
    { tag: tags.typeName, color: 'var(--code-type)' },
    {
      tag: [
        tags.function(tags.variableName),
        tags.function(tags.propertyName),
        tags.function(tags.definition(tags.variableName)),
      ],
      color: 'var(--code-function)',
    },
    { tag: tags.comment, color: 'var(--code-comment)' },
  ]),
)

class FigureMarker extends GutterMarker {
  constructor(private readonly figure: Figure) {
    super()
  }

  override toDOM(): Node {
    const { text, title, heat, tone } = this.figure
    const element = Object.assign(document.createElement('div'), {
      className: `heat ${tone}`,
      textContent: text,
      title,
    })
    element.style.setProperty('--heat-level', String(heat))
    return element
  }
}

/** The gutters of figures, the line numbers, and the mark on the selected line. */
export function annotations({ lines, place }: Listing, text: Text, columns: GutterColumn[]): Extension {
  // A file that does not match the build may be shorter than the profile thinks.
  const present = lines.filter(({ line }) => line <= text.lines)
  const domEventHandlers = {
    click(view: EditorView, { from }: { from: number }): boolean {
      const line = view.state.doc.lineAt(from).number
      select({ function: present.find((cost) => cost.line === line)?.function ?? '', file: place.file, line })
      return true
    },
  }
  const gutters = columns.map((column) => {
    const markers = present.flatMap((cost) => {
      const figure = column.figureOf(cost)
      return figure ? new FigureMarker(figure).range(text.line(cost.line).from) : []
    })
    const set = RangeSet.of(markers)
    return gutter({ class: 'figures', markers: () => set, domEventHandlers })
  })
  const isOnText = place.line >= 1 && place.line <= text.lines
  const mark = isOnText ? selectedLine(text.line(place.line)) : Decoration.none
  return [gutters, lineNumbers({ domEventHandlers }), EditorView.decorations.of(mark)]
}

/** This line wraps, and a chain of calls has no spaces to wrap at. */
function selectedLine({ from, text }: Line): DecorationSet {
  const breaks = Array.from(text.slice(0, 500).matchAll(/\((?!\))|\)\./g), ({ 0: match, index }) =>
    Decoration.mark({ class: 'may-wrap' }).range(from + index, from + index + match.length),
  )
  return Decoration.set([Decoration.line({ class: 'selected-line' }).range(from), ...breaks], true)
}
