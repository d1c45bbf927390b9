import { createHash } from 'node:crypto'
import { requireProfile } from '../../core/captures/content'
import type { Chart } from '../../core/chart'
import { rangeProfile } from '../../core/fleet/profile'
import {
  chartStep,
  fleetChart,
  isSnapshotType,
  LOOKBACK_MS,
  SERVICE_LABEL,
  shortType,
  snapshotsIn,
  snapshotStep,
  spanBetween,
  type FleetRange,
  type FleetSeries,
} from '../../core/fleet/range'
import { groupBy } from '../../core/group'
import { parseContent } from '../../core/open/formats'
import { fail } from '../../core/problem'
import type { Profile } from '../../core/profile/model'
import { compareBytes } from '../../core/text/strings'
import { packedProfile } from '../files/write'
import type { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Credentials } from '../targets/access'
import { hostOf, publicUrl } from '../targets/address'
import { FLEET_SCHEME, type FleetOrder } from './address'
import { Pyroscope } from './pyroscope'

/** A Pyroscope server that the user attached to. It holds no credentials. */
export interface Fleet {
  id: string
  label: string
  url: string
}

/**
 * The Pyroscope servers that the user has attached to. They are kept in memory only, because their credentials must be.
 */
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

// The questions that profdesk asks of a Pyroscope server.

const TYPE_LABEL = '__profile_type__'
const VALUES_LISTED = 300
/** For no match, it sends nothing, or a nameless sample type and no more. */
const EMPTY_PROFILE_BYTES = 32

export interface Service {
  name: string
  types: string[]
}

const valueOf = (labels: FleetSeries['labels'], name: string): string =>
  labels.find((label) => label.name === name)?.value ?? ''
const distinct = (texts: string[]): string[] => [...new Set(texts)].sort(compareBytes)

export async function servicesOf(server: Pyroscope, span: Pick<FleetRange, 'start' | 'end'>): Promise<Service[]> {
  const sets = groupBy(await server.labelSets(span, [], [SERVICE_LABEL, TYPE_LABEL]), (labels) =>
    valueOf(labels, SERVICE_LABEL),
  )
  return distinct([...sets.keys()]).map((name) => ({
    name,
    types: distinct((sets.get(name) ?? []).map((labels) => valueOf(labels, TYPE_LABEL))),
  }))
}

export async function labelValuesOf(
  server: Pyroscope,
  range: FleetRange,
): Promise<{ name: string; values: string[]; more: number }[]> {
  const sets = (await server.labelSets(range, [range.selector], [])).filter(
    (labels) => valueOf(labels, TYPE_LABEL) === range.type,
  )
  const byName = groupBy(
    sets.flat().filter(({ name }) => !name.startsWith('__') && name !== SERVICE_LABEL),
    ({ name }) => name,
  )
  return distinct([...byName.keys()]).map((name) => {
    const values = distinct((byName.get(name) ?? []).map(({ value }) => value))
    return { name, values: values.slice(0, VALUES_LISTED), more: Math.max(0, values.length - VALUES_LISTED) }
  })
}

async function snapshotsOf(server: Pyroscope, range: FleetRange): Promise<FleetSeries['points']> {
  // From just before, so that one at the very start is in, as it is in the merged profile. In a long range that one hardly
  // counts, and the range may be as long as the server allows.
  const widened = { ...range, start: range.start - Number(snapshotStep(range) === 1) }
  return snapshotsIn(await server.series(widened, snapshotStep(range), await server.labelNames(range)))
}

export async function chartOf(server: Pyroscope, range: FleetRange, title: string): Promise<Chart> {
  const points = isSnapshotType(range.type)
    ? await snapshotsOf(server, range)
    : (await server.series(range, chartStep(range))).flatMap((each) => each.points)
  return fleetChart(range, points, title)
}

/** Finds the whole id of a type that was typed short. */
export async function rangeOf(server: Pyroscope, { type, selector, from, to }: FleetOrder): Promise<FleetRange> {
  const span = spanBetween(from, to, Date.now())
  if (type.split(':').length >= 5) return { type, selector, ...span }
  const all = distinct(
    (await server.labelSets(span, [selector], [TYPE_LABEL])).map((labels) => valueOf(labels, TYPE_LABEL)),
  )
  if (all.length === 0) noMatch(selector)
  const fitting = all.filter((id) => shortType(id, all) === type || id.startsWith(`${type}:`))
  if (fitting.length !== 1)
    fail(
      `type=${type} names ${fitting.length === 0 ? 'none' : 'several'} of the profile types of ${selector}.`,
      `It has ${all.map((id) => shortType(id, all)).join(', ')}.`,
    )
  return { type: fitting[0], selector, ...span }
}

function noMatch(selector: string): never {
  fail(
    `The server has no such profiles for ${selector} in this range.`,
    'Check the labels, the type, the times and the tenant.',
  )
}

/** Of a range that reaches past the usual lookback, the part that the server answers for. Rates are per second of that. */
async function answeredPart(server: Pyroscope, range: FleetRange): Promise<FleetRange> {
  const oldest = Date.now() - LOOKBACK_MS
  if (range.start >= oldest || range.end <= oldest) return range
  const series = await server.series(range, chartStep(range))
  const hasOlder = series.some(({ points }) => points.some(({ time }) => time < oldest))
  return hasOlder ? range : { ...range, start: oldest }
}

export async function profileOf(server: Pyroscope, asked: FleetRange): Promise<Profile> {
  const range = await answeredPart(server, asked)
  // At once, so that both see the same snapshots.
  const [bytes, snapshots] = await Promise.all([
    server.mergedProfile(range),
    isSnapshotType(range.type) ? snapshotsOf(server, range) : null,
  ])
  const merged = bytes.length < EMPTY_PROFILE_BYTES ? null : requireProfile(parseContent(bytes)).profile
  if (!merged?.samples.count) noMatch(range.selector)
  if (snapshots?.length === 0)
    fail(
      'The server does not say how many snapshots it added up, so their sum means nothing.',
      'Try again, or choose another range.',
    )
  return rangeProfile(merged, range, snapshots && snapshots.length)
}
