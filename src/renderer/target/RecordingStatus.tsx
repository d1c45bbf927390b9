import { X } from 'lucide-react'
import type { ReactNode } from 'react'
import { formatValue, plural } from '../../core/text/units'
import type { RecordingState } from '../../main/recording/recording'
import type { Fetching, Target } from '../../main/targets/targets'
import { cancelFetch } from '../actions/fetch'
import { IconButton } from '../shared/Controls'
import { useNow } from '../shared/hooks'
import { clockTime } from '../state/time'
import { useWorkspace } from '../state/workspace'

export function RecordingStatus({ recording, isBrief }: { recording: RecordingState; isBrief?: boolean }): ReactNode {
  const { incident, schedule, rounds, nextAt, bytes, awaySince, trouble } = recording
  const wait = Math.ceil((nextAt - useNow(500)) / 1000)
  const [used, budget] = [bytes, schedule.budgetBytes].map((value) => formatValue(value, 'bytes'))
  const opened = useWorkspace().incident
  const isElsewhere = incident !== opened.id
  const thinned = isElsewhere ? 0 : opened.thinned.reduce((sum, each) => sum + each.rounds, 0)
  const isOver = bytes > schedule.budgetBytes
  const now = trouble
    ? 'Captures cannot be saved'
    : awaySince !== null
      ? `Nothing since ${clockTime(awaySince)}`
      : isElsewhere
        ? 'Recording into another incident'
        : wait > 0
          ? `Next in ${wait} s`
          : 'Recording'
  const details = [
    trouble?.replace(/^.*: /, '') ?? (awaySince !== null && 'still trying'),
    plural(rounds, 'round'),
    thinned > 0 && `${thinned} dropped`,
    isOver
      ? `${used}, over the budget of ${budget}: only pinned rounds and the latest are kept`
      : `${used} of ${budget}`,
  ]
  const whole = [now, ...details].filter(Boolean).join(' · ')
  return (
    <p className="recording-status clip" data-trouble={awaySince !== null || trouble !== null || isOver} title={whole}>
      {isBrief ? now : whole}
    </p>
  )
}

/** A fetch under way: the time left if the target was given one, and a way to cancel. */
export function Countdown({ target, fetching }: { target: Target; fetching: Fetching }): ReactNode {
  const { name, startedAt, seconds } = fetching
  const now = useNow(200)
  const elapsed = Math.max(0, (now - startedAt) / 1000)
  const isCounting = elapsed < seconds
  return (
    <div className="countdown">
      <progress aria-label={`Fetching ${name}`} max={seconds || 1} value={isCounting ? elapsed : undefined} />
      <span role="timer">{isCounting ? `${Math.ceil(seconds - elapsed)} s left` : 'Fetching'}</span>
      <IconButton icon={X} label={`Cancel ${name}`} onClick={() => cancelFetch(target, name)} />
    </div>
  )
}
