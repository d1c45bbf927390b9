// What one request spent its time on, and who it waited for. Each line opens in the source pane.
import { type ReactNode } from 'react'
import type { Place } from '../../core/profile/model'
import type { WorkDetails } from '../../core/trace/answers'
import type { StackInfo } from '../../core/trace/spans'
import { doingText, timeText } from '../../core/trace/words'
import { FileAndLine, FunctionName, OriginMark } from '../shared/Names'
import { select } from '../state/query'
import { StateMark } from './StateBars'

interface LineProps {
  stack: StackInfo
  selected: Place | undefined
  children: ReactNode
}

function PlaceButton({
  place,
  selected,
  children,
}: {
  place: Place
  selected: Place | undefined
  children?: ReactNode
}): ReactNode {
  const isSelected = place.file === selected?.file && place.line === selected.line
  return (
    <button className="cause-place" aria-pressed={isSelected} onClick={() => select(place)}>
      {children}
      <FunctionName name={place.function} />
      <FileAndLine place={place} />
    </button>
  )
}

function Line({ stack: { place, frames }, selected, children }: LineProps): ReactNode {
  return (
    <div className="cause-line">
      <p>{children}</p>
      {place && <PlaceButton place={place} selected={selected} />}
      {frames.length > 1 && (
        <details>
          <summary>Stack</summary>
          {frames.map((frame, i) => (
            <PlaceButton key={i} place={frame} selected={selected}>
              <OriginMark origin={frame.origin} />
            </PlaceButton>
          ))}
        </details>
      )}
    </div>
  )
}

export function Causes({
  causes,
  selected,
}: {
  causes: WorkDetails['causes']
  selected: Place | undefined
}): ReactNode {
  return (
    <ol className="trace-causes" aria-label="What it waited for">
      {causes.map((cause, i) => (
        <li key={i}>
          <Line stack={cause} selected={selected}>
            <StateMark state={cause.state} />
            <strong className="figure">{timeText(cause.nanos)}</strong> {doingText(cause)}
            {cause.count > 1 && cause.state !== 'running' && `, in ${cause.count} waits`}
            {cause.isOpen && ', still open at the end'}
          </Line>
          {cause.endedBy && (
            <Line stack={cause.endedBy} selected={selected}>
              Goroutine {cause.endedBy.goroutine} {cause.state === 'locks' ? 'released the lock' : 'ended the wait'}
            </Line>
          )}
          {cause.chain.map((link, at) => (
            <Line key={at} stack={link} selected={selected}>
              {at === 0 ? 'Meanwhile' : 'In turn'} goroutine {link.goroutine} was {doingText(link)}
            </Line>
          ))}
        </li>
      ))}
    </ol>
  )
}
