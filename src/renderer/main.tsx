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
import { queryClient } from './state/api'
import { followEvents } from './state/events'
import { listenForPaneKeys } from './shell/focus'

void followEvents()
listenForCommands()
listenForPaste()
listenForPaneKeys()
rememberViews()

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <App />
    </QueryClientProvider>
  </StrictMode>,
)
