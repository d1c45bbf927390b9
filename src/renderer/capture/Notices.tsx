import type { ReactNode } from 'react'
import { baseName } from '../../core/text/strings'
import { open } from '../actions/open'
import { Button } from '../shared/Controls'
import { Notice, Warnings } from '../shared/States'

export function Notices({ warnings, changedPaths }: { warnings: string[]; changedPaths: string[] }): ReactNode {
  return (
    <div className="notices">
      {changedPaths.map((path) => (
        <Notice key={path} tone="warning" action={<Button onClick={() => open([path])}>Open it again</Button>}>
          <strong>{baseName(path)} has changed on disk.</strong> These figures are from the earlier version.
        </Notice>
      ))}
      <Warnings texts={warnings} />
    </div>
  )
}
