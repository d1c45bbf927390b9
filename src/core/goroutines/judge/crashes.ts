import type { Crash } from '../model'
import { calls, type DumpIndex, hasOwnCode, type DumpGroup } from './dump-index'
import { knownPurpose } from './healthy'
import type { Reason } from './verdict'

/** The group to look at first after a crash. A signal lands on any goroutine, and a timeout on its own timer. */
export function culpritOf({ dump: { crash }, groups }: DumpIndex): DumpGroup | null {
  if (!crash || crash.kind === 'signal') return null
  if (crash.kind === 'timeout') return groups.find((group) => isHungTest(group, crash)) ?? null
  return groups.find(({ goroutines }) => goroutines.some(({ id }) => id === crash.goroutine)) ?? null
}

/** A test that waits for its subtests, or for its turn, is not the one that hangs. */
function isHungTest(group: DumpGroup, { kind }: Crash): boolean {
  const isTest = calls(group, /^testing\.tRunner$/) && hasOwnCode(group) && !group.isMain
  return kind === 'timeout' && isTest && !group.call.startsWith('testing.')
}

export function crashReason(
  group: DumpGroup,
  { dump: { crash } }: DumpIndex,
  culprit: DumpGroup | null,
): Reason | null {
  if (!crash) return null
  if (isHungTest(group, crash)) return { verdict: 'stuck', text: 'This test was still running when the time ran out.' }
  if (crash.kind === 'deadlock' && knownPurpose(group) === null)
    return { verdict: 'stuck', text: 'Go found every goroutine asleep, so nothing can wake this one.' }
  if (group !== culprit) return null
  const what =
    { panic: 'panicked', recovered: 'panicked, and net/http recovered it' }[crash.kind as string] ??
    'crashed the program'
  return { verdict: 'ok', text: `Goroutine ${crash.goroutine} ${what}.` }
}
