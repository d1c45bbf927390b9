// Puts a trace's causes into sentences, for the window, the command line and findings alike.
import { shortName } from '../go/names'
import type { Place } from '../profile/model'
import { baseName } from '../text/strings'
import { displayValue, wholePercent } from '../text/units'
import type { Cause, Doing } from './causes'
import type { GroupKind, TimeSplit } from './groups'
import { STATE_LABELS, STATE_NAMES, type StateName } from './model'

export const timeText = (nanos: number): string => displayValue(Math.round(nanos), 'nanoseconds')

const DOING: Record<StateName, string> = {
  running: 'running',
  runnable: 'waiting for a processor',
  network: 'waiting for the network',
  locks: 'waiting for a lock',
  channels: 'waiting on a channel',
  syscall: 'in a system call',
  sleep: 'asleep',
  assist: 'helping the garbage collector',
  pauses: 'stopped with the whole program',
  other: 'waiting',
}

const BY_REASON: Record<string, string | undefined> = {
  select: 'waiting in a select',
  'chan send': 'waiting to send on a channel',
  'chan receive': 'waiting to receive from a channel',
  'sync.(*Cond).Wait': 'waiting on a Cond',
}

export function doingText({ state, reason }: Pick<Doing, 'state' | 'reason'>): string {
  if (state === 'channels' && reason === 'sync') return 'waiting for a WaitGroup'
  if (state === 'other' && reason) return `waiting (${reason})`
  return (state === 'channels' && Object.hasOwn(BY_REASON, reason) && BY_REASON[reason]) || DOING[state]
}

const placeText = ({ function: name, file, line }: Place): string => `${shortName(name)} (${baseName(file)}:${line})`

const atText = (place: Place | null): string => (place ? ` in ${placeText(place)}` : '')

export const groupText = ({ kind, name }: { kind: GroupKind; name: string }): string =>
  kind === 'region' || kind === 'task' ? name : shortName(name)

/** The states that have a hundredth or more of some time, largest first. */
export function splitText({ nanos, openNanos }: TimeSplit): string {
  const total = STATE_NAMES.reduce((sum, state) => sum + nanos[state], 0)
  const shown = STATE_NAMES.filter((state) => nanos[state] > 0 && nanos[state] * 100 >= total).sort(
    (a, b) => nanos[b] - nanos[a],
  )
  const open =
    openNanos > 0 && openNanos * 100 >= total
      ? `; ${wholePercent(openNanos / total)} is in waits that are still open`
      : ''
  return `${timeText(total)}: ${shown.map((state) => `${STATE_LABELS[state]} ${wholePercent(nanos[state] / total)}`).join(', ')}${open}`
}

/** Says what a cause is, and then who was busy meanwhile. */
export function causeSentences(cause: Cause, share = 1): string[] {
  const { nanos, place, isOpen, endedBy, chain, state, count } = cause
  const last = chain.at(-1)
  return [
    `${timeText(nanos * share)} ${doingText(cause)}${atText(place)}${isOpen ? `, ${count > 1 ? 'some of it ' : ''}still open when the trace ended` : ''}.`,
    endedBy?.place &&
      `Goroutine ${endedBy.goroutine} ${state === 'locks' ? 'released the lock' : 'ended the wait'}${atText(endedBy.place)}.`,
    last && `Meanwhile goroutine ${last.goroutine} was ${doingText(last)}${atText(last.place)}.`,
  ].filter((text) => typeof text === 'string')
}
