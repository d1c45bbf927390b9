import { type KeyboardEvent, type RefObject, useEffect, useLayoutEffect, useState } from 'react'

/** Returns a value once it has stopped changing, so that typing and dragging do not ask the engine at every step. */
export function useSettled<Value>(value: Value, delayMs: number): Value {
  const [settled, setSettled] = useState(value)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), delayMs)
    return () => clearTimeout(timer)
  }, [value, delayMs])
  return settled
}

/** The time, as of the last tick. */
export function useNow(tickMs: number): number {
  const [now, setNow] = useState(Date.now)
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), tickMs)
    return () => clearInterval(timer)
  }, [tickMs])
  return now
}

/** The inner width of an element: at once the first time, then whenever a resize has paused. */
export function useWidth(ref: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0)
  useLayoutEffect(() => {
    const element = ref.current as HTMLElement
    let timer: number | undefined
    const observer = new ResizeObserver(() => {
      clearTimeout(timer)
      timer = window.setTimeout(() => setWidth(element.clientWidth), 60)
    })
    setWidth(element.clientWidth)
    observer.observe(element)
    return () => {
      clearTimeout(timer)
      observer.disconnect()
    }
  }, [ref])
  return width
}

/** The row that a key moves to in a list, or null if the key is not for that. */
export function rowAfterKey(event: KeyboardEvent, current: number, count: number): number | null {
  const steps: Record<string, number | undefined> = {
    ArrowUp: -1,
    ArrowDown: 1,
    PageUp: -10,
    PageDown: 10,
    Home: -count,
    End: count,
  }
  const step = steps[event.key]
  if (step === undefined || count === 0 || event.altKey || event.metaKey) return null
  event.preventDefault()
  return Math.max(0, Math.min(count - 1, current + step))
}
