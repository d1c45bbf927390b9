import { goLanguage } from '@codemirror/lang-go'
import { Compartment, EditorState, type Extension } from '@codemirror/state'
import { EditorView, highlightSpecialChars } from '@codemirror/view'
import { type CSSProperties, type ReactNode, useLayoutEffect, useRef } from 'react'
import type { Listing } from '../../core/reports/listing'
import type { SourceFile } from '../../main/source-code/find-source'
import { annotations, highlighting } from './annotations'
import type { GutterColumn } from './figures'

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
