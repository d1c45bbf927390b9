import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { CircleCheck, SearchX } from 'lucide-react'
import { useMemo, type ReactNode } from 'react'
import type { DumpReport, GroupReport } from '../../core/goroutines/report'
import { verdictsText } from '../../core/print/goroutines'
import { plural, withCommas } from '../../core/text/units'
import type { Analysis } from '../analysis/analysis'
import { Notices } from '../capture/Notices'
import { SourceWithMarks } from '../compiler/SourceWithMarks'
import { Button } from '../shared/Controls'
import { BesideSource, Split } from '../shared/Split'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { SourcePane, useSource } from '../source/SourcePane'
import { api, json } from '../state/api'
import { change, navigate, useQueryFields } from '../state/query'
import { DumpBar } from './DumpBar'
import { GroupDetails } from './GroupDetails'
import { GroupList } from './GroupList'
import { Hangs, markedLines } from './Hangs'
import { type AnsweredDumpQuestion, NO_GOROUTINE_FILTERS, useDumpReport } from './question'
import './goroutines.css'

export function DumpView({ analysis }: { analysis: Analysis }): ReactNode {
  const { capture } = analysis
  const { data, error, isPlaceholderData } = useDumpReport(capture)
  return (
    <>
      <DumpBar capture={capture} report={data?.report} />
      {error ? (
        <ErrorState error={error}>
          <Button onClick={() => navigate({ capture: capture.id, view: 'groups', dumps: [capture.id] })}>
            Show this dump alone
          </Button>
        </ErrorState>
      ) : !data ? (
        <LoadingState label="Grouping goroutines…" />
      ) : (
        <div className={`column fill ${isPlaceholderData ? 'stale' : ''}`}>
          <DumpSummary report={data.report} />
          <Hangs report={data.report} />
          <Notices warnings={data.report.warnings} changedPaths={analysis.changedPaths} />
          {data.report.groupCount > 0 ? (
            <Groups analysis={analysis} asked={data} />
          ) : (
            <NoGroups total={data.report.total} />
          )}
        </div>
      )}
    </>
  )
}

function NoGroups({ total }: { total: number }): ReactNode {
  if (total === 0)
    return (
      <EmptyState
        icon={CircleCheck}
        title="This profile lists no goroutines."
        hint="Go detects a leak only when a goroutine waits on something unreachable."
      />
    )
  return (
    <EmptyState
      icon={SearchX}
      title="No group matches"
      hint="The search looks at functions, files, states, labels and ids."
    >
      <Button onClick={() => change(NO_GOROUTINE_FILTERS)}>Remove all filters</Button>
    </EmptyState>
  )
}

/** The group with a key, which may lie beyond the first page. If the filters have taken it away, the first. */
function useSelectedGroup(
  { question, report }: AnsweredDumpQuestion,
  key: string | undefined,
): { row: number; group: GroupReport } {
  // In the tree, the worst group comes after the healthy ones that started it.
  const near = report.groups.findIndex((group) =>
    key === undefined ? group.crashed || group.verdict !== 'ok' : group.key === key,
  )
  const isFar = key !== undefined && near < 0 && report.groupCount > report.groups.length
  const far = useQuery({
    queryKey: ['goroutine-group', question, key],
    enabled: isFar,
    placeholderData: keepPreviousData,
    queryFn: () => json(api.reports['goroutine-group'].$post({ json: { ...question, key } })),
  })
  return (isFar && far.data) || { row: Math.max(near, 0), group: report.groups[Math.max(near, 0)] }
}

function Groups({ analysis, asked }: { analysis: Analysis; asked: AnsweredDumpQuestion }): ReactNode {
  const { group: key, selection } = useQueryFields('group', 'selection')
  const { row, group } = useSelectedGroup(asked, key)
  // A line picked in a group that the search has hidden goes with it.
  const picked = selection && 'file' in selection && (key ?? group.key) === group.key ? selection : undefined
  const place = picked ?? group.place ?? undefined
  const source = useSource(analysis, place)
  const labels = useMemo(() => markedLines(asked.report, group), [asked.report, group])
  return (
    <BesideSource>
      <Split name="stack" orientation="vertical" sizes={[{ minSize: 100 }, { defaultSize: '52%', minSize: 120 }]}>
        <GroupList asked={asked} row={row} selected={group} />
        <GroupDetails asked={asked} group={group} place={place} />
      </Split>
      <SourcePane source={source}>
        <SourceWithMarks source={source} labels={labels} />
      </SourcePane>
    </BesideSource>
  )
}

/** What stands above the groups: a crash's message, the verdicts, and the states. */
function DumpSummary({ report }: { report: DumpReport }): ReactNode {
  const { crash, states, total, matched, dumps } = report
  const { state: chosen } = useQueryFields('state')
  const processes = new Set(dumps.map(({ process }) => process)).size
  const scope =
    processes > 1 ? ` in ${processes} processes` : dumps.length > 1 ? ` in the last of ${dumps.length} dumps` : ''
  return (
    <>
      {crash && (
        <pre className="crash" role="note" tabIndex={0}>
          {dumps.length > 1 && <span className="muted">{dumps[crash.dump].name}: </span>}
          {crash.message}
        </pre>
      )}
      <div className="outcome dump-summary" role="status">
        <div>
          <strong className="grow">{verdictsText(report)}</strong>
          <p>
            {matched < total && `${withCommas(matched)} of `}
            <strong>{plural(total, 'goroutine')}</strong>
            {scope}
          </p>
        </div>
        <p className="states">
          {states.map(({ state, count }) => (
            <button
              key={state}
              aria-pressed={state === chosen}
              onClick={() => change({ state: state === chosen ? undefined : state })}
            >
              <b>{withCommas(count)}</b> {state}
            </button>
          ))}
        </p>
      </div>
    </>
  )
}
