// Says which group a crash is about. That is often not the goroutine that Go printed first.
import type { Crash } from '../model'
import { counted } from '../naming'
import { calls, countIn, type DumpGroup, type DumpIndex, hasOwnCode } from './dump-index'
import { knownPurpose } from './healthy'
import type { Reason } from './verdict'

export const OUT_OF_THREADS =
  /thread exhaustion|thread limit|failed to create new OS thread|newosproc|pthread_create failed/
export const OUT_OF_MEMORY = /out of memory|cannot allocate memory/
/** Their stacks alone are tens of megabytes. */
const GOROUTINES_THAT_FILL = 10_000

const threadsOf = (group: DumpGroup): number => countIn(group, (state) => /^syscall|locked to thread/.test(state))

/** The group that used up what the program ran out of, if the dump shows one. */
function exhausterOf({ dump: { crash, total }, groups }: DumpIndex): DumpGroup | undefined {
  const most = (sizeOf: (group: DumpGroup) => number): DumpGroup | undefined =>
    groups.toSorted((a, b) => sizeOf(b) - sizeOf(a)).at(0)
  if (crash?.kind !== 'fatal' && crash?.kind !== 'signal') return undefined
  if (OUT_OF_THREADS.test(crash.message)) return [most(threadsOf)].find((group) => group && threadsOf(group) > 1)
  const largest = OUT_OF_MEMORY.test(crash.message) ? most(({ count }) => count) : undefined
  return largest && largest.count >= Math.max(GOROUTINES_THAT_FILL, total / 4) ? largest : undefined
}

/** A signal arrives on any goroutine, a test's timeout panics on the timer's, and any may be the one that finds no thread. */
export function culpritOf(dumpIndex: DumpIndex): DumpGroup | null {
  const {
    dump: { crash },
    groups,
  } = dumpIndex
  const exhauster = exhausterOf(dumpIndex)
  if (exhauster || !crash || crash.kind === 'signal' || OUT_OF_THREADS.test(crash.message)) return exhauster ?? null
  if (crash.kind === 'timeout') return groups.find((group) => isHungTest(group, crash)) ?? null
  return groups.find(({ goroutines }) => goroutines.some(({ id }) => id === crash.goroutine)) ?? null
}

/** A test that waits for its subtests, or for its turn, is not the one that hangs. */
function isHungTest(group: DumpGroup, { kind }: Crash): boolean {
  const isTest = kind === 'timeout' && calls(group, /^testing\.tRunner$/) && hasOwnCode(group) && !group.isMain
  return isTest && !group.call.startsWith('testing.')
}

const DEEDS: Partial<Record<Crash['kind'], string>> = {
  panic: 'panicked',
  recovered: 'panicked, and the server recovered',
}

/** What the stacks of a tool's report are accused of. */
const REPORTED: Partial<Record<Crash['kind'], string>> = {
  race: 'The race detector saw this access and another touch the same memory with no synchronisation between them.',
  'lock-order': 'go-deadlock reports this call as part of a possible deadlock.',
}

export function crashReason(group: DumpGroup, dumpIndex: DumpIndex, culprit: DumpGroup | null): Reason | null {
  const { crash } = dumpIndex.dump
  if (!crash) return null
  const reported = REPORTED[crash.kind]
  if (reported) return { verdict: 'suspect', text: reported }
  if (isHungTest(group, crash)) return { verdict: 'stuck', text: 'This test was still running when the time ran out.' }
  if (crash.kind === 'deadlock' && knownPurpose(group) === null)
    return { verdict: 'stuck', text: 'Go found every goroutine asleep, so nothing can wake this one.' }
  if (group !== culprit) return null
  if (OUT_OF_THREADS.test(crash.message))
    return {
      verdict: 'stuck',
      check: 'exhausted',
      isFirst: true,
      text: `The program ran out of threads. ${counted(threadsOf(group), 'each keep', 'keeps')} one here, in a system call or in C.`,
    }
  if (group === exhausterOf(dumpIndex))
    return {
      verdict: 'suspect',
      check: 'exhausted',
      isFirst: true,
      text: `The program ran out of memory. ${counted(group.count, 'are', 'is')} here, each with a stack and everything that it refers to.`,
    }
  if (crash.kind === 'fatal' && OUT_OF_MEMORY.test(crash.message))
    return {
      verdict: 'ok',
      text: `Goroutine ${crash.goroutine} asked for memory when none was left. Unless it asked for a huge block, it was only the last to allocate.`,
    }
  const who = crash.goroutine > 0 ? `Goroutine ${crash.goroutine}` : 'This goroutine'
  return { verdict: 'ok', text: `${who} ${DEEDS[crash.kind] ?? 'crashed the program'}.` }
}
