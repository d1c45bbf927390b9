import { useQuery } from '@tanstack/react-query'
import { Ellipsis } from 'lucide-react'
import type { ComponentType, ReactNode } from 'react'
import { type CaptureKind, KINDS } from '../../core/captures/kinds'
import type { Summary } from '../../core/captures/summary'
import { toProblem } from '../../core/problem'
import { ASSUMED_CHANGE } from '../../core/profile/heap-reading'
import { isLevel } from '../../core/profile/model'
import { formatValue } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { closeCaptures, saveCopy } from '../actions/captures'
import { copy } from '../actions/clipboard'
import { COMMANDS, runCommand, useCommand } from '../actions/commands'
import { open } from '../actions/open'
import { type Analysis, analysisQuery, isComparing, showingOf, summaryQuery } from '../analysis/analysis'
import { isHeap } from '../analysis/measures'
import { resultsOf, runAgain } from '../benchmarks/run'
import { NamesOffer } from '../binary/NamesOffer'
import { InUseChoice } from '../capture/InUseChoice'
import { HeapSwitch, MeasureSwitch, ViewSwitch } from '../capture/MeasureSwitch'
import { Notices } from '../capture/Notices'
import { compileAgain } from '../compiler/run'
import { goroutinesCommand } from '../goroutines/question'
import { QueryBar } from '../query/QueryBar'
import { ViewSearch } from '../query/ViewSearch'
import { Button, IconButton } from '../shared/Controls'
import { distinctName } from '../shared/kinds'
import { ButtonMenu } from '../shared/Menu'
import { PageHeader } from '../shared/PageHeader'
import { ErrorState, LoadingState, Notice } from '../shared/States'
import { navigate, useViewQuery } from '../state/query'
import { fullTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import { WaitSwitch } from '../trace/WaitSwitch'
import { equalCommand, exportEntries } from './export'
import { late } from './late'
import { Headline, ProfileView } from './ProfileView'
import '../capture/capture.css'

const DumpView = late('DumpView')
const BinaryView = late('BinaryView')

/** The page for each kind of capture. */
const VIEWS: Record<CaptureKind, ComponentType<{ capture: Capture; summary: Summary }>> = {
  cpu: LoadedCapture,
  heap: LoadedCapture,
  allocs: LoadedCapture,
  block: LoadedCapture,
  mutex: LoadedCapture,
  contention: LoadedCapture,
  goroutine: LoadedCapture,
  dump: LoadedCapture,
  waits: LoadedCapture,
  other: LoadedCapture,
  memstats: late('MemoryView'),
  metrics: late('MemoryView'),
  gctrace: late('TimelineView'),
  trace: late('TraceView'),
  compiler: late('BuildView'),
  benchmark: late('BenchmarkView'),
  binary: BinaryView,
  holders: LoadedCapture,
}

export function CaptureView({ capture }: { capture: Capture }): ReactNode {
  const { data, error, refetch } = useQuery({ ...summaryQuery(capture.id), enabled: !capture.program })
  const close = (): void => void closeCaptures([capture])
  const { compiling } = useWorkspace()
  useCommand('close', close)
  const again = capture.compiled?.plan ? compileAgain : resultsOf(capture) && runAgain
  useCommand('run-again', !compiling && again ? () => again(capture) : null)
  useCommand('save', () => void saveCopy(capture))

  // What a binary says of itself is kept in the incident, so it shows even after its file has gone.
  if (capture.program) return <BinaryView capture={capture} />
  if (data) {
    const View = VIEWS[data.kind]
    return <View capture={capture} summary={data} />
  }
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
  const { query, all, shown } = showingOf(capture, summary, useViewQuery())
  const showsGroups = query === null
  const { active, problem } = shown
  const {
    data: analysis,
    error,
    isPlaceholderData,
    refetch,
  } = useQuery(analysisQuery(capture, query, shown, summary.isDelta))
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
          <HeapSwitch shown={shown} hasBoth={!isComparing(query ?? {})} />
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
            warnings={[...analysis.warnings, ...(analysis.outcome?.warnings ?? [])].filter(
              (text) => text !== ASSUMED_CHANGE,
            )}
            changedPaths={analysis.changedPaths}
          />
          {summary.assumedReading && isLevel(active.type) && (
            <InUseChoice capture={capture} reading={summary.assumedReading} />
          )}
          {summary.lacksNames && <NamesOffer profile={capture} />}
          <ProfileView analysis={analysis} />
        </div>
      )}
    </>
  )
}

interface CaptureHeaderProps {
  capture: Capture
  summary: Summary
  /** Absent while the query cannot be answered. */
  analysis: Analysis | undefined
  showsGroups: boolean
  /** The switches for the sample type. */
  children: ReactNode
}

function CaptureHeader({ capture, summary, analysis, showsGroups, children }: CaptureHeaderProps): ReactNode {
  // The command that is copied is of the query as it is now.
  useViewQuery()
  const command = showsGroups ? goroutinesCommand(capture) : analysis && equalCommand(analysis)
  useCommand('copy-command', command ? () => copy(command, 'the command') : null)

  const facts = [
    KINDS[capture.kind].name,
    capture.process ?? summary.binary,
    capture.time !== null && fullTime(capture.time),
    summary.durationNanos > 0 && formatValue(summary.durationNanos, 'nanoseconds'),
  ]
  const entries = (['save-view', 'copy-command', 'save', 'close'] as const)
    .filter((id) => command || id !== 'copy-command')
    .map((id) => ({
      label: COMMANDS[id].title,
      run: () => runCommand(id),
    }))
  return (
    <PageHeader title={distinctName(capture)} fullTitle={capture.path} facts={facts}>
      {children}
      <ViewSearch />
      <ButtonMenu entries={analysis && !showsGroups ? [...entries, 'separator', ...exportEntries(analysis)] : entries}>
        <IconButton icon={Ellipsis} label="More" />
      </ButtonMenu>
    </PageHeader>
  )
}
