// The page of an execution trace.
import { useQuery } from '@tanstack/react-query'
import { Ellipsis, FileCode } from 'lucide-react'
import type { ReactNode } from 'react'
import { KINDS } from '../../core/captures/kinds'
import type { Summary } from '../../core/captures/summary'
import type { Finding } from '../../core/findings/model'
import { toProblem } from '../../core/problem'
import type { Place } from '../../core/profile/model'
import { shellWord } from '../../core/text/strings'
import type { TraceFigures } from '../../core/trace/answers'
import { isReadNatively, type Range } from '../../core/trace/model'
import { lengthOf } from '../../core/trace/spans'
import { type TracePart, WAIT_NAMES, WAITS } from '../../core/trace/waits'
import { groupText, timeText } from '../../core/trace/words'
import type { Capture } from '../../main/incidents/format'
import { saveCopy } from '../actions/captures'
import { copy } from '../actions/clipboard'
import { useCommand } from '../actions/commands'
import type { Analysis } from '../analysis/analysis'
import { SourceWithMarks } from '../compiler/SourceWithMarks'
import { Chip } from '../query/Chip'
import { QueryBar } from '../query/QueryBar'
import { ViewSearch } from '../query/ViewSearch'
import { Button, IconButton } from '../shared/Controls'
import { useSettled } from '../shared/hooks'
import { ButtonMenu, ChoiceMenu } from '../shared/Menu'
import { FileAndLine } from '../shared/Names'
import { PageHeader } from '../shared/PageHeader'
import { Segmented } from '../shared/Segmented'
import { BesideSource, Split } from '../shared/Split'
import { EmptyState, ErrorState, LoadingState, Warnings } from '../shared/States'
import { SourcePane, useSource } from '../source/SourcePane'
import { api, json } from '../state/api'
import { change, navigate, useQueryFields } from '../state/query'
import { fullTime } from '../state/time'
import { reportError, showToast } from '../state/toasts'
import { refreshWorkspace } from '../state/workspace'
import { GoTraceView } from '../trace/GoTraceView'
import { GroupDetails, GroupList } from '../trace/Groups'
import { rangeIn, setRange, useRange, useTraceAnalysis, useTraceAnswer } from '../trace/question'
import { TraceTimeline } from '../trace/TraceTimeline'
import { Headline, ProfileView } from './ProfileView'

const PAGES = [
  { value: 'groups', label: 'Requests' },
  { value: 'timeline', label: 'Timeline' },
  { value: 'profiles', label: 'Profiles' },
] as const
const FINDINGS_SHOWN = 3
/** Panning draws at once. What must go over the whole range waits until that has stopped. */
const SETTLING_MS = 200

export function TraceView({ capture, summary }: { capture: Capture; summary: Summary }): ReactNode {
  return isReadNatively(summary.traceVersion) ? <ReadTrace capture={capture} /> : <GoTraceView capture={capture} />
}

function keepProfiles({ id }: Capture): void {
  json(api.traces.read.$post({ json: { capture: id } }))
    .then(async (kept) => {
      await refreshWorkspace()
      const action = { label: 'Show them', run: () => navigate({ capture: kept[1].id }) }
      showToast({
        kind: 'result',
        message: 'The four waits are now captures, which can be compared and shared.',
        action,
      })
    })
    .catch(reportError)
}

