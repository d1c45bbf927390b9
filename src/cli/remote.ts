// A range of a fleet as a SOURCE. It is loaded on use, since it needs zod.
import { fail } from '../core/problem'
import type { Profile } from '../core/profile/model'
import { parseFleetAddress } from '../main/fleets/address'
import { Pyroscope } from '../main/fleets/pyroscope'
import { profileOf, rangeOf } from '../main/fleets/fleets'
import { type Access, credentialsOf } from '../main/targets/access'
import { hostOf } from '../main/targets/address'
import { showProgress } from './output'

export async function readFleet(address: string, access?: Access): Promise<Profile> {
  const { root, order } = parseFleetAddress(address)
  if (!order)
    fail(
      'A report needs to know what to ask the server for.',
      'Add ?type=cpu&query={service_name="orders"}&from=now-1h, in single quotes.',
    )
  const server = new Pyroscope(root, await credentialsOf(access))
  showProgress(`Asking ${hostOf(root)}…`)
  try {
    return await profileOf(server, await rangeOf(server, order))
  } finally {
    showProgress('')
  }
}
