import type { Crash } from '../model'
import { calls, type Census, hasOwnCode, type Subject } from './census'
import { knownPurpose } from './healthy'
import type { Reason } from './verdict'

/** The group to look at first after a crash. A signal lands on any goroutine, and a timeout on its own timer. */
export function culpritOf({ dump: { crash }, subjects }: Census): Subject | null {
  if (!crash || crash.kind === 'signal') return null
  if (crash.kind === 'timeout') return subjects.find((subject) => isHungTest(subject, crash)) ?? null
  return subjects.find(({ goroutines }) => goroutines.some(({ id }) => id === crash.goroutine)) ?? null
}

/** A test that waits for its subtests, or for its turn, is not the one that hangs. */
function isHungTest(subject: Subject, { kind }: Crash): boolean {
  const isTest = calls(subject, /^testing\.tRunner$/) && hasOwnCode(subject) && !subject.isMain
  return kind === 'timeout' && isTest && !subject.call.startsWith('testing.')
}

export function crashReason(subject: Subject, { dump: { crash } }: Census, culprit: Subject | null): Reason | null {
  if (!crash) return null
  if (isHungTest(subject, crash))
    return { verdict: 'stuck', text: 'This test was still running when the time ran out.' }
  if (crash.kind === 'deadlock' && knownPurpose(subject) === null)
    return { verdict: 'stuck', text: 'Go found every goroutine asleep, so nothing can wake this one.' }
  if (subject !== culprit) return null
  const what =
    { panic: 'panicked', recovered: 'panicked, and net/http recovered it' }[crash.kind as string] ??
    'crashed the program'
  return { verdict: 'ok', text: `Goroutine ${crash.goroutine} ${what}.` }
}
