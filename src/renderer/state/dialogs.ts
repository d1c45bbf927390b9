import { create } from 'zustand'
import { type ModuleVersion } from '../../core/go/modules'
import type { Problem } from '../../core/problem'
import type { BenchmarkOrder } from '../../main/incidents/format'

export type OpenDialog =
  | { name: 'palette' | 'keys' | 'attach' | 'source-folders' | 'share' | 'browse' | 'heap-dump' }
  | { name: 'benchmark'; order?: BenchmarkOrder }
  | { name: 'previous-log'; target: string }
  | { name: 'download'; wanted: ModuleVersion }
  | { name: 'build-options'; proceed: () => void }
  | { name: 'confirm'; title: string; problem: Problem; verb: string; proceed: () => void }
  | { name: 'name'; title: string; example: string; verb: string; accept: (name: string) => void }

export const useDialog = create<OpenDialog | null>(() => null)

export function openDialog(dialog: OpenDialog): void {
  useDialog.setState(dialog, true)
}

export function closeDialog(): void {
  useDialog.setState(null, true)
}
