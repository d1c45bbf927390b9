import type { ReactNode } from 'react'

interface PageHeaderProps {
  title: string
  /** Shown on hover. */
  fullTitle?: string
  /** Those that are not text are left out. */
  facts: (string | false | null | undefined)[]
  children?: ReactNode
}

export function PageHeader({ title, fullTitle, facts, children }: PageHeaderProps): ReactNode {
  const description = facts.filter(Boolean).join(' · ')
  return (
    <header className="capture-header">
      <div className="capture-title">
        <h1 className="clip" title={fullTitle}>
          {title}
        </h1>
        <p className="clip" title={description}>
          {description}
        </p>
      </div>
      {children}
    </header>
  )
}