function ReadTrace({ capture }: { capture: Capture }): ReactNode {
  const { id, name, path, process } = capture
  const { trace: view } = useQueryFields('trace')
  const range = useRange()
  const page = view === undefined ? 'groups' : view === 'timeline' ? view : 'profiles'
  const { data, error, isFetching, refetch } = useQuery({
    queryKey: ['trace', 'load', id],
    gcTime: 0,
    queryFn: () => json(api.traces.load.$post({ json: { capture: id } })),
  })
  const show = (next: string): void =>
    change({
      trace: next === 'groups' ? undefined : next === 'timeline' ? next : 'sync',
      selection: undefined,
      zoom: [],
    })
  const start = data?.time ?? capture.time
  const entries = [
    { label: 'Keep its four waits as captures', run: () => keepProfiles(capture) },
    { label: 'Copy “go tool trace”', run: () => copy(`go tool trace ${shellWord(path)}`, 'the command') },
    { label: 'Save a copy…', run: () => void saveCopy(capture) },
  ]
  return (
    <>
      <PageHeader
        title={name}
        fullTitle={path}
        facts={[KINDS.trace.name, process, start !== null && fullTime(start), data && timeText(data.durationNanos)]}
      >
        {range && (
          <Chip
            label={`${timeText(lengthOf(range))} from ${timeText(range.start)}`}
            onRemove={() => setRange(undefined)}
          />
        )}
        <Segmented label="View" value={page} options={[...PAGES]} onChange={show} />
        {page === 'profiles' && <ViewSearch />}
        <ButtonMenu entries={entries}>
          <IconButton icon={Ellipsis} label="More" />
        </ButtonMenu>
      </PageHeader>
      <Warnings texts={data?.warnings ?? []} />
      {error && !isFetching ? (
        <ErrorState error={error}>
          <Button onClick={() => void refetch()}>
            {toProblem(error).code === 'cancelled' ? 'Read it' : 'Try again'}
          </Button>
        </ErrorState>
      ) : !data ? (
        <LoadingState label="Reading the trace…" />
      ) : page === 'timeline' ? (
        <Timeline capture={capture} durationNanos={data.durationNanos} next={() => show('profiles')} />
      ) : (
        <WithFigures capture={capture} next={() => show('timeline')} />
      )}
    </>
  )
}

const placeIn = (selection: ReturnType<typeof useQueryFields<'selection'>>['selection']): Place | undefined =>
  selection && 'file' in selection ? selection : undefined

function Timeline({
  capture,
  durationNanos,
  next,
}: {
  capture: Capture
  durationNanos: number
  next: () => void
}): ReactNode {
  const { selection, during } = useQueryFields('selection', 'during')
  const range = rangeIn({ during: useSettled(during, SETTLING_MS) })
  useCommand('next-view', next)
  return (
    <BesideSource>
      <TraceTimeline capture={capture.id} durationNanos={durationNanos} selected={placeIn(selection)} />
      <TraceSource capture={capture} range={range} place={placeIn(selection)} />
    </BesideSource>
  )
}

function WithFigures({ capture, next }: { capture: Capture; next: () => void }): ReactNode {
  const { trace: view } = useQueryFields('trace')
  const question = { capture: capture.id, range: useRange() }
  const { data, error } = useTraceAnswer('figures', question, (options) =>
    json(api.traces.figures.$post({ json: question }, options)),
  )
  const found = useTraceAnswer('findings', question, (options) =>
    json(api.traces.findings.$post({ json: question }, options)),
  )
  if (error ?? found.error) return <ErrorState error={error ?? found.error} />
  if (!data || !found.data) return <LoadingState label="Adding up the time…" />
  if (view !== undefined && view !== 'timeline') return <Profiles capture={capture} figures={data} profile={view} />
  return (
    <>
      <TraceFindings {...found.data} />
      {data.groups.length > 0 && (
        <Requests capture={capture} figures={data} lead={found.data.findings.at(0)} next={next} />
      )}
    </>
  )
}

function TraceFindings({ overview, findings }: { overview: string[]; findings: Finding[] }): ReactNode {
  return (
    <section className="trace-findings" aria-label="Findings">
      {findings.length === 0 && <p>{overview.join(' ')}</p>}
      {findings.slice(0, FINDINGS_SHOWN).map((finding, i) => (
        <button key={i} title={`${finding.evidence}\n\n${finding.advice}`} onClick={() => navigate(finding.view)}>
          <strong className={finding.severity}>{finding.title}</strong>
          <span className="clip grow muted">{finding.evidence}</span>
          <FileAndLine place={finding} />
        </button>
      ))}
      {findings.length > FINDINGS_SHOWN && (
        <button className="link" onClick={() => navigate({ page: 'summary' })}>
          All {findings.length} findings
        </button>
      )}
    </section>
  )
}

interface RequestsProps {
  capture: Capture
  figures: TraceFigures
  /** Until the user picks something, the page shows this finding. */
  lead: Finding | undefined
  next: () => void
}

