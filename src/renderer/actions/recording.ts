import { create } from 'zustand'
import { fail } from '../../core/problem'
import { parseBytes, parseSeconds } from '../../core/text/units'
import type { Plan, Schedule } from '../../main/recording/plan'
import type { TargetActivity } from '../../main/recording/recorder'
import type { Target } from '../../main/targets/targets'
import { api } from '../state/api'
import { navigate } from '../state/query'
import { reportError } from '../state/toasts'
import { currentWorkspace, refreshWorkspace, useWorkspace } from '../state/workspace'
import { TRACE_SECONDS, useCpuSeconds } from './choices'
import { useCommand } from './commands'

/** As the user typed them. They hold for every target. */
export const useRecordOptions = create(() => ({
  deltas: false,
  trace: false,
  every: '1m',
  budget: '1GB',
  heapAbove: '',
  goroutinesAbove: '',
}))

export function useActivity({ id }: Target): TargetActivity {
  return useWorkspace().activities.find(({ target }) => target === id) ?? { target: id, round: null, recording: null }
}

const activityOf = ({ id }: Target): TargetActivity | undefined =>
  currentWorkspace()?.activities.find(({ target }) => target === id)

function plan(longest = Infinity): Partial<Plan> {
  const { deltas, trace } = useRecordOptions.getState()
  return { seconds: Math.min(useCpuSeconds.getState(), longest), deltas, traceSeconds: trace ? TRACE_SECONDS : 0 }
}

export function scheduleOf({
  every,
  budget,
  heapAbove,
  goroutinesAbove,
}: ReturnType<typeof useRecordOptions.getState>): Schedule {
  const count = goroutinesAbove.replace(/[\s,_]/g, '')
  if (!/^([1-9]\d*)?$/.test(count)) fail(`The goroutine threshold takes a whole number, not "${goroutinesAbove}".`)
  const everySeconds = parseSeconds(every, 'The interval')
  if (everySeconds < 1 || everySeconds > 24 * 3600) fail('The interval must be between 1s and 24h.')
  return {
    everySeconds,
    budgetBytes: parseBytes(budget, 'The disk budget'),
    heapAbove: heapAbove.trim() ? parseBytes(heapAbove, 'The heap threshold') : undefined,
    goroutinesAbove: Number(count) || undefined,
  }
}

/** The profiler should run for at most half of the time. */
export const longestCpuSeconds = ({ everySeconds }: Schedule): number => Math.max(1, Math.floor(everySeconds / 2))

export function captureEverything(targets: Target[]): void {
  for (const { id } of targets)
    api.targets[':id'].capture.$post({ param: { id }, json: { plan: plan() } }).catch(reportError)
}

/** A second click can come before the workspace shows that the first has started a recording. */
let isStarting = false

export async function startRecording(targets: Target[]): Promise<void> {
  if (isStarting) return
  isStarting = true
  try {
    const schedule = scheduleOf(useRecordOptions.getState())
    const json = { plan: plan(longestCpuSeconds(schedule)), schedule }
    for (const { id } of targets.filter((target) => !activityOf(target)?.recording))
      await api.targets[':id'].record.$post({ param: { id }, json })
    await refreshWorkspace()
    navigate({ page: 'timeline', process: targets[0].label })
  } catch (error) {
    reportError(error)
  } finally {
    isStarting = false
  }
}

export function stop(targets: Target[], what: 'round' | 'all'): void {
  for (const { id } of targets) api.targets[':id'].stop.$post({ param: { id }, json: { what } }).catch(reportError)
}

export function useTargetCommands(): void {
  const { targets, activities } = useWorkspace()
  const recorded = targets.filter(({ id }) => activities.some(({ target, recording }) => target === id && recording))
  useCommand('capture-everything', targets.length > 0 ? () => captureEverything(targets) : null)
  useCommand('record', targets.length > recorded.length ? () => void startRecording(targets) : null)
  useCommand('stop', recorded.length > 0 ? () => stop(recorded, 'all') : null)
}
