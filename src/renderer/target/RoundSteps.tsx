import { CircleAlert, CircleCheck, CircleDashed, CircleSlash } from 'lucide-react'
import type { ReactNode } from 'react'
import type { TargetActivity } from '../../main/recording/recorder'
import type { RoundStep } from '../../main/recording/round'
import type { Target } from '../../main/targets/targets'
import { FormProblem, Spinner } from '../shared/States'
import { clockTime } from '../state/time'
import { navigate } from '../state/query'
import { useWorkspace } from '../state/workspace'
import { Countdown } from './Countdown'

const ICONS = { waiting: CircleDashed, running: Spinner, done: CircleCheck, failed: CircleAlert }

/** The latest round of a target: what is in, what is under way, and why anything is missing. */
export function RoundSteps({
  target,
  round,
}: {
  target: Target
  round: NonNullable<TargetActivity['round']>
}): ReactNode {
  const { startedAt, steps, failure } = round
  if (failure) return failure.code !== 'cancelled' && <FormProblem problem={failure} />
  return (
    <ul className="steps" aria-label={`The round of ${clockTime(startedAt)}`}>
      {steps.map((step) => (
        <StepRow key={step.name} target={target} step={step} />
      ))}
    </ul>
  )
}

function StepRow({ target, step: { name, state, problem, capture } }: { target: Target; step: RoundStep }): ReactNode {
  const isCancelled = problem?.code === 'cancelled'
  const Icon = isCancelled ? CircleSlash : ICONS[state]
  const fetching = state === 'running' && target.fetching.find((each) => each.name === name && each.seconds > 0)
  const isOpen = useWorkspace().captures.some(({ id }) => id === capture)
  return (
    <li data-state={isCancelled ? 'waiting' : state}>
      <Icon />
      {isOpen ? (
        <button className="link" onClick={() => navigate({ capture })}>
          {name}
        </button>
      ) : (
        <span>{name}</span>
      )}
      {fetching ? (
        <Countdown target={target} fetching={fetching} />
      ) : (
        <p className="muted">{[problem?.message, problem?.hint].join(' ')}</p>
      )}
    </li>
  )
}
