import type { ReactNode } from 'react'
import { chordLabel, commandList, shortcutOf } from '../actions/commands'
import { Dialog } from '../shared/Dialog'

type KeyRow = [what: string, ...keys: string[]]

const ALSO_ANYWHERE: KeyRow[] = [
  ['Open a dump from the clipboard', chordLabel('v')],
  ['Next or previous pane', 'F6', 'Shift F6'],
]

const IN_FLAME: KeyRow[] = [
  ['Caller or callee', '↑', '↓'],
  ['Neighbour in the row', '←', '→'],
  ['Zoom in (or double-click)', 'Enter'],
  ['Zoom out one step', 'Backspace'],
  ['Reset the zoom', 'Esc'],
  ["Copy the function's name", chordLabel('c')],
  ['Context menu', 'Shift F10'],
]

const IN_GRAPH: KeyRow[] = [
  ['Pan', '←', '↑', '↓', '→'],
  ['Zoom', '+', '-'],
  ['Fit', 'Esc'],
]

const IN_TIMELINE: KeyRow[] = [
  ['Move between points', '←', '→'],
  ['Select a range', 'Shift ←', 'Shift →'],
  ['Open the capture', 'Enter'],
]

const IN_LISTS: KeyRow[] = [
  ['Move', '↑', '↓', 'Home', 'End'],
  ['Select a range of rows', 'Shift ↑', 'Shift ↓'],
  ['Select all rows', chordLabel('a')],
  ['Copy as text', chordLabel('c')],
  ['Open folded frames', 'Enter'],
]

export function Keys(): ReactNode {
  const anywhere = commandList.flatMap(([id, { title }]): KeyRow[] => {
    const shortcut = shortcutOf(id)
    return shortcut ? [[title.replace('…', ''), shortcut]] : []
  })
  return (
    <Dialog title="Keyboard shortcuts" look="wide">
      <div className="keys">
        <KeyList heading="Anywhere" rows={[...anywhere, ...ALSO_ANYWHERE]} />
        <div>
          <KeyList heading="In the flame graph" rows={IN_FLAME} />
          <KeyList heading="In the call graph" rows={IN_GRAPH} />
          <KeyList heading="In the table" rows={IN_LISTS} />
          <KeyList heading="In the timeline" rows={IN_TIMELINE} />
        </div>
      </div>
    </Dialog>
  )
}

function KeyList({ heading, rows }: { heading: string; rows: KeyRow[] }): ReactNode {
  return (
    <section>
      <h3 className="heading">{heading}</h3>
      <dl>
        {rows.map(([what, ...keys]) => (
          <div key={what}>
            <dt className="grow">{what}</dt>
            <dd>
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  )
}
