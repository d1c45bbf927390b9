import { create } from 'zustand'
import type { Problem } from '../../core/problem'

export type OpenDialog =
  | { name: 'palette' | 'keys' | 'attach' | 'source-folders' }
  | { name: 'consent'; problem: Problem; proceed: () => void }

export const useDialog = create<OpenDialog | null>(() => null)

export function openDialog(dialog: OpenDialog): void {
  useDialog.setState(dialog, true)
}

export function closeDialog(): void {
  useDialog.setState(null, true)
}
