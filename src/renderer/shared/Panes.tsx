import { Minimize2 } from 'lucide-react'
import { type ReactNode, useLayoutEffect, useRef, useState } from 'react'
import { useHandler } from '../state/handlers'
import { Button } from './Controls'

/**
 * The area of a page that is split into panes. One key lays the pane that was used last over all of it. The others keep
 * their sizes and their state underneath.
 */
export function Panes({ children }: { children: ReactNode }): ReactNode {
  const area = useRef<HTMLDivElement>(null)
  const used = useRef<Element | null>(null)
  const [maximised, setMaximised] = useState<Element | null>(null)
  const innermost = (): Element[] => Array.from(area.current?.querySelectorAll('.pane:not(:has(.pane))') ?? [])
  const note = ({ target }: { target: EventTarget }): void =>
    void (used.current = innermost().find((pane) => pane.contains(target as Node)) ?? used.current)
  const toggle = (): void =>
    setMaximised(maximised?.isConnected ? null : used.current?.isConnected ? used.current : (innermost().at(0) ?? null))
  useHandler('maximise', toggle)
  useLayoutEffect(() => {
    maximised?.classList.add('maximised')
    return () => maximised?.classList.remove('maximised')
  }, [maximised])
  return (
    <div ref={area} className="panes column fill" onFocusCapture={note} onPointerDownCapture={note}>
      {children}
      <Button className="restore-panes" icon={Minimize2} onClick={toggle}>
        Restore the panes <kbd>Z</kbd>
      </Button>
    </div>
  )
}
