import { type LucideIcon, X } from 'lucide-react'
import type { ReactNode, Ref } from 'react'
import { IconButton } from './Button'

interface SearchFieldProps {
  icon: LucideIcon
  label: string
  value: string
  onChange: (value: string) => void
  shortcut?: string
  ref?: Ref<HTMLInputElement>
}

export function SearchField({ icon: Icon, label, value, onChange, shortcut, ref }: SearchFieldProps): ReactNode {
  return (
    <label className="field search-field" title="Text, or a Go regexp">
      <Icon />
      <input
        ref={ref}
        aria-label={label}
        placeholder={label}
        spellCheck={false}
        maxLength={4096}
        value={value}
        onChange={({ target }) => onChange(target.value)}
        onKeyDown={({ key, currentTarget }) => {
          if (key === 'Escape') onChange('')
          if (key === 'Escape' || key === 'Enter') currentTarget.blur()
        }}
      />
      {value ? <IconButton icon={X} label="Clear" onClick={() => onChange('')} /> : shortcut && <kbd>{shortcut}</kbd>}
    </label>
  )
}
