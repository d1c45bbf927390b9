import { type PointerEvent, type RefObject, useLayoutEffect, useRef, useState } from 'react'

const SCALES = { least: 0.08, most: 3, readable: 0.75 }
const DRAG_PIXELS = 4

export interface Viewport {
  x: number
  y: number
  scale: number
}

interface Controls {
  viewport: Viewport
  /** Multiplies the scale, about the pane's centre. */
  zoom: (factor: number) => void
  pan: (dx: number, dy: number) => void
  fit: () => void
  /** Brings a point of the drawing to the centre, unless it is in view and `always` is not set. */
  reveal: (x: number, y: number, always?: boolean) => void
  onPointerDown: (event: PointerEvent) => void
  /** Whether the last press moved, so that its click is no selection. */
  wasDragged: () => boolean
}

/** Pan and zoom of a drawing inside a pane. */
export function useViewport(pane: RefObject<HTMLElement | null>, size: { width: number; height: number }): Controls {
  const [viewport, setViewport] = useState<Viewport>({ x: 0, y: 0, scale: SCALES.readable })
  const dragged = useRef(false)
  const box = (): DOMRect => (pane.current as HTMLElement).getBoundingClientRect()
  const pan = (dx: number, dy: number): void => setViewport(({ x, y, scale }) => ({ x: x + dx, y: y + dy, scale }))

  useLayoutEffect(() => {
    const element = pane.current as HTMLElement
    // React's own wheel listener is passive, and the browser would zoom the page on a pinch.
    const onWheel = (event: WheelEvent): void => {
      event.preventDefault()
      const { left, top } = element.getBoundingClientRect()
      setViewport((current) =>
        zoomed(
          current,
          Math.exp(-event.deltaY * (event.ctrlKey ? 0.01 : 0.002)),
          event.clientX - left,
          event.clientY - top,
        ),
      )
    }
    element.addEventListener('wheel', onWheel, { passive: false })
    return () => element.removeEventListener('wheel', onWheel)
  }, [pane])

  return {
    viewport,
    pan,
    wasDragged: () => dragged.current,
    zoom: (factor) => setViewport(zoomed(viewport, factor, box().width / 2, box().height / 2)),
    fit() {
      const { width, height } = box()
      const scale = Math.min(1, (width - 24) / size.width, (height - 24) / size.height)
      setViewport({ scale, x: (width - size.width * scale) / 2, y: (height - size.height * scale) / 2 })
    },
    reveal(pointX, pointY, always = false) {
      const { width, height } = box()
      setViewport((current) => {
        const [x, y] = [pointX * current.scale + current.x, pointY * current.scale + current.y]
        const isInView = x > 0 && x < width && y > 0 && y < height
        return isInView && !always
          ? current
          : { ...current, x: current.x + width / 2 - x, y: current.y + height / 2 - y }
      })
    },
    onPointerDown({ button, clientX, clientY }) {
      if (button !== 0) return
      dragged.current = false
      const dragging = new AbortController()
      let last = [clientX, clientY]
      const onMove = (event: globalThis.PointerEvent): void => {
        dragged.current ||= Math.hypot(event.clientX - clientX, event.clientY - clientY) > DRAG_PIXELS
        if (!dragged.current) return
        pan(event.clientX - last[0], event.clientY - last[1])
        last = [event.clientX, event.clientY]
      }
      addEventListener('pointermove', onMove, { signal: dragging.signal })
      for (const type of ['pointerup', 'pointercancel'])
        addEventListener(type, () => dragging.abort(), { signal: dragging.signal })
    },
  }
}

function zoomed({ x, y, scale }: Viewport, factor: number, atX: number, atY: number): Viewport {
  const next = Math.max(SCALES.least, Math.min(SCALES.most, scale * factor))
  return { scale: next, x: atX - ((atX - x) * next) / scale, y: atY - ((atY - y) * next) / scale }
}
