import './goroutines.css'
import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { SearchX } from 'lucide-react'
import type { ReactNode } from 'react'
import type { DumpReport } from '../../core/goroutines/report'
import { plural, withCommas } from '../../core/text/numbers'
import { BesideSource } from '../capture/BesideSource'
import type { Analysis } from '../capture/analysis'
import { useSettled } from '../shared/hooks'
import { Split } from '../shared/Split'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { SourcePane } from '../source/SourcePane'
import { useSource } from '../source/use-source'
import { api, json } from '../state/api'
import { useViewQuery } from '../state/query'
import { GroupList } from './GroupList'
import { GroupStack } from './GroupStack'

export function DumpView({ analysis }: { analysis: Analysis }): ReactNode {
  const query = { capture: analysis.capture.id, search: useSettled(useViewQuery().search ?? '', 80) }
  const { data, error } = useQuery({
    queryKey: ['goroutines', query],
    placeholderData: keepPreviousData,
    queryFn: () => json(api.reports.goroutines.$post({ json: query })),
  })
  if (error) return <ErrorState error={error} />
  if (!data) return <LoadingState label="Grouping goroutines…" />
  return (
    <>
      <States report={data} />
      {data.groups.length === 0 ? (
        <EmptyState icon={SearchX} title="No group matches" hint="The search looks at functions, files and states." />
      ) : (
        <Groups analysis={analysis} report={data} />
      )}
    </>
  )
}

function States({ report: { states, total } }: { report: DumpReport }): ReactNode {
  const text = states.map(({ state, count }) => `${withCommas(count)} ${state}`).join('\n')
  return (
    <div className="question">
      <p className="grow clip states" title={text}>
        {states.map(({ state, count }) => (
          <span key={state}>
            <strong>{withCommas(count)}</strong> {state}
          </span>
        ))}
      </p>
      <p className="question-total">
        <strong>{withCommas(total)}</strong> goroutine{total === 1 ? '' : 's'}
      </p>
    </div>
  )
}

function Groups({ analysis, report: { groups, total } }: { analysis: Analysis; report: DumpReport }): ReactNode {
  const { group: key, selection } = useViewQuery()
  const found = groups.find((candidate) => candidate.key === key)
  const group = found ?? groups[0]
  // A line picked in a group that the search has hidden goes with it.
  const picked = selection && 'file' in selection && (key === undefined || found) ? selection : undefined
  const place = picked ?? group.place ?? undefined
  const source = useSource(analysis, place)
  const shown = groups.reduce((sum, { count }) => sum + count, 0)
  return (
    <BesideSource>
      <Split name="stack" orientation="vertical" sizes={[{ minSize: 120 }, { defaultSize: '42%', minSize: 100 }]}>
        <section className="column" aria-label="Goroutine groups">
          <div className="bar">
            <h2 className="group-heading grow">{plural(groups.length, 'group')}</h2>
            <span className="muted">
              {shown < total ? `${plural(shown, 'goroutine')} matched` : 'by stack and creator, largest first'}
            </span>
          </div>
          <GroupList groups={groups} total={total} selected={group} />
        </section>
        <GroupStack group={group} selected={place} />
      </Split>
      <SourcePane source={source} />
    </BesideSource>
  )
}