function Requests({ capture, figures: { groups }, lead, next }: RequestsProps): ReactNode {
  const { group: key = lead?.view.group, row, selection } = useQueryFields('group', 'row', 'selection')
  const range = useRange()
  const group = groups.find((each) => each.key === key) ?? groups[0]
  const question = { capture: capture.id, range, group: group.key, id: row }
  const { data, error } = useTraceAnswer('slowest', question, async (options) => ({
    ...(await json(api.traces.slowest.$post({ json: question }, options))),
    group,
  }))
  const isOfLead = row === undefined && group.key === lead?.view.group
  const place =
    placeIn(selection) ??
    (isOfLead ? placeIn(lead.view.selection) : undefined) ??
    data?.picked?.causes.at(0)?.guilty ??
    undefined
  useCommand('next-view', next)
  return (
    <BesideSource>
      <Split name="slowest" orientation="vertical" sizes={[{ minSize: 80 }, { defaultSize: '68%', minSize: 160 }]}>
        <GroupList groups={groups} selected={group} />
        {error ? (
          <ErrorState error={error} />
        ) : (
          data?.picked && <GroupDetails {...data} picked={data.picked} selected={place} />
        )}
      </Split>
      <TraceSource capture={capture} range={range} place={place} />
    </BesideSource>
  )
}

/** Its figures are the time that all goroutines spent at each line. */
function TraceSource({
  capture,
  range,
  place,
}: {
  capture: Capture
  range: Range | undefined
  place: Place | undefined
}): ReactNode {
  if (place) return <PlaceSource capture={capture} part={{ profile: 'time', range }} place={place} />
  return (
    <EmptyState
      icon={FileCode}
      title="No line is selected"
      hint="Pick a wait to see its line. A goroutine that is running has no stack in a trace."
    />
  )
}

function PlaceSource({ capture, part, place }: { capture: Capture; part: TracePart; place: Place }): ReactNode {
  const { data, error } = useTraceAnalysis(capture, part, false)
  if (error) return <ErrorState error={error} />
  return data ? <AnalysisSource analysis={data} place={place} /> : <LoadingState label="Looking for the source…" />
}

function AnalysisSource({ analysis, place }: { analysis: Analysis; place: Place }): ReactNode {
  const source = useSource(analysis, place)
  return (
    <SourcePane source={source}>
      <SourceWithMarks source={source} />
    </SourcePane>
  )
}

const TITLES = { cpu: 'CPU samples', time: 'All time', slow: 'Slow against typical' }

function Profiles({
  capture,
  figures,
  profile,
}: {
  capture: Capture
  figures: TraceFigures
  profile: TracePart['profile']
}): ReactNode {
  const { group: key } = useQueryFields('group')
  const group = figures.groups.find((each) => each.key === key) ?? figures.groups.at(0)
  const { data, error, shown, isPlaceholderData } = useTraceAnalysis(
    capture,
    { profile, group: group?.key, range: useRange() },
    true,
  )
  const titleOf = (name: TracePart['profile']): string =>
    name === 'cpu'
      ? TITLES.cpu
      : name === 'time' || name === 'slow'
        ? `${TITLES[name]}: ${group ? groupText(group) : ''}`
        : WAITS[name].title
  const names = [...WAIT_NAMES, ...(figures.cpuSamples > 0 ? (['cpu'] as const) : []), 'time', 'slow'] as const
  const entries = names.map((name) => ({
    label: titleOf(name),
    checked: name === profile,
    run: () => change({ trace: name, selection: undefined, zoom: [] }),
  }))
  return (
    <>
      <QueryBar capture={capture} active={shown.active} analysis={error ? undefined : data}>
        <ChoiceMenu label="Profile" value={titleOf(profile)} entries={entries} />
      </QueryBar>
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <LoadingState label="Adding up samples…" />
      ) : (
        <div className={`column fill ${isPlaceholderData ? 'stale' : ''}`}>
          <Headline analysis={data} />
          <Warnings texts={data.warnings} />
          <ProfileView analysis={data} />
        </div>
      )}
    </>
  )
}
