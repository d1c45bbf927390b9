// `pyroscope+http(s)://HOST[/PREFIX][?type=…&query=…&from=…&to=…]`
import { fail } from '../../core/problem'
import { parseUrl } from '../targets/address'

export const FLEET_SCHEME = 'pyroscope+'
const PARAMETERS = ['type', 'query', 'from', 'to']

/** A range as it is typed. */
export interface FleetOrder {
  /** A whole id, or the end of one: `cpu`, `mutex:delay`. */
  type: string
  selector: string
  from: string
  to: string
}

export const isFleetAddress = (text: string): boolean => text.toLowerCase().startsWith(FLEET_SCHEME)

export function parseFleetAddress(text: string): { root: URL; order: FleetOrder | null } {
  const root = parseUrl(text.slice(FLEET_SCHEME.length))
  // A plus is part of a time zone or a regexp here, and never a space.
  const asked = new URLSearchParams(root.search.replaceAll('+', '%2B'))
  const stray = [...asked.keys()].find((name) => !PARAMETERS.includes(name))
  if (stray !== undefined)
    fail(`A Pyroscope address has no parameter "${stray}".`, `It takes ${PARAMETERS.join(', ')}.`)
  root.search = root.hash = ''
  root.pathname = root.pathname.replace(/\/?$/, '/')
  if (asked.size === 0) return { root, order: null }
  const selector =
    asked.get('query') ||
    fail(
      'The address does not say which service.',
      'Add query={service_name="orders"}, with the address in single quotes.',
    )
  return {
    root,
    order: {
      type: asked.get('type') || 'cpu',
      selector,
      from: asked.get('from') || 'now-1h',
      to: asked.get('to') || 'now',
    },
  }
}
