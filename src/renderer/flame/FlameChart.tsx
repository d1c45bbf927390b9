import { type KeyboardEvent, type MouseEvent, type ReactNode, useLayoutEffect, useRef, useState } from 'react'
import { createPortal } from 'react-dom'
import type { Flame } from '../../core/reports/flame'
import { percent } from '../../core/text/units'
import { copy } from '../actions/clipboard'
import { isChord } from '../actions/commands'
import type { ShownMeasure } from '../analysis/analysis'
import { nodeEntries } from '../query/filters'
import { ChangeText } from '../shared/ChangeText'
import { useWidth } from '../shared/hooks'
import { type MenuEntry, RightClickMenu } from '../shared/Menu'
import { adjust, change, currentQuery, select } from '../state/query'
import { drawFlame, frameIndexAt } from './draw'
import { type Direction, functionOf, neighbour, pathTo, subjectLabel, zoomTo } from './frames'

interface FlameChartProps {
  flame: Flame
  measure: ShownMeasure
  isDifference: boolean
  upwards: boolean
  /** The name of the function that is selected everywhere. */
  selected: string | undefined
}

export function FlameChart({ flame, measure, isDifference, upwards, selected }: FlameChartProps): ReactNode {
  const scroller = useRef<HTMLDivElement>(null)
  const canvas = useRef<HTMLDivElement>(null)
  const elements = useRef<SVGElement[]>([])
  const width = useWidth(canvas)
  const [pointing, setPointing] = useState<(Pointing & { flame: Flame }) | null>(null)
  // A path outlives a new answer from the engine; an index would not.
  const [cursorPath, setCursorPath] = useState<string | null>(null)
  const cursor = cursorIndex(flame, cursorPath, selected)
  const { frames, trail, matches } = flame

  useLayoutEffect(() => {
    if (width > 0) elements.current = drawFlame(canvas.current as HTMLElement, frames, width, upwards, isDifference)
  }, [frames, width, upwards, isDifference])

  useLayoutEffect(() => {
    elements.current.forEach(({ classList }, i) => {
      classList.toggle('selected', selected !== undefined && functionOf(frames[i]) === selected)
      classList.toggle('cursor', i === cursor)
      classList.toggle('matched', frames[i].matched)
      classList.toggle('unmatched', matches !== null && !frames[i].matched)
    })
  }, [frames, width, upwards, isDifference, selected, cursor, matches])

  const zoomKey = zoomTo(flame, 0).join()
  const isDrawn = width > 0
  useLayoutEffect(() => {
    scroller.current?.scrollTo({ top: upwards ? scroller.current.scrollHeight : 0 })
  }, [zoomKey, upwards, isDrawn, measure.index])

  const pick = (index: number): void => {
    const name = functionOf(frames[index])
    setCursorPath(zoomTo(flame, index).join())
    if (name !== undefined) select({ name })
    // Side by side, the source pane follows the graph that was touched last.
    if (currentQuery().both) adjust({ sampleIndex: measure.key })
  }
  const zoomIn = (index: number): void => change({ zoom: zoomTo(flame, index) })
  const zoomOut = (): void => change({ zoom: zoomTo(flame, 0).slice(0, -1) })
  const onFrame =
    (act: (index: number) => void) =>
    (event: MouseEvent): void => {
      const index = frameIndexAt(event.target)
      if (index !== null) act(index)
    }

  const onKeyDown = (event: KeyboardEvent): void => {
    const direction = event.altKey || event.metaKey ? undefined : directionOf(event.key, upwards)
    const name = functionOf(frames[cursor])
    if (direction) {
      const next = neighbour(flame, cursor, direction)
      pick(next)
      elements.current[next].scrollIntoView({ block: 'nearest' })
      const { left, bottom } = elements.current[next].getBoundingClientRect()
      setPointing({ flame, index: next, x: left, y: bottom - 10 })
    } else if (event.key === 'Enter') zoomIn(cursor)
    else if (event.key === 'ContextMenu' || (event.key === 'F10' && event.shiftKey)) {
      // The browser's own event would open the menu in the middle of the pane.
      const { left, bottom } = elements.current[cursor].getBoundingClientRect()
      elements.current[cursor].dispatchEvent(
        new window.MouseEvent('contextmenu', { bubbles: true, cancelable: true, clientX: left, clientY: bottom }),
      )
    } else if (event.key === 'Backspace') zoomOut()
    else if (event.key === 'Escape') change({ zoom: [] })
    else if (isChord(event) && event.key === 'c' && name !== undefined) copy(name, 'the name')
    else return
    event.preventDefault()
  }

  const { subject, cum } = frames[cursor]
  const entries: MenuEntry[] = [
    cursor > 0 && { label: 'Zoom in', shortcut: 'Enter', run: () => zoomIn(cursor) },
    trail.length > 1 && { label: 'Zoom out', shortcut: 'Backspace', run: zoomOut },
    ...(subject.kind === 'function' ? nodeEntries(subject.info) : []),
    { label: 'Copy stack', run: () => copy(stackText(flame, cursor), 'the stack') },
  ]
  return (
    <>
      <RightClickMenu entries={entries}>
        <div
          ref={scroller}
          className={`flame-chart fill ${upwards ? 'upwards' : ''}`}
          role="application"
          aria-label={`Flame graph: ${measure.label}`}
          tabIndex={0}
          onClick={onFrame((index) =>
            frames[index].subject.kind === 'smaller' && index > 0 ? zoomIn(index) : pick(index),
          )}
          onDoubleClick={onFrame((index) => (index > 0 ? zoomIn(index) : zoomOut()))}
          onContextMenu={onFrame((index) => {
            pick(index)
            setPointing(null)
          })}
          onKeyDown={onKeyDown}
          onMouseMove={({ target, clientX: x, clientY: y }) => {
            const index = frameIndexAt(target)
            setPointing(index === null ? null : { flame, index, x, y })
          }}
          onMouseLeave={() => setPointing(null)}
          onBlur={() => setPointing(null)}
        >
          <div ref={canvas} aria-hidden />
        </div>
      </RightClickMenu>
      <span className="screen-reader-only" aria-live="polite">
        {subjectLabel(subject)}, {measure.format(cum)}
      </span>
      {pointing?.flame === flame && <FrameTooltip {...pointing} measure={measure} />}
    </>
  )
}

