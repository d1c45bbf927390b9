import type { LucideIcon } from 'lucide-react'
import { ToggleGroup } from 'radix-ui'
import type { ReactNode } from 'react'

interface SegmentedProps<Value extends string> {
  label: string
  value: Value
  /** An option with an icon shows only the icon. */
  options: { value: Value; label: string; title?: string; icon?: LucideIcon }[]
  onChange: (value: Value) => void
}

export function Segmented<Value extends string>({ label, value, options, onChange }: SegmentedProps<Value>): ReactNode {
  return (
    <ToggleGroup.Root
      className="segmented"
      type="single"
      aria-label={label}
      value={value}
      onValueChange={(next) => next && onChange(next as Value)}
    >
      {options.map(({ value, label, title, icon: Icon }) => (
        <ToggleGroup.Item key={value} value={value} aria-label={label} title={title}>
          {Icon ? <Icon /> : label}
        </ToggleGroup.Item>
      ))}
    </ToggleGroup.Root>
  )
}
