import { Camera, CircleDot, Square } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { type Problem, toProblem } from '../../core/problem'
import type { Target } from '../../main/targets/targets'
import {
  captureEverything,
  longestCpuSeconds,
  scheduleOf,
  startRecording,
  stop,
  useActivity,
  useRecordOptions,
} from '../actions/recording'
import { Button } from '../shared/Button'
import { Check } from '../shared/Check'
import { FormProblem } from '../shared/States'
import { useWorkspace } from '../state/workspace'
import { useCpuSeconds } from '../actions/choices'
import { RecordingStatus } from './RecordingStatus'
import { RoundSteps } from './RoundSteps'

/** Everything from a target, or from all of them: once, or on an interval. */
export function Everything({ target }: { target: Target }): ReactNode {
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
          title="What heap, block and mutex gain while the CPU is profiled"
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
              Carries on through a restart or a dropped tunnel.{cpu < seconds && ` Takes ${cpu} s of CPU a round.`}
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
        {field('heapAbove', 'Also if heap passes', 'such as 2GB')}
        {field('goroutinesAbove', 'or goroutines pass', 'such as 5000')}
      </div>
      {isTouched && problem && <FormProblem problem={problem} />}
    </form>
  )
}
