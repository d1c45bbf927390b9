import './capture.css'
import { useQuery } from '@tanstack/react-query'
import type { ReactNode } from 'react'
import type { Summary } from '../../core/captures/summary'
import { toProblem } from '../../core/problem'
import { displayValue } from '../../core/units'
import type { Capture } from '../../main/incidents/incident'
import { closeCaptures, saveCopy } from '../actions/captures'
import { useCommand } from '../actions/commands'
import { open } from '../actions/open'
import { DumpView } from '../goroutines/DumpView'
import { Button } from '../shared/Button'
import { ErrorState, LoadingState, Notice } from '../shared/States'
import { api, json } from '../state/api'
import { useViewQuery } from '../state/query'
import { CaptureHeader } from './CaptureHeader'
import { BOTH_QUESTION, isHeap, measuresOf, type Shown, shownMeasures } from './measures'
import { HeapSwitch, MeasureSwitch } from './MeasureSwitch'
import { ProfileView } from './ProfileView'

export function CaptureView({ capture }: { capture: Capture }): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: ['summary', capture.id],
    queryFn: () => json(api.reports.summary.$post({ json: { capture: capture.id } })),
  })
  const close = (): void => void closeCaptures([capture])
  useCommand('close', close)
  useCommand('save', () => void saveCopy(capture))

  if (data) return <LoadedCapture capture={capture} summary={data} />
  if (!error) return <LoadingState label={`Reading ${capture.name}…`} />
  const hasChanged = toProblem(error).code === 'file-changed'
  return (
    <ErrorState error={error}>
      <Button onClick={() => (hasChanged ? open([capture.path]) : void refetch())}>
        {hasChanged ? 'Open it again' : 'Try again'}
      </Button>
      <Button onClick={close}>Close {capture.name}</Button>
    </ErrorState>
  )
}

function LoadedCapture({ capture, summary }: { capture: Capture; summary: Summary }): ReactNode {
  const all = measuresOf(summary, capture.kind)
  const shown = shownMeasures(summary, all, useViewQuery())
  const { active, problem } = shown
  const isDump = summary.kind === 'dump'
  return (
    <>
      <CaptureHeader capture={capture} summary={summary} active={active}>
        {isHeap(summary) && all.length === 4 ? (
          <HeapSwitch shown={shown} />
        ) : (
          <MeasureSwitch all={all} active={active} />
        )}
      </CaptureHeader>
      {!isDump && <Question shown={shown} />}
      {problem && (
        <Notice tone="warning">
          {problem.message} This is {active.type}.
        </Notice>
      )}
      {summary.warnings.map((warning) => (
        <Notice key={warning} tone="warning">
          {warning}
        </Notice>
      ))}
      {summary.isDelta && (
        <Notice tone="info">
          This is a difference. A frame is as wide as all its changes, up or down, and so is the total; outlined frames
          shrank.
        </Notice>
      )}
      {isDump ? <DumpView capture={capture} measure={active} /> : <ProfileView capture={capture} shown={shown} />}
    </>
  )
}

function Question({ shown: { active, measures } }: { shown: Shown }): ReactNode {
  const text = measures.length > 1 ? BOTH_QUESTION : active.question
  const [, question, answer] = /^(.*?\?)?(.*)$/s.exec(text) ?? []
  return (
    <div className="question">
      <p className="grow clip" title={text}>
        <strong>{question}</strong>
        {answer}
      </p>
      {measures.length === 1 && (
        <p className="question-total clip">
          <strong>{displayValue(active.total, active.unit)}</strong> {active.noun}
        </p>
      )}
    </div>
  )
}
