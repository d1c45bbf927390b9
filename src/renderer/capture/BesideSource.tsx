import type { ReactNode } from 'react'
import { Split } from '../shared/Split'

/** The frame that every view has: itself on the left, the source on the right. */
export function BesideSource({ children }: { children: [view: ReactNode, source: ReactNode] }): ReactNode {
  return (
    <Split name="source" orientation="horizontal" sizes={[{ minSize: 400 }, { defaultSize: '43%', minSize: 280 }]}>
      {children}
    </Split>
  )
}
