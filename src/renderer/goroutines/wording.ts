import type { GroupReport } from '../../core/goroutines/report'
import { plural, withCommas } from '../../core/text/numbers'
import { printable } from '../../core/text/strings'

export function statesText({ states }: GroupReport): string {
  const entries = Object.entries(states).sort((a, b) => b[1] - a[1])
  return entries.map(([state, count]) => (entries.length > 1 ? `${withCommas(count)} ${state}` : state)).join(', ')
}

export const WAIT_CAVEAT =
  'At least this long: Go counts whole minutes, from the first garbage collection that found the goroutine waiting.'

export function waitText({ waitMinutes }: GroupReport): string {
  if (!waitMinutes) return ''
  const { min, max } = waitMinutes
  return min === max
    ? `${withCommas(max)} min`
    : min === 0
      ? `up to ${withCommas(max)} min`
      : `${withCommas(min)}–${withCommas(max)} min`
}

/** A group in the shape of a traceback. */
export function groupText(group: GroupReport): string {
  const details = [statesText(group), waitText(group)].filter(Boolean).join(', ')
  const calls = [
    ...group.frames.map((frame) => ['', frame] as const),
    ...(group.createdBy ? [['created by ', group.createdBy] as const] : []),
  ]
  const lines = calls.flatMap(([prefix, { function: name, file, line }]) => [prefix + name, `\t${file}:${line}`])
  return `${[`${plural(group.count, 'goroutine')} [${details}]:`, ...lines].map(printable).join('\n')}\n`
}
