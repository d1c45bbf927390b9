import { type LucideIcon, X } from 'lucide-react'
import type { ComponentProps, FormEvent, ReactNode, Ref } from 'react'

interface ButtonProps extends ComponentProps<'button'> {
  icon?: LucideIcon
  look?: 'plain' | 'primary' | 'quiet'
}

export function Button({ icon: Icon, look = 'plain', className = '', children, ...rest }: ButtonProps): ReactNode {
  return (
    <button type="button" className={`button ${look} ${className}`} {...rest}>
      {Icon && <Icon />}
      {children}
    </button>
  )
}

interface IconButtonProps extends ComponentProps<'button'> {
  icon: LucideIcon
  label: string
  shortcut?: string
}

export function IconButton({ label, shortcut, className = '', ...rest }: IconButtonProps): ReactNode {
  const title = shortcut ? `${label} (${shortcut})` : label
  return <Button look="quiet" className={`icon-only ${className}`} aria-label={label} title={title} {...rest} />
}

export function Field({
  label,
  value,
  placeholder,
  onChange,
}: {
  label: string
  value: string
  placeholder: string
  onChange: (text: string) => void
}): ReactNode {
  return (
    <label>
      <span className="heading">{label}</span>
      <span className="field large">
        <input
          value={value}
          placeholder={placeholder}
          spellCheck={false}
          onChange={({ target }) => onChange(target.value)}
        />
      </span>
    </label>
  )
}

export const submitting =
  (run: () => void) =>
  (event: FormEvent): void => (event.preventDefault(), run())

interface CheckProps {
  checked: boolean
  disabled?: boolean
  title?: string
  onChange: (checked: boolean) => void
  children: ReactNode
}

export function Check({ title, onChange, children, ...rest }: CheckProps): ReactNode {
  return (
    <label className="check" title={title}>
      <input type="checkbox" onChange={({ target }) => onChange(target.checked)} {...rest} />
      {children}
    </label>
  )
}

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
