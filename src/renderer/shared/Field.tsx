import type { FormEvent, ReactNode } from 'react'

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
