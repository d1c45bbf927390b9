import { useMemo, useState } from 'react'
import type { Flame } from '../../core/reports/flame'
import { type Fold, foldsAround, foldsOf } from '../../core/reports/folds'
import { useViewQuery } from '../state/query'
import { useWorkspace } from '../state/workspace'

export interface Folding {
  /** The folds that are drawn. The array stays the same for as long as its contents do. */
  folds: Fold[]
  /** Opens the fold that a frame is in, if any. */
  open: (index: number) => void
  /** Folds the run that a frame is in again. It is null unless the user opened that run. */
  closerOf: (index: number) => (() => void) | null
}

/** Whether the user wants folds. It is null for holders, where the frames that pass their cost on are the answer. */
export function useFolding(): boolean | null {
  const { preferences, captures } = useWorkspace()
  const shown = useViewQuery((query) => query.capture)
  return captures.find(({ id }) => id === shown)?.kind === 'holders' ? null : (preferences.foldsFrames ?? true)
}

/** Folds what the user has not opened. The cursor's frame stays in view, and so does a search's first match in each fold. */
export function useFolds(flame: Flame, paths: string[], cursor: number): Folding {
  const isOn = useFolding() ?? false
  const inverted = useViewQuery((query) => query.inverted ?? false)
  const [opened, setOpened] = useState<string[]>([])
  const { frames } = flame
  const all = useMemo(() => (isOn ? foldsOf(frames, inverted) : []), [frames, inverted, isOn])
  const keyOf = (index: number): string | undefined => paths[all.find((fold) => fold.includes(index))?.[0] ?? -1]

  const closed = all.filter(([first]) => !opened.includes(paths[first]))
  const matched = new Set(
    closed.flatMap((fold) =>
      fold.filter((i, at) => frames[i].matched && fold.findIndex((j) => frames[j].step === frames[i].step) === at),
    ),
  )
  const drawn = JSON.stringify(foldsAround(closed, (i) => i === cursor || matched.has(i)))
  return {
    folds: useMemo(() => JSON.parse(drawn) as Fold[], [drawn]),
    open(index) {
      const key = keyOf(index)
      if (key !== undefined && !opened.includes(key)) setOpened([...opened, key])
    },
    closerOf(index) {
      const key = keyOf(index)
      return key !== undefined && opened.includes(key) ? () => setOpened(opened.filter((each) => each !== key)) : null
    },
  }
}
