// React's own `lazy` would hold a view back for 300 ms once it has shown a fallback.
import { type ComponentType, type ReactNode, useEffect } from 'react'
import { create } from 'zustand'
import { problem } from '../../core/problem'
import { Button } from '../shared/Controls'
import { ErrorState, LoadingState } from '../shared/States'
import type * as Views from './late-views'

type LateViews = typeof Views

const useViews = create<{ views?: LateViews; hasFailed?: boolean }>(() => ({}))

const UNLOADED = problem(
  'A part of the window could not be loaded.',
  'If profdesk was stopped or updated, start it again and open the address that it prints.',
)

let loading: Promise<void> | undefined

export function loadLateViews(): void {
  loading ??= import('./late-views').then(
    (views) => useViews.setState({ views }),
    () => useViews.setState({ hasFailed: true }),
  )
}

/** Stands in for a view, and is it once it has been loaded. */
export function late<Name extends keyof LateViews>(name: Name, label = 'Loading…'): LateViews[Name] {
  function Late(props: object): ReactNode {
    const { views, hasFailed } = useViews()
    // What is ready is painted first.
    useEffect(() => void requestAnimationFrame(() => setTimeout(loadLateViews)), [])
    // A browser does not ask twice for a script that it failed to get.
    if (hasFailed)
      return (
        <ErrorState error={UNLOADED}>
          <Button onClick={() => location.reload()}>Reload</Button>
        </ErrorState>
      )
    const View = views?.[name] as ComponentType | undefined
    return View ? <View {...props} /> : <LoadingState label={label} />
  }
  return Late as LateViews[Name]
}
