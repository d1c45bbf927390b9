// The questions that profdesk asks of a Pyroscope server.
import { requireProfile } from '../../core/captures/content'
import type { Chart } from '../../core/chart'
import { rangeProfile } from '../../core/fleet/profile'
import { type FleetRange, isSnapshotType, SERVICE_LABEL, shortType, spanBetween } from '../../core/fleet/range'
import { chartStep, fleetChart, type FleetSeries, snapshotsIn, snapshotStep } from '../../core/fleet/series'
import { groupBy } from '../../core/group'
import { parseContent } from '../../core/open/formats'
import { fail } from '../../core/problem'
import type { Profile } from '../../core/profile/model'
import { compareBytes } from '../../core/text/strings'
import type { FleetOrder } from './address'
import type { Pyroscope } from './pyroscope'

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
  // From just before, so that one at the very start is in, as it is in the merged profile.
  const widened = { ...range, start: range.start - 1 }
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

export async function profileOf(server: Pyroscope, range: FleetRange): Promise<Profile> {
  // At once, so that both see the same snapshots.
  const [bytes, snapshots] = await Promise.all([
    server.mergedProfile(range),
    isSnapshotType(range.type) ? snapshotsOf(server, range) : null,
  ])
  const merged = bytes.length < EMPTY_PROFILE_BYTES ? null : requireProfile(parseContent(bytes)).profile
  if (!merged?.samples.count) noMatch(range.selector)
  if (snapshots?.length === 0)
    fail(
      'The server does not say how many snapshots it added up, and their sum means nothing.',
      'Try again, or choose another range.',
    )
  return rangeProfile(merged, range, snapshots && snapshots.length)
}
