import { type Addresses, hex, type Places } from '../../core/binary/model'
import { readSymbolPage } from '../../core/binary/names'

/** Current Go refuses a POST here, and proxies a long URL. */
const ADDRESSES_A_REQUEST = 200

/** Asks a service for the names that its profile lacks. `get` fetches a path beside the profile's. */
export async function askForNames({ all }: Addresses, get: (path: string) => Promise<Buffer>): Promise<Places> {
  const nameless = [...all].flatMap(([address, place]) => (place ? [] : hex(address)))
  const places: Places = new Map()
  for (let i = 0; i < nameless.length; i += ADDRESSES_A_REQUEST) {
    const page = await get(`symbol?${nameless.slice(i, i + ADDRESSES_A_REQUEST).join('+')}`)
    for (const [address, place] of readSymbolPage(String(page))) places.set(address, place)
  }
  return places
}
