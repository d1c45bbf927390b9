import { onTestFinished } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { CLIENT_HEADER } from '../../src/core/protocol'
import { createHandler } from '../../src/main/api/handler'
import { installationAt } from '../../src/main/installation'
import { startServices } from '../../src/main/services/services'
import { folderWith } from './files'

/** The real handler and a real engine process, with no host around them. */
export function startBackend(home = folderWith()) {
  const services = startServices(installationAt(ROOT), home)
  onTestFinished(() => services.engine.stop())
  const handler = createHandler(services)
  const events = []
  services.events.subscribe((event) => events.push(event))

  const send = (path, init = {}) =>
    handler(
      new Request(`profdesk://app/api${path}`, {
        ...init,
        headers: { [CLIENT_HEADER]: '', 'Content-Type': 'application/json' },
      }),
    )
  const call = async (path, body, method = body ? 'POST' : 'GET') =>
    (await send(path, { method, body: body && JSON.stringify(body) })).json()
  return {
    services,
    handler,
    home,
    send,
    call,
    open: (...sources) => call('/captures/open', { sources }),
    problems: () => events.flatMap((event) => event.problem?.message ?? []),
  }
}
