import { app, protocol, session } from 'electron'
import type { Handler } from '../api/handler'
import { isOurPage, SCHEME } from './origin'

/** Copy buttons need this one. Electron grants every permission unless told otherwise. */
const ALLOWED_PERMISSION = 'clipboard-sanitized-write'

/** Must run before `ready`. */
export function lockDown(): void {
  protocol.registerSchemesAsPrivileged([
    {
      scheme: SCHEME,
      privileges: { standard: true, secure: true, supportFetchAPI: true, stream: true, codeCache: true },
    },
  ])
  app.enableSandbox()
  app.on('web-contents-created', (_, contents) => {
    contents.on('will-navigate', (event) => {
      if (!isOurPage(event.url)) event.preventDefault()
    })
    contents.on('will-attach-webview', (event) => event.preventDefault())
    contents.setWindowOpenHandler(() => ({ action: 'deny' }))
  })
}

/** Must run after `ready`. Page and API are served with no port open. */
export function serveApp(handler: Handler): void {
  session.defaultSession.setPermissionRequestHandler((_, permission, grant) => grant(permission === ALLOWED_PERMISSION))
  session.defaultSession.setPermissionCheckHandler((_, permission) => permission === ALLOWED_PERMISSION)
  // The spell checker would download dictionaries.
  session.defaultSession.setSpellCheckerEnabled(false)
  protocol.handle(SCHEME, (request) =>
    isOurPage(request.url)
      ? handler(request)
      : new Response(null, { status: 404, headers: { 'Content-Type': 'text/plain' } }),
  )
}
