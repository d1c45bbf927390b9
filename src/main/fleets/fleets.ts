import { createHash } from 'node:crypto'
import { type FleetRange, shortType } from '../../core/fleet/range'
import { fail } from '../../core/problem'
import { packedProfile } from '../files/write'
import type { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Credentials } from '../targets/access'
import { hostOf, publicUrl } from '../targets/address'
import { FLEET_SCHEME } from './address'
import { Pyroscope } from './pyroscope'
import { profileOf, servicesOf } from './queries'

/** A Pyroscope server that the user attached to. It holds no credentials. */
export interface Fleet {
  id: string
  label: string
  url: string
}

/** They live in memory only, as their credentials must. */
export class Fleets {
  private readonly attached = new Map<
    string,
    { fleet: Fleet; root: URL; credentials: Credentials; controller: AbortController }
  >()

  constructor(private readonly changed: () => void) {}

  list(): Fleet[] {
    return [...this.attached.values()].map(({ fleet }) => fleet)
  }

  /** One question shows that it is Pyroscope and lets us in. */
  async attach(root: URL, credentials: Credentials): Promise<Fleet> {
    await servicesOf(new Pyroscope(root, credentials), { start: Date.now() - 60_000, end: Date.now() })
    const [url, tenant] = [FLEET_SCHEME + publicUrl(root), credentials.headers['x-scope-orgid'] as string | undefined]
    const id = createHash('sha256').update(`${url}\0${tenant}`).digest('hex').slice(0, 10)
    const fleet = { id, url, label: hostOf(root) + root.pathname.replace(/\/$/, '') + (tenant ? ` (${tenant})` : '') }
    this.attached.set(id, { fleet, root, credentials, controller: new AbortController() })
    this.changed()
    return fleet
  }

  server(id: string): Pyroscope {
    const { root, credentials, controller } =
      this.attached.get(id) ?? fail('This server is no longer attached.', 'Attach to it again.')
    return new Pyroscope(root, credentials, controller.signal)
  }

  /** The range becomes a capture, which needs the server no more. */
  async capture(id: string, range: FleetRange, adder: CaptureAdder): Promise<Capture> {
    const server = this.server(id)
    const group = this.attached.get(id)?.fleet.label ?? ''
    // The last label tells two captures apart, and a narrow list shows only the start of a name.
    const labels = Array.from(range.selector.matchAll(/"((?:[^"\\]|\\.)*)"\s*[,}]/g), ([, value]) => value)
    const arrival = {
      name: [shortType(range.type), ...labels.reverse()].join(' '),
      origin: 'target',
      group,
      process: range.selector,
    } as const
    return adder.keep(packedProfile(await profileOf(server, range)), arrival)
  }

  /** Ends whatever is being asked of it. */
  cancel(id: string): void {
    const attached = this.attached.get(id)
    attached?.controller.abort()
    if (attached) attached.controller = new AbortController()
  }

  detach(id: string): void {
    this.cancel(id)
    this.attached.delete(id)
    this.changed()
  }
}
