import { create } from 'zustand'
import { type Problem, toProblem } from '../../core/problem'

const TOASTS_SHOWN = 4

export interface Toast extends Pick<Problem, 'message' | 'hint'> {
  id: number
  /** A `problem` or a `result` stays until it is dismissed, and a `work` toast until the work ends. */
  kind: 'problem' | 'result' | 'done' | 'work'
  action?: { label: string; run: () => void }
}

export const useToasts = create<Toast[]>(() => [])

let nextId = 0

export function showToast(toast: Omit<Toast, 'id'>): number {
  const others = useToasts.getState().filter(({ message }) => message !== toast.message)
  useToasts.setState([...others, { ...toast, id: ++nextId }].slice(-TOASTS_SHOWN), true)
  return nextId
}

export function dismissToast(id: number): void {
  useToasts.setState((toasts) => toasts.filter((toast) => toast.id !== id), true)
}

export function showProblem({ message, hint, code }: Problem): void {
  if (code !== 'cancelled') showToast({ kind: 'problem', message, hint })
}

export function reportError(error: unknown): void {
  showProblem(toProblem(error))
}

/** Shows a toast while `work` runs, if it takes long enough for the user to wonder. */
export async function whileShowing<Result>(
  message: string,
  work: Promise<Result>,
  cancel?: () => void,
): Promise<Result> {
  let id = 0
  const timer = setTimeout(
    () => (id = showToast({ kind: 'work', message, action: cancel && { label: 'Cancel', run: cancel } })),
    400,
  )
  try {
    return await work
  } finally {
    clearTimeout(timer)
    dismissToast(id)
  }
}
