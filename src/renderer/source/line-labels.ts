import type { Extension } from '@codemirror/state'
import { Decoration, EditorView } from '@codemirror/view'
import type { Place } from '../../core/profile/model'

export type LabelledLine = Place & { label: string }

/** Puts a few words at the end of some lines of a file. Of two labels for one line, the first is shown. */
export function lineLabels(lines: LabelledLine[], file: string): Extension {
  const labels = new Map(
    lines
      .filter((each) => each.file === file)
      .toReversed()
      .map(({ line, label }) => [line, label]),
  )
  return EditorView.decorations.compute([], ({ doc }) =>
    Decoration.set(
      [...labels]
        .filter(([line]) => line >= 1 && line <= doc.lines)
        .map(([line, label]) =>
          Decoration.line({ class: 'labelled-line', attributes: { 'data-label': label } }).range(doc.line(line).from),
        ),
      true,
    ),
  )
}
