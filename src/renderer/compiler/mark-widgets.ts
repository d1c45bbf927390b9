import type { Extension } from '@codemirror/state'
import { Decoration, EditorView, WidgetType } from '@codemirror/view'
import type { CodeMark, Guard } from '../../core/compiler/marks'
import { groupBy } from '../../core/group'
import { copy } from '../actions/clipboard'
import { adjust } from '../state/query'
import './compiler.css'

const LABELS: Record<CodeMark['type'], string> = {
  outdated: 'changed',
  finding: 'finding',
  escape: 'escapes',
  operation: 'allocates',
  inlined: 'inlined',
  'not-inlined': 'no inline',
  bounds: 'bounds',
  directive: 'check',
}
/** A line of many arguments would bury the code. The selected line shows all. */
const MARKS_A_LINE = 3

export const labelOf = ({ type, status }: CodeMark): string =>
  status === 'pass' ? 'passes' : status === 'fail' ? 'fails' : LABELS[type]

function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), { className })
  made.append(...children)
  return made
}

class LineMarks extends WidgetType {
  constructor(
    private readonly shown: {
      marks: CodeMark[]
      more: number
      open: string | undefined
      guards: Guard[]
      indent: number
    },
  ) {
    super()
  }

  override eq(other: LineMarks): boolean {
    return JSON.stringify(this.shown) === JSON.stringify(other.shown)
  }

  override get estimatedHeight(): number {
    return 20 * this.shown.marks.length
  }

  toDOM(): HTMLElement {
    const { marks, more, open, guards, indent } = this.shown
    const row = (mark: CodeMark): HTMLElement => {
      const parts = [
        element('b', `decision-label ${mark.status ?? mark.type}`, labelOf(mark)),
        element('span', '', mark.text),
      ]
      if (!mark.escape) return element('div', 'decision', ...parts)
      const button = element('button', 'decision', ...parts)
      button.ariaExpanded = String(mark.escape === open)
      button.title = 'Show how it gets to the heap'
      button.onclick = () => adjust({ escape: mark.escape === open ? undefined : mark.escape })
      return button
    }
    const offer = ({ directive, holds }: Guard): HTMLElement =>
      Object.assign(element('button', 'guard', directive), {
        title: `Click to copy. Add it to the end of this line, and profdesk check will enforce it${holds ? '' : ' once the line is fixed'}.`,
        onclick: () => copy(directive, directive),
      })
    const offers = (holds: boolean, lead: string): (Node | string)[] =>
      guards.some((guard) => guard.holds === holds)
        ? [lead, ...guards.filter((guard) => guard.holds === holds).map(offer)]
        : []
    const box = element('div', 'decisions', ...marks.map(row))
    if (more > 0) box.append(element('div', 'decision muted', `and ${more} more; click the line’s number`))
    if (guards.length > 0)
      box.append(
        element('div', 'decision guards', ...offers(true, 'Guard with'), ...offers(false, 'Once fixed, guard with')),
      )
    box.style.setProperty('--indent', `${Math.min(indent, 6)}`)
    return box
  }
}

/** Each line's marks in a block under it. */
export function markWidgets(marks: CodeMark[], open: string | undefined, selected: number, guards: Guard[]): Extension {
  const byLine = groupBy(marks, ({ line }) => line)
  const order = Object.keys(LABELS)
  return EditorView.decorations.compute([], ({ doc }) =>
    Decoration.set(
      [...byLine]
        .filter(([line]) => line >= 1 && line <= doc.lines)
        .map(([number, all]) => {
          const line = doc.line(number)
          const isSelected = number === selected
          const sorted = all.toSorted(
            (a, b) =>
              Number(b.type === 'directive') - Number(a.type === 'directive') ||
              order.indexOf(a.type) - order.indexOf(b.type),
          )
          const kept = isSelected || all.length <= MARKS_A_LINE + 1 ? sorted : sorted.slice(0, MARKS_A_LINE)
          const indent = /^\t*/.exec(line.text)?.[0].length ?? 0
          const widget = new LineMarks({
            marks: kept,
            more: all.length - kept.length,
            open: kept.find(({ escape }) => escape && escape === open)?.escape,
            guards: isSelected ? guards : [],
            indent,
          })
          return Decoration.widget({ widget, block: true, side: 1 }).range(line.to)
        }),
      true,
    ),
  )
}
