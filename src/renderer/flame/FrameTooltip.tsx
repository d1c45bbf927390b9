import { type ReactNode, useLayoutEffect, useRef } from 'react'
import { createPortal } from 'react-dom'
import type { Flame } from '../../core/reports/flame'
import type { Fold } from '../../core/reports/folds'
import { percent } from '../../core/text/units'
import type { ShownMeasure } from '../analysis/analysis'
import { ChangeText } from '../shared/ChangeText'
import { subjectLabel } from './frames'

const GAP = 14
const NAMES_LISTED = 14
const INLINE_NOTES = { inline: 'Inlined into its caller.', 'partial-inline': 'Inlined at some of these calls.' }

export interface Pointing {
  flame: Flame
  index: number
  x: number
  y: number
}

type Subject = Pick<Pointing, 'flame' | 'index'> & { measure: ShownMeasure }

export function FrameTooltip({ x, y, fold, ...subject }: Pointing & Subject & { fold: Fold | undefined }): ReactNode {
  const box = useRef<HTMLDivElement>(null)
  useLayoutEffect(() => {
    const { offsetWidth: width, offsetHeight: height, style } = box.current as HTMLElement
    const top = y + GAP + height < innerHeight ? y + GAP : Math.max(0, y - GAP - height)
    style.translate = `${Math.max(0, Math.min(x + GAP, innerWidth - width - GAP))}px ${top}px`
  })
  return createPortal(
    <div ref={box} className="frame-tooltip" role="tooltip">
      {fold ? <FoldDetails {...subject} fold={fold} /> : <FrameDetails {...subject} />}
    </div>,
    document.body,
  )
}

function FoldDetails({ flame: { frames, total }, index, measure, fold }: Subject & { fold: Fold }): ReactNode {
  const names = [...new Set(fold.map((i) => subjectLabel(frames[i].subject)))]
  const { cum, change } = frames[index]
  return (
    <>
      <strong>{fold.length} frames that pass their cost on or are recursive</strong>
      {names.slice(0, NAMES_LISTED).map((name) => (
        <p key={name} className="muted">
          {name}
        </p>
      ))}
      {names.length > NAMES_LISTED && <p className="muted">and {names.length - NAMES_LISTED} more</p>}
      <p className="frame-change">
        {change ? (
          <ChangeText change={change} format={measure.format} />
        ) : (
          `cum ${measure.format(cum)} (${percent(cum, total)})`
        )}
      </p>
      <p className="frame-tooltip-hint">Click to show them.</p>
    </>
  )
}

function FrameDetails({ flame, index, measure }: Subject): ReactNode {
  const { subject, flat, cum, change } = flame.frames[index]
  const details = subject.kind === 'function' ? subject : null
  const overall = details && (details.overall.cum !== cum || details.overall.flat !== flat) ? details.overall : null
  const figure = (value: number): ReactNode => (
    <>
      <td>{measure.format(value)}</td>
      <td className="muted">{percent(value, flame.total)}</td>
    </>
  )
  return (
    <>
      <strong>{details?.info.name ?? subjectLabel(subject)}</strong>
      {details?.info.file && (
        <p className="muted">
          {details.info.file}:{details.info.line}
        </p>
      )}
      {change ? (
        <p className="frame-change">
          <ChangeText change={change} format={measure.format} />
        </p>
      ) : (
        <table>
          <tbody>
            {overall && (
              <tr>
                <td />
                <th colSpan={2}>this frame</th>
                <th colSpan={2}>all its calls</th>
              </tr>
            )}
            {details && (
              <tr>
                <th>flat</th>
                {figure(flat)}
                {overall && figure(overall.flat)}
              </tr>
            )}
            <tr>
              <th>cum</th>
              {figure(cum)}
              {overall && figure(overall.cum)}
            </tr>
          </tbody>
        </table>
      )}
      <p className="frame-tooltip-hint">
        {details?.inline && `${INLINE_NOTES[details.inline]} `}
        {index === 0
          ? flame.trail.length > 1 && 'Double-click to zoom out.'
          : details
            ? 'Double-click to zoom in.'
            : 'Too narrow to draw. Click to zoom in.'}
      </p>
    </>
  )
}
