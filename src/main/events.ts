import type { Problem } from '../core/problem'
import type { Query } from '../core/query/url'

/** What the back end tells a page without being asked. */
export type BackendEvent = { type: 'changed' } | { type: 'show'; query: Query } | { type: 'problem'; problem: Problem }

export class Events {
  private readonly listeners = new Set<(event: BackendEvent) => void>()
  /** Files are opened, and things go wrong, before the first page has loaded. */
  private undelivered: BackendEvent[] = []

  emit(event: BackendEvent): void {
    if (this.listeners.size === 0 && event.type !== 'changed')
      this.undelivered = [...this.undelivered, event].slice(-20)
    for (const listener of this.listeners) listener(event)
  }

  subscribe(listener: (event: BackendEvent) => void): () => void {
    this.listeners.add(listener)
    this.undelivered.splice(0).forEach(listener)
    return () => this.listeners.delete(listener)
  }
}
