import { isDeepStrictEqual } from 'node:util'
import type { Mark } from '../../core/captures/moments'
import { restartText } from '../../core/incident/containers'
import type { Incident } from '../incidents/incident'
import type { Targets } from '../targets/targets'

/** A crash loop would add a note for ever. */
const MOST_NOTES = 1000

/**
 * Notes what Kubernetes says of a target's container at `time`, and marks a restart if that shows one. Resolves to the mark.
 * It never fails, since the requests to the pod report the same trouble.
 */
export async function noteContainer(
  targets: Targets,
  target: string,
  incident: Incident,
  time: number,
  signal?: AbortSignal,
): Promise<Mark | null> {
  const process = targets.describe(target).label
  const status = await targets.container(target, signal).catch(() => null)
  if (!status) return null
  const { containers, marks } = incident.read()
  const last = containers.find((each) => each.process === process)
  if (last && last.seenAt > time) return null
  const isSame = last && isDeepStrictEqual({ ...last, ...status }, last)
  incident.update(() => ({
    containers: isSame
      ? containers.map((each) => (each === last ? { ...last, seenAt: time } : each))
      : [{ ...status, process, time, seenAt: time }, ...containers].slice(0, MOST_NOTES),
  }))
  const text = last && restartText(last, status)
  if (!text) return null
  // The captures may have shown this restart first, and then it only gets its reason.
  const shown = marks.findLast(
    (mark) => mark.kind === 'restart' && mark.process === process && mark.start >= last.seenAt && mark.text === '',
  )
  const mark: Mark = { kind: 'restart', process, start: time, end: time, ...shown, text }
  incident.mark(mark)
  return mark
}
