import './capture.css'
import { useQuery } from '@tanstack/react-query'
import type { ReactNode } from 'react'
import type { Summary } from '../../core/captures/summary'
import { toProblem } from '../../core/problem'
import type { Query } from '../../core/query/url'
import type { Capture } from '../../main/incidents/format'
import { closeCaptures, saveCopy } from '../actions/captures'
import { useCommand } from '../actions/commands'
import { open } from '../actions/open'
import { DumpView } from '../goroutines/DumpView'
import { QueryBar } from '../query/QueryBar'
import { Button } from '../shared/Button'
import { ErrorState, LoadingState, Notice } from '../shared/States'
import { api, json } from '../state/api'
import { navigate, useViewQuery } from '../state/query'
import { isComparing, useAnalysis } from './analysis'
import { CaptureHeader } from './CaptureHeader'
import { Headline } from './Headline'
import { isHeap, measuresOf, shownMeasures } from './measures'
import { HeapSwitch, MeasureSwitch, ViewSwitch } from './MeasureSwitch'
import { Notices } from './Notices'
import { ProfileView } from './ProfileView'
import { BinaryView } from '../binary/BinaryView'
import { MemoryView } from '../timeline/MemoryView'
import { TraceView } from '../trace/TraceView'
import { BuildView } from '../compiler/BuildView'
import { BenchmarkView } from '../benchmarks/BenchmarkView'
import { NamesOffer } from '../binary/NamesOffer'
import { WaitSwitch } from '../trace/WaitSwitch'
import { resultsOf, runAgain } from '../benchmarks/run'
import { useWorkspace } from '../state/workspace'

export function CaptureView({ capture }: { capture: Capture }): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: ['summary', capture.id],
    enabled: !capture.program,
    queryFn: () => json(api.reports.summary.$post({ json: { capture: capture.id } })),
  })
  const close = (): void => void closeCaptures([capture])
  const { compiling } = useWorkspace()
  useCommand('close', close)
  useCommand('run-again', !compiling && resultsOf(capture) ? () => runAgain(capture) : null)
  useCommand('save', () => void saveCopy(capture))

  if (data?.kind === 'compiler') return <BuildView capture={capture} summary={data} />
  if (data?.kind === 'benchmark') return <BenchmarkView capture={capture} />
  if (data?.kind === 'memstats') return <MemoryView capture={capture} />
  if (data?.kind === 'trace') return <TraceView capture={capture} />
  if (capture.program) return <BinaryView capture={capture} info={capture.program} />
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
  const asked = useViewQuery()
  const { view = summary.kind === 'dump' || summary.sampleTypes[0].type === 'goroutineleak' ? 'groups' : 'profile' } =
    asked
  const showsGroups = view === 'groups' && summary.dumpCount > 0
  // Groups have a query of their own, and ask the profile only for the figures beside the source.
  const query: Query = showsGroups ? {} : asked
  const all = measuresOf(summary, capture.kind)
  const shown = shownMeasures(summary, all, { ...query, both: query.both && !isComparing(query) })
  const { active, problem } = shown
  const {
    data: analysis,
    error,
    isPlaceholderData,
    refetch,
  } = useAnalysis(capture, showsGroups ? null : query, shown, summary.isDelta)
  return (
    <>
      <CaptureHeader
        capture={capture}
        summary={summary}
        analysis={error ? undefined : analysis}
        showsGroups={showsGroups}
      >
        {summary.dumpCount > 0 ? (
          <ViewSwitch showsGroups={showsGroups} />
        ) : capture.traced ? (
          <>
            <WaitSwitch traced={capture.traced} />
            <MeasureSwitch all={all} active={active} />
          </>
        ) : isHeap(summary) && all.length === 4 ? (
          <HeapSwitch shown={shown} hasBoth={!isComparing(query)} />
        ) : (
          <MeasureSwitch all={all} active={active} />
        )}
      </CaptureHeader>
      {!showsGroups && <QueryBar capture={capture} active={active} analysis={error ? undefined : analysis} />}
      {error ? (
        <ErrorState error={error}>
          <Button onClick={() => void refetch()}>Try again</Button>
          <Button onClick={() => navigate({ capture: capture.id })}>Show it with no filter or baseline</Button>
        </ErrorState>
      ) : !analysis ? (
        <LoadingState label="Adding up samples…" />
      ) : showsGroups ? (
        <DumpView analysis={analysis} />
      ) : (
        <div className={`column fill ${isPlaceholderData ? 'stale' : ''}`}>
          <Headline analysis={analysis} />
          {problem && (
            <Notice tone="warning">
              {problem.message} This is {active.type}.
            </Notice>
          )}
          <Notices
            warnings={[...analysis.warnings, ...(analysis.outcome?.warnings ?? [])]}
            changedPaths={analysis.changedPaths}
          />
          {summary.lacksNames && <NamesOffer profile={capture} />}
          <ProfileView analysis={analysis} />
        </div>
      )}
    </>
  )
}
