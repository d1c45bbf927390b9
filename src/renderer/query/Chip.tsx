import { X } from 'lucide-react'
import type { ReactNode } from 'react'
import { IconButton } from '../shared/Controls'

/** One part of the query, which can be taken away. */
export function Chip({
  label,
  onRemove,
  children,
}: {
  label: string
  onRemove: () => void
  children?: ReactNode
}): ReactNode {
  return (
    <span className="chip">
      {children ?? <span>{label}</span>}
      <IconButton icon={X} label={`Remove ${label}`} onClick={onRemove} />
    </span>
  )
}
