import { processOf } from '../core/captures/moments'
import { groupBy } from '../core/group'
import type { Problem } from '../core/problem'
import type { Capture } from '../main/incidents/format'
import type { TargetActivity } from '../main/recording/recorder'
import type { Round } from '../main/recording/round'
import { note, showProgress } from './output'

const clock = (time: number): string => new Date(time).toLocaleTimeString('en-GB')

/** A line for each round. A cause is explained once, however many rounds it spoils. */
export class RoundPrinter {
  private readonly explained = new Set<string>()

  progress(activities: TargetActivity[]): void {
    const steps = activities.flatMap(({ round }) => (round && !round.isDone ? round.steps : []))
    const running = new Set(steps.flatMap(({ name, state }) => (state === 'running' ? name : [])))
    const over = steps.filter(({ state }) => state === 'done' || state === 'failed').length
    showProgress(running.size > 0 ? `${over} of ${steps.length}: ${[...running].join(', ')}…` : '')
  }

  clear(): void {
    showProgress('')
  }

  line(time: number, process: string, text: string): void {
    note(`${clock(time)}  ${process}  ${text}`)
  }

  round(process: string, { startedAt, steps, failure }: Round): void {
    if (failure?.code === 'cancelled') return
    const named = (state: string): string =>
      steps.flatMap((step) => (step.state === state && step.problem?.code !== 'cancelled' ? step.name : [])).join(', ')
    const missing =
      (named('failed') && `; failed: ${named('failed')}`) + (named('running') && `; still running: ${named('running')}`)
    this.line(startedAt, process, failure ? `nothing was captured: ${failure.message}` : named('done') + missing)
    if (failure) this.explain(process, '', { ...failure, message: '' })
    else
      for (const { name, problem } of steps)
        if (problem && problem.code !== 'cancelled') this.explain(process, `${name}: `, problem)
  }

  thinned(captures: Capture[]): void {
    for (const [process, own] of groupBy(captures, processOf)) {
      const times = [...new Set(own.map(({ round }) => clock(round ?? 0)))]
      this.line(Date.now(), process, `over the disk budget: dropped the captures taken at ${times.join(', ')}`)
    }
  }

  private explain(process: string, subject: string, { message, hint = '' }: Problem): void {
    const lines = [subject + message, ...hint.split('\n')].filter(Boolean)
    const key = `${process} ${lines.join().replace(/[\d,]+/g, '')}`
    if (!this.explained.has(key)) for (const text of lines) note(`          ${text}`)
    this.explained.add(key)
  }
}
