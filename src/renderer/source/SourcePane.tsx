import type { ReactNode } from 'react'
import type { SourceResult } from './use-source'
import './source.css'

export function SourcePane({ source, children }: { source: SourceResult; children: ReactNode }): ReactNode {
  return (
    <section className={`source-pane column ${source.isPlaceholderData ? 'stale' : ''}`} aria-label="Source">
      {children}
    </section>
  )
}
