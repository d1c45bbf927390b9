import './styles/tokens.css'
import './styles/base.css'
import './styles/controls.css'
import './styles/layout.css'
import './styles/overlays.css'
import './styles/states.css'
import './styles/figures.css'
import { QueryClientProvider } from '@tanstack/react-query'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { listenForCommands } from './actions/commands'
import { rememberViews } from './actions/incidents'
import { listenForPaste } from './actions/open'
import { App } from './shell/App'
import { askAhead } from './shell/ask-ahead'
import { queryClient } from './state/api'
import { followEvents } from './state/events'
import { listenForPaneKeys } from './shell/focus'

void followEvents()
listenForCommands()
listenForPaste()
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
      </QueryClientProvider>
    </StrictMode>,
  ),
)
