import type { DumpGroup } from '../judge/dump-index'
import type { Link, Reason } from '../judge/verdict'
import { counted } from '../naming'
import { Counter } from '../totals'

export const MOST_LINKS = 8

const hex = (address: number): string => `0x${address.toString(16)}`

/** Links the groups that wait on one lock or channel, where their arguments show its address. */
export function linkSameAddress(
  groups: DumpGroup[],
  noteOf: (group: DumpGroup) => { reasons: Reason[]; links: Link[] },
): void {
  const byAddress = new Map<number, Map<DumpGroup, number>>()
  for (const group of groups) {
    const counts = new Counter<number>()
    for (const { address } of group.goroutines) {
      if (address) counts.add(address, 1)
      if (counts.size > MOST_LINKS) break
    }
    // When leaked goroutines each wait on their own address, there is nothing to link.
    if (counts.size > MOST_LINKS) continue
    for (const [address, count] of counts)
      byAddress.set(address, (byAddress.get(address) ?? new Map<DumpGroup, number>()).set(group, count))
  }
  for (const [address, sharers] of byAddress) {
    const total = [...sharers.values()].reduce((sum, count) => sum + count, 0)
    const largest = [...sharers].sort((a, b) => b[1] - a[1]).slice(0, MOST_LINKS)
    for (const group of total > 1 ? sharers.keys() : []) {
      const others = largest.filter(([other]) => other !== group)
      if (group.kind !== 'lock' && group.kind !== 'send' && others.length === 0) continue
      const what =
        group.kind === 'lock' ? 'lock' : group.kind === 'send' || group.kind === 'receive' ? 'channel' : 'object'
      const where = sharers.size > 1 ? `, in ${sharers.size} groups` : ''
      noteOf(group).reasons.push({
        verdict: 'ok',
        text: `${counted(total, 'wait', 'waits')} on the same ${what} (${hex(address)})${where}.`,
      })
      noteOf(group).links.push(...others.map(([{ key }, count]): Link => ({ role: 'same-address', key, count })))
    }
  }
}
