// Work that goes on while the user does something else must never take the screen from them.
import { showToast } from './toasts'
import { currentQuery } from './query'

let inputs = 0
for (const type of ['keydown', 'pointerdown', 'drop']) addEventListener(type, () => inputs++, { capture: true })

export interface Work {
  /** Whether the user has done nothing since the work began, and so is waiting for it. */
  isAwaited(): boolean
  /** Calls `show` if the work is awaited. Otherwise it offers the result in a toast, which stays. */
  finish(message: string, show: () => void): void
}

export function beginWork(): Work {
  const [inputsAtStart, query] = [inputs, currentQuery()]
  const isAwaited = (): boolean => inputs === inputsAtStart && currentQuery() === query
  return {
    isAwaited,
    finish: (message, show) =>
      isAwaited() ? show() : void showToast({ kind: 'result', message, action: { label: 'Show', run: show } }),
  }
}
