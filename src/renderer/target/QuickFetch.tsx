import { Camera, CircleAlert, CircleDot, Ellipsis, Square } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Target } from '../../main/targets/targets'
import { fetchChoices, useCpuSeconds } from '../actions/choices'
import { fetchProfile } from '../actions/fetch'
import { captureEverything, startRecording, stop, useActivity } from '../actions/recording'
import { Button, IconButton } from '../shared/Controls'
import { ButtonMenu } from '../shared/Menu'
import { navigate } from '../state/query'
import { Countdown, RecordingStatus } from './RecordingStatus'

const SHORT_TITLES = new Map([
  ['heap', 'Heap'],
  ['cpu', 'CPU'],
  ['goroutine dump', 'Dump'],
])

/** The usual captures of a target, one click away from any view. */
export function QuickFetch({ target }: { target: Target }): ReactNode {
  const choices = fetchChoices(target, useCpuSeconds())
  const rest = choices.filter(({ name }) => !SHORT_TITLES.has(name))
  const { round, recording } = useActivity(target)
  const isBusy = round !== null && !round.isDone
  const missing = round?.steps.filter(({ state, problem }) => state === 'failed' && problem?.code !== 'cancelled') ?? []
  const trouble = round?.failure
    ? !recording && round.failure.code !== 'cancelled' && 'Nothing was captured'
    : missing.length > 0 && `No ${missing.map(({ name }) => name).join(', ')}`
  return (
    <>
      <div className="quick-fetch">
        <Button icon={Camera} title="Capture everything" disabled={isBusy} onClick={() => captureEverything([target])}>
          Everything
        </Button>
        {recording ? (
          <Button icon={Square} title="Stop recording" onClick={() => stop([target], 'all')}>
            Stop
          </Button>
        ) : (
          <Button
            icon={CircleDot}
            className="record-button"
            title="Capture everything on an interval"
            onClick={() => void startRecording([target])}
          >
            Record
          </Button>
        )}
      </div>
      <div className="quick-fetch">
        {choices
          .filter(({ name }) => SHORT_TITLES.has(name))
          .map(({ name, detail, order }) => (
            <Button
              key={name}
              title={order.seconds ? `${detail} Takes ${order.seconds} s.` : detail}
              disabled={target.fetching.some((fetching) => fetching.name === name)}
              onClick={() => void fetchProfile(target, order)}
            >
              {SHORT_TITLES.get(name)}
            </Button>
          ))}
        {rest.length > 0 && (
          <ButtonMenu
            entries={rest.map(({ title, order }) => ({ label: title, run: () => void fetchProfile(target, order) }))}
          >
            <IconButton icon={Ellipsis} label="Other profiles" />
          </ButtonMenu>
        )}
      </div>
      {recording && (
        <div className="quick-countdown">
          <RecordingStatus recording={recording} isBrief />
        </div>
      )}
      {/* A recording's own fetches would make the list below jump in every round. */}
      {(recording && isBusy ? [] : target.fetching.filter(({ seconds }) => seconds > 0 || !isBusy)).map((fetching) => (
        <div key={fetching.name} className="quick-countdown">
          <span className="clip">{fetching.name}</span>
          <Countdown target={target} fetching={fetching} />
        </div>
      ))}
      {trouble && (
        <button
          className="quick-countdown quick-trouble"
          title={`${trouble}. Show why.`}
          onClick={() => navigate({ target: target.id })}
        >
          <CircleAlert />
          <span className="clip">{trouble}</span>
        </button>
      )}
    </>
  )
}
