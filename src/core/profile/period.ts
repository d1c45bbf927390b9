import { fail } from '../problem'
import { subtractProfile } from './merge'
import type { Profile } from './model'

/** What happened between two snapshots of one process: the profile that `?seconds=N` would have given. */
export function periodBetween(snapshots: Profile[]): Profile {
  const ordered = snapshots.toSorted((a, b) => Number(a.timeNanos - b.timeNanos))
  const [first, last] = [ordered[0], ordered[ordered.length - 1]]
  if (
    first.timeNanos === 0n ||
    first.timeNanos === last.timeNanos ||
    ordered.some(({ durationNanos }) => durationNanos > 0)
  )
    fail('A period needs two snapshots of different times.', 'Choose a longer range on the timeline.')
  const change = subtractProfile(last, first, { keepsBase: false, normalize: false })
  return { ...change, timeNanos: last.timeNanos, durationNanos: Number(last.timeNanos - first.timeNanos) }
}

/** Go collects at least every two minutes. */
const SEVERAL_COLLECTIONS_NANOS = 600e9

export function periodCaveats({ periodType, durationNanos }: Profile): string[] {
  return periodType.type === 'space' && durationNanos < SEVERAL_COLLECTIONS_NANOS
    ? ['A heap profile is as of its last collection, so the total of a range that spans only a few is rough.']
    : []
}
