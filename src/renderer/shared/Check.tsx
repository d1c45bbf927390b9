import type { ReactNode } from 'react'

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
