import {
  type KeyboardEvent,
  type MouseEvent,
  type ReactNode,
  useEffectEvent,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from 'react'
import { flushSync } from 'react-dom'
import type { Flame, FlameFrame } from '../../core/reports/flame'
import { type Fold } from '../../core/reports/folds'
import { copy } from '../actions/clipboard'
import { isChord } from '../actions/commands'
import type { ShownMeasure } from '../analysis/analysis'
import { nodeEntries } from '../query/filters'
import { useWidth } from '../shared/hooks'
import { type MenuEntry, RightClickMenu } from '../shared/Menu'
import { adjust, change, currentQuery, select } from '../state/query'
import { describeGraph } from './describe'
import { drawFlame, frameIndexAt } from './draw'
import { functionOf, neighbour, pathsOf, pathTo, subjectLabel, zoomTo, type Direction } from './frames'
import { FrameTooltip, type Pointing } from './FrameTooltip'
import { descriptions } from './picture'
import { useFolds } from './use-folds'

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
  const [pointing, setPointing] = useState<Pointing | null>(null)
  const [cursorPath, setCursorPath] = useState<string | null>(null)
  const paths = useMemo(() => pathsOf(flame), [flame])
  const { frames, trail, matches } = flame
  const cursor = cursorIndex(frames, cursorPath === null ? -1 : paths.indexOf(cursorPath), selected)
  const { folds, open, closerOf } = useFolds(flame, paths, cursor)
  const foldAt = (index: number): Fold | undefined => folds.find(([first]) => first === index)

  useLayoutEffect(() => {
    if (width > 0)
      elements.current = drawFlame(canvas.current as HTMLElement, frames, folds, width, upwards, isDifference)
  }, [frames, folds, width, upwards, isDifference])

  useLayoutEffect(() => {
    const [isFolded, hasMatch] = [new Set(folds.flat()), new Set(elements.current.filter((_, i) => frames[i].matched))]
    elements.current.forEach((element, i) => {
      const { classList } = element
      classList.toggle('selected', selected !== undefined && !isFolded.has(i) && functionOf(frames[i]) === selected)
      classList.toggle('cursor', i === cursor)
      classList.toggle('matched', hasMatch.has(element))
      classList.toggle('unmatched', matches !== null && !hasMatch.has(element))
    })
  }, [frames, folds, width, upwards, isDifference, selected, cursor, matches])

  useLayoutEffect(() => {
    descriptions.set(scroller.current as Element, describeGraph(flame, folds, measure, isDifference))
  }, [flame, folds, measure, isDifference])

  const isDrawn = width > 0
  const [zoomKey, cursorKey] = [paths[0], paths[cursor]]
  useLayoutEffect(() => {
    scroller.current?.scrollTo({ top: upwards ? scroller.current.scrollHeight : 0 })
  }, [zoomKey, upwards, isDrawn, measure.index])
  const revealCursor = useEffectEvent(() => {
    if (cursor > 0 && isDrawn) reveal(elements.current[cursor], scroller.current as HTMLElement)
  })
  useLayoutEffect(() => revealCursor(), [cursorKey, zoomKey, upwards, isDrawn, measure.index])

  const pick = (index: number): void => {
    const name = functionOf(frames[index])
    setCursorPath(paths[index])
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
      const next = neighbour(flame, folds, cursor, direction)
      // The frame's box must be drawn before the tooltip can be put beside it.
      flushSync(() => {
        if (folds.some((fold) => fold.includes(next))) open(next)
        pick(next)
      })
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
  const close = closerOf(cursor)
  const entries: MenuEntry[] = [
    cursor > 0 && { label: 'Zoom in', shortcut: 'Enter', run: () => zoomIn(cursor) },
    trail.length > 1 && { label: 'Zoom out', shortcut: 'Backspace', run: zoomOut },
    close !== null && { label: 'Fold these frames again', run: close },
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
          onClick={onFrame((index) => {
            if (foldAt(index)) open(index)
            else if (frames[index].subject.kind === 'smaller' && index > 0) zoomIn(index)
            else pick(index)
          })}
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
      {pointing?.flame === flame && <FrameTooltip {...pointing} fold={foldAt(pointing.index)} measure={measure} />}
    </>
  )
}

/**
 * The frame that keys act on: the one picked here if it still fits the selection, else the selected function's widest.
 */
function cursorIndex(frames: FlameFrame[], picked: number, selected: string | undefined): number {
  if (picked >= 0 && (functionOf(frames[picked]) ?? selected) === selected) return picked
  return Math.max(
    0,
    frames.findIndex((frame) => functionOf(frame) === selected),
  )
}

/** Scrolls a frame that is out of view to the middle, so that its callers and callees show too. */
function reveal(frame: SVGElement, scroller: HTMLElement): void {
  const [box, view] = [(frame.querySelector('rect') ?? frame).getBoundingClientRect(), scroller.getBoundingClientRect()]
  if (box.top < view.top || box.bottom > view.bottom) scroller.scrollBy({ top: box.top - (view.top + view.bottom) / 2 })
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
