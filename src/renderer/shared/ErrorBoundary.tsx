import { Component, type ReactNode } from 'react'
import { Button } from './Button'
import { ErrorState } from './States'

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
