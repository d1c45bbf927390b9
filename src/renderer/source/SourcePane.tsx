import './source.css'
import type { ReactNode } from 'react'
import { late } from '../pages/late'
import { LOOKING, type SourceResult } from './use-source'

const SourceContent = late('SourceContent', LOOKING)

export function SourcePane({ source }: { source: SourceResult }): ReactNode {
  return (
    <section className={`source-pane column ${source.isPlaceholderData ? 'stale' : ''}`} aria-label="Source">
      <SourceContent source={source} />
    </section>
  )
}
