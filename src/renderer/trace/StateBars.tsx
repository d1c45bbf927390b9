// The colours of a goroutine's states, and the bars that are drawn in them.
import { type ReactNode } from 'react'
import { wholePercent } from '../../core/text/units'
import type { TimeSplit } from '../../core/trace/groups'
import { STATE_LABELS, STATE_NAMES, type StateName } from '../../core/trace/model'
import { splitText, timeText } from '../../core/trace/words'

const colourOf = (state: StateName): string => `var(--state-${state})`

export function StateMark({ state }: { state: StateName }): ReactNode {
  return <span className="origin-mark" style={{ background: colourOf(state) }} />
}

function Bar({ parts, title }: { parts: [StateName, number][]; title: string }): ReactNode {
  return (
    <span className="state-bar" role="img" aria-label={title} title={title}>
      {parts.map(
        ([state, size], i) => size > 0 && <i key={i} style={{ flexGrow: size, background: colourOf(state) }} />,
      )}
    </span>
  )
}

export function SplitBar({ split }: { split: TimeSplit }): ReactNode {
  return <Bar parts={STATE_NAMES.map((state) => [state, split.nanos[state]])} title={splitText(split)} />
}

/** `pixels` is as a lane has it. */
export function LifeBar({ pixels }: { pixels: string }): ReactNode {
  const runs = Array.from(pixels.matchAll(/(\d)\1*/g), ([run]): [StateName, number] => [
    STATE_NAMES[Number(run[0])],
    run.length,
  ])
  return <Bar parts={runs} title="What it did, from its start to its end" />
}

/** Without a split, it is a key to all the colours. */
export function StateLegend({ split }: { split?: TimeSplit }): ReactNode {
  const total = split ? STATE_NAMES.reduce((sum, state) => sum + split.nanos[state], 0) : 0
  const shown = STATE_NAMES.filter((state) => !split || split.nanos[state] * 200 >= total)
  return (
    <ul className="state-legend">
      {shown.map((state) => (
        <li key={state}>
          <StateMark state={state} />
          {STATE_LABELS[state]}
          {split && (
            <span className="figure muted" title={timeText(split.nanos[state])}>
              {wholePercent(split.nanos[state] / total)}
            </span>
          )}
        </li>
      ))}
      {split && split.openNanos * 200 >= total && (
        <li className="muted">{wholePercent(split.openNanos / total)} is in waits that were still open at the end</li>
      )}
    </ul>
  )
}
