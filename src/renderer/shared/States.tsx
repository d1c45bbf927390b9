import { CircleAlert, Info, LoaderCircle, type LucideIcon, TriangleAlert } from 'lucide-react'
import { Component, type ReactNode } from 'react'
import { type Problem, toProblem } from '../../core/problem'
import { queryClient } from '../state/api'
import { Button } from './Controls'

interface EmptyStateProps {
  icon: LucideIcon
  title: string
  hint?: ReactNode
  children?: ReactNode
}

/** Fills a pane that has nothing to show, and says what to do next. */
export function EmptyState({ icon: Icon, title, hint, children }: EmptyStateProps): ReactNode {
  return (
    <div className="state" role="status">
      <Icon />
      <h2>{title}</h2>
      {hint && <p>{hint}</p>}
      {children && <div className="state-actions">{children}</div>}
    </div>
  )
}

export function Spinner(): ReactNode {
  return <LoaderCircle className="spinner" />
}

export function LoadingState({ label, children }: { label: string; children?: ReactNode }): ReactNode {
  return (
    <div className="state loading" role="status">
      <Spinner />
      <p>{label}</p>
      {children && <div className="state-actions">{children}</div>}
    </div>
  )
}

function retryFailed(): void {
  void queryClient.refetchQueries({ type: 'active', predicate: ({ state }) => state.status === 'error' })
}

export function ErrorState({ error, children }: { error: unknown; children?: ReactNode }): ReactNode {
  const { message, hint } = toProblem(error)
  return (
    <EmptyState icon={CircleAlert} title={message} hint={hint}>
      {children ?? <Button onClick={retryFailed}>Try again</Button>}
    </EmptyState>
  )
}

export const Warnings = ({ texts }: { texts: string[] }): ReactNode =>
  [...new Set(texts)].map((text) => (
    <Notice key={text} tone="warning">
      {text}
    </Notice>
  ))

/** A caveat that stands where the user is looking. */
export function Notice({
  tone,
  action,
  children,
}: {
  tone: 'warning' | 'info'
  action?: ReactNode
  children: ReactNode
}): ReactNode {
  return (
    <div className={`notice ${tone}`} role="note">
      {tone === 'warning' ? <TriangleAlert /> : <Info />}
      <p className="grow">{children}</p>
      {action}
    </div>
  )
}

/** Why a form's input was not taken. */
export function FormProblem({ problem: { message, hint } }: { problem: Problem }): ReactNode {
  return (
    <div className="form-problem" role="alert">
      <CircleAlert />
      <p>
        <strong>{message}</strong> {hint}
      </p>
    </div>
  )
}

/** Keeps a defect in one view from blanking the whole window. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { error: unknown }> {
  override state: { error: unknown } = { error: null }

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error }
  }

  override render(): ReactNode {
    if (this.state.error === null) return this.props.children
    return (
      <ErrorState error={this.state.error}>
        <Button onClick={() => this.setState({ error: null })}>Try again</Button>
      </ErrorState>
    )
  }
}
