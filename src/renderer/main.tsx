import { QueryClientProvider } from '@tanstack/react-query'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { isProfile } from '../core/captures/kinds'
import { listenForCommands } from './actions/commands'
import { rememberViews } from './actions/incidents'
import { listenForPaste } from './actions/open'
import { analysisQuery, showingOf, summaryQuery } from './analysis/analysis'
import { loadLateViews } from './pages/late'
import { App } from './shell/App'
import { DropZone, listenForDrop } from './shell/DropZone'
import { listenForPaneKeys } from './shell/focus'
import { queryClient } from './state/api'
import { followEvents } from './state/events'
import { currentQuery } from './state/query'
import { workspaceQuery } from './state/workspace'
import './styles/tokens.css'
import './styles/base.css'
import './styles/controls.css'
import './styles/layout.css'
import './styles/overlays.css'
import './styles/states.css'
import './styles/figures.css'

void followEvents()
listenForCommands()
listenForPaste()
listenForDrop()
listenForPaneKeys()
rememberViews()

/** Longer than this, and the page says what it is waiting for. */
const BLANK_MS = 250

// Drawn after the first question is out, the frame of the window takes shape while the engine answers.
// A failure is shown by the view that asks again.
void Promise.race([askAhead().catch(() => {}), new Promise((resolve) => setTimeout(resolve, BLANK_MS))]).then(() =>
  createRoot(document.getElementById('root') as HTMLElement).render(
    <StrictMode>
      <QueryClientProvider client={queryClient}>
        <App />
        <DropZone />
      </QueryClientProvider>
    </StrictMode>,
  ),
)

/** By then a first flame graph is drawn, and the other views should not be waited for when they are opened. */
const LATE_VIEWS_MS = 2000

/** Asks what the page's address will need, since the views would ask one after another, with a render before each. */
export async function askAhead(): Promise<void> {
  const asked = currentQuery()
  setTimeout(loadLateViews, asked.capture ? LATE_VIEWS_MS : 0)
  const [{ captures }, summary] = await Promise.all([
    queryClient.fetchQuery(workspaceQuery),
    asked.capture ? queryClient.fetchQuery(summaryQuery(asked.capture)) : null,
  ])
  const capture = captures.find(({ id }) => id === asked.capture)
  if (!capture || !summary || !isProfile(capture)) return
  const { query, shown } = showingOf(capture, summary, asked)
  void queryClient.prefetchQuery(analysisQuery(capture, query, shown, summary.isDelta))
}
