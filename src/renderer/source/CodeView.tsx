import { goLanguage } from '@codemirror/lang-go'
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import { Compartment, EditorState, type Extension, type Line, RangeSet, type Text } from '@codemirror/state'
import {
  Decoration,
  type DecorationSet,
  EditorView,
  gutter,
  GutterMarker,
  highlightSpecialChars,
  lineNumbers,
} from '@codemirror/view'
import { tags } from '@lezer/highlight'
import { type CSSProperties, type ReactNode, useLayoutEffect, useRef } from 'react'
import type { Listing } from '../../core/reports/listing'
import type { SourceFile } from '../../main/source-code/find-source'
import { select } from '../state/query'
import type { Figure, GutterColumn } from './figures'

const highlighting = syntaxHighlighting(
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
function annotations({ lines, place }: Listing, text: Text, columns: GutterColumn[]): Extension {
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

const annotated = new Compartment()

interface CodeViewProps {
  view: Listing
  source: SourceFile
  columns: GutterColumn[]
  /** What the compiler decided, under its lines. */
  decisions: Extension
}

export function CodeView({ view, source: { path, text, mismatch }, columns, decisions }: CodeViewProps): ReactNode {
  const parent = useRef<HTMLDivElement>(null)
  const editor = useRef<EditorView | null>(null)
  const shownLine = useRef(0)
  const shownDecisions = useRef(decisions)

  useLayoutEffect(() => {
    const extensions = [
      path.endsWith('.go') ? [goLanguage, highlighting] : [],
      annotated.of([]),
      highlightSpecialChars(),
      // Only LF ends a line for the compiler.
      EditorState.lineSeparator.of('\n'),
      EditorState.tabSize.of(2),
      EditorView.editable.of(false),
      EditorView.contentAttributes.of({ tabindex: '0', 'aria-label': 'Source code', 'aria-readonly': 'true' }),
    ]
    const created = new EditorView({
      parent: parent.current as HTMLElement,
      doc: text.replaceAll('\r\n', '\n'),
      extensions,
    })
    editor.current = created
    shownLine.current = 0
    return () => created.destroy()
  }, [path, text])

  useLayoutEffect(() => {
    const current = editor.current as EditorView
    const { doc } = current.state
    const line = doc.line(Math.max(1, Math.min(view.place.line, doc.lines)))
    current.dispatch({ effects: annotated.reconfigure([annotations(view, doc, columns), decisions]) })
    // A line picked in this pane is already where the user is looking.
    const y = shownLine.current > 0 && current.dom.matches(':hover') ? 'nearest' : 'center'
    // Decisions arrive after the text, and push the line down.
    if (line.number !== shownLine.current || (decisions !== shownDecisions.current && y === 'center'))
      current.dispatch({ effects: EditorView.scrollIntoView(line.from, { y }) })
    shownDecisions.current = decisions
    shownLine.current = line.number
  }, [view, path, text, columns, decisions])

  const longest = Math.max(0, ...columns.map(({ length }) => length))
  return (
    <div
      className={`code column fill ${mismatch ? 'mismatched' : ''}`}
      style={{ '--figure-length': longest, '--gutter-count': columns.length } as CSSProperties}
    >
      <div className="code-headings" aria-hidden hidden={columns.length === 0}>
        {columns.map(({ heading }) => (
          <span key={heading}>{heading}</span>
        ))}
      </div>
      <div ref={parent} className="fill" />
    </div>
  )
}
