import { Camera, CircleAlert, CircleCheck, CircleDashed, CircleDot, CircleSlash, Square } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { type Problem, toProblem } from '../../core/problem'
import type { TargetActivity } from '../../main/recording/recorder'
import type { RoundStep } from '../../main/recording/round'
import type { Target } from '../../main/targets/targets'
import { type Choice, CPU_SECONDS, fetchChoices, otherEndpoints, useCpuSeconds } from '../actions/choices'
import { fetchProfile } from '../actions/fetch'
import {
  captureEverything,
  longestCpuSeconds,
  scheduleOf,
  startRecording,
  stop,
  useActivity,
  useRecordOptions,
} from '../actions/recording'
import { Button, Check } from '../shared/Controls'
import { KIND_ICONS } from '../shared/kinds'
import { Segmented } from '../shared/Segmented'
import { FormProblem, Spinner } from '../shared/States'
import { navigate } from '../state/query'
import { clockTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import { Container } from './Container'
import { Countdown, RecordingStatus } from './RecordingStatus'
import './target.css'

export function TargetView({ target }: { target: Target }): ReactNode {
  const others = otherEndpoints(target)
  return (
    <div className="page">
      <header>
        <h1 className="clip">{target.label}</h1>
        <p className="muted clip">{target.url}</p>
      </header>
      <Container target={target} />
      <Everything target={target} />
      <section>
        <h2 className="heading">One at a time</h2>
        <ul className="offers" aria-label="Available profiles">
          {fetchChoices(target, useCpuSeconds()).map((choice) => (
            <ProfileChoice key={choice.name} target={target} choice={choice} />
          ))}
        </ul>
        {others.length > 0 && <p className="muted">It also serves {others.join(', ')}, which are not profiles.</p>}
      </section>
    </div>
  )
}

function ProfileChoice({
  target,
  choice: { name, title, kind, detail, order },
}: {
  target: Target
  choice: Choice
}): ReactNode {
  const Icon = KIND_ICONS[kind]
  const fetching = target.fetching.find((candidate) => candidate.name === name)
  return (
    <li>
      <Icon />
      <div className="grow">
        <h2 className="clip">{title}</h2>
        <p className="muted">{detail}</p>
      </div>
      {name === 'cpu' && !fetching && (
        <Segmented
          label="Duration"
          value={String(order.seconds)}
          options={CPU_SECONDS.map((seconds) => ({ value: String(seconds), label: `${seconds} s` }))}
          onChange={(seconds) => useCpuSeconds.setState(Number(seconds), true)}
        />
      )}
      {fetching ? (
        <Countdown target={target} fetching={fetching} />
      ) : (
        <Button aria-label={`Capture ${title}`} onClick={() => void fetchProfile(target, order)}>
          Capture
        </Button>
      )}
    </li>
  )
}

/** Everything from a target, or from all of them: once, or on an interval. */
function Everything({ target }: { target: Target }): ReactNode {
  const { targets } = useWorkspace()
  const [takesAll, setTakesAll] = useState(true)
  const chosen = takesAll ? [target, ...targets.filter(({ id }) => id !== target.id)] : [target]
  const { round, recording } = useActivity(target)
  const { deltas, trace } = useRecordOptions()
  const seconds = useCpuSeconds()
  const isCapturing = round !== null && !round.isDone && !recording
  return (
    <section className="everything" aria-label="Capture everything">
      <div className="everything-row">
        <div className="grow">
          <h2>Everything, now</h2>
          <p className="muted">Heap, goroutines, memory statistics, block, mutex and {seconds} s of CPU.</p>
        </div>
        {isCapturing ? (
          <Button className="large" icon={Square} onClick={() => stop(chosen, 'round')}>
            Cancel the rest
          </Button>
        ) : (
          <Button className="large" look="primary" icon={Camera} onClick={() => captureEverything(chosen)}>
            Capture everything
          </Button>
        )}
      </div>
      <div className="everything-options">
        {targets.length > 1 && (
          <Check checked={takesAll} onChange={setTakesAll}>
            All {targets.length} services
          </Check>
        )}
        <Check
          checked={deltas}
          title="How the heap, block and mutex profiles change while the CPU is profiled"
          onChange={(on) => useRecordOptions.setState({ deltas: on })}
        >
          With deltas
        </Check>
        <Check
          checked={trace}
          title="3 s, after the CPU profile. It slows the service a little, and can be large."
          onChange={(on) => useRecordOptions.setState({ trace: on })}
        >
          With an execution trace
        </Check>
      </div>
      {round && <RoundSteps target={target} round={round} />}
      <Record targets={chosen} />
    </section>
  )
}

function Record({ targets }: { targets: Target[] }): ReactNode {
  const { recording } = useActivity(targets[0])
  const options = useRecordOptions()
  const seconds = useCpuSeconds()
  const [isTouched, setIsTouched] = useState(false)
  let [problem, cpu]: [Problem | null, number] = [null, seconds]
  try {
    cpu = Math.min(seconds, longestCpuSeconds(scheduleOf(options)))
  } catch (error) {
    problem = toProblem(error)
  }
  const field = (
    name: 'every' | 'budget' | 'heapAbove' | 'goroutinesAbove',
    label: string,
    placeholder = '',
  ): ReactNode => (
    <label>
      <span className="muted">{label}</span>
      <span className="field">
        <input
          value={options[name]}
          placeholder={placeholder}
          disabled={recording !== null}
          spellCheck={false}
          onChange={({ target }) => useRecordOptions.setState({ [name]: target.value })}
        />
      </span>
    </label>
  )
  return (
    <form
      className="record"
      onSubmit={(event) => {
        event.preventDefault()
        setIsTouched(true)
        if (!problem) void startRecording(targets)
      }}
    >
      <div className="everything-row">
        <div className="grow">
          <h2>Everything, over time</h2>
          {recording ? (
            <RecordingStatus recording={recording} />
          ) : (
            <p className="muted">
              Recording continues after a restart or a dropped tunnel.
              {cpu < seconds && ` Each round profiles the CPU for ${cpu} s.`}
            </p>
          )}
        </div>
        {recording ? (
          <Button key="stop" className="large" icon={Square} onClick={() => stop(targets, 'all')}>
            Stop recording
          </Button>
        ) : (
          <Button key="start" type="submit" className="large record-button" icon={CircleDot}>
            Record
          </Button>
        )}
      </div>
      <div className="record-fields">
        {field('every', 'Every')}
        {field('budget', 'Disk budget')}
        {field('heapAbove', 'Also if heap exceeds', 'such as 2GB')}
        {field('goroutinesAbove', 'or goroutines exceed', 'such as 5000')}
      </div>
      {isTouched && problem && <FormProblem problem={problem} />}
    </form>
  )
}

const ICONS = { waiting: CircleDashed, running: Spinner, done: CircleCheck, failed: CircleAlert }

/** The latest round of a target: what is in, what is under way, and why anything is missing. */
function RoundSteps({ target, round }: { target: Target; round: NonNullable<TargetActivity['round']> }): ReactNode {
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