/**
 * The frame that keys act on: the one picked here if it still fits the selection, else the selected function's widest.
 */
function cursorIndex(flame: Flame, path: string | null, selected: string | undefined): number {
  const { frames } = flame
  const paths = [zoomTo(flame, 0).join()]
  if (path !== null)
    frames.forEach(({ parent, step }, i) => i > 0 && (paths[i] = paths[parent] ? `${paths[parent]},${step}` : step))
  const picked = path === null ? -1 : paths.indexOf(path)
  if (picked >= 0 && (functionOf(frames[picked]) ?? selected) === selected) return picked
  return Math.max(
    0,
    frames.findIndex((frame) => functionOf(frame) === selected),
  )
}

function directionOf(key: string, upwards: boolean): Direction | undefined {
  const directions: Record<string, Direction | undefined> = {
    ArrowLeft: 'left',
    ArrowRight: 'right',
    ArrowUp: upwards ? 'child' : 'parent',
    ArrowDown: upwards ? 'parent' : 'child',
  }
  return directions[key]
}

/** Innermost call first, as Go prints stacks. */
function stackText(flame: Flame, index: number): string {
  const names = pathTo(flame, index).flatMap((frame) => functionOf(frame) ?? [])
  return (currentQuery().inverted ? names : names.reverse()).join('\n')
}

const GAP = 14
const INLINE_NOTES = { inline: 'Inlined into its caller.', 'partial-inline': 'Inlined at some of these calls.' }

export interface Pointing {
  index: number
  x: number
  y: number
}

function FrameTooltip({ flame, measure, index, x, y }: Pointing & { flame: Flame; measure: ShownMeasure }): ReactNode {
  const box = useRef<HTMLDivElement>(null)
  useLayoutEffect(() => {
    const { offsetWidth: width, offsetHeight: height, style } = box.current as HTMLElement
    const top = y + GAP + height < innerHeight ? y + GAP : Math.max(0, y - GAP - height)
    style.translate = `${Math.max(0, Math.min(x + GAP, innerWidth - width - GAP))}px ${top}px`
  })

  const { subject, flat, cum, change } = flame.frames[index]
  const details = subject.kind === 'function' ? subject : null
  const overall = details && (details.overall.cum !== cum || details.overall.flat !== flat) ? details.overall : null
  const figure = (value: number): ReactNode => (
    <>
      <td>{measure.format(value)}</td>
      <td className="muted">{percent(value, flame.total)}</td>
    </>
  )
  return createPortal(
    <div ref={box} className="frame-tooltip" role="tooltip">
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
    </div>,
    document.body,
  )
}
