import './flame.css'
import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query'
import { ArrowDownWideNarrow, ArrowUpNarrowWide, CircleSlash } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Origin } from '../../core/go/layout'
import type { Flame } from '../../core/reports/flame'
import { percent, plural } from '../../core/text/numbers'
import { displayValue } from '../../core/units'
import type { Capture } from '../../main/incidents/incident'
import { useCommand } from '../actions/commands'
import type { Measure, Shown } from '../capture/measures'
import { useSettled } from '../shared/hooks'
import { ORIGIN_NAMES, OriginMark } from '../shared/Names'
import { Segmented } from '../shared/Segmented'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { change, useViewQuery } from '../state/query'
import { setPreferences, useWorkspace } from '../state/workspace'
import { Breadcrumbs } from './Breadcrumbs'
import { FlameChart } from './FlameChart'

interface FlamePaneProps {
  capture: Capture
  shown: Shown
  selected: string | undefined
}

/** An answer keeps the measure that it is in, since it stays on screen while the next loads. */
type FlameResult = UseQueryResult<{ flame: Flame; measure: Measure }>

function useFlame(capture: Capture, measure: Measure | undefined): FlameResult {
  const { inverted = false, zoom = [], search = '' } = useViewQuery()
  const query = { capture: capture.id, sampleType: measure?.index ?? 0, inverted, zoom, search: useSettled(search, 80) }
  return useQuery({
    queryKey: ['flame', query, measure !== undefined],
    enabled: measure !== undefined,
    placeholderData: keepPreviousData,
    queryFn: async ({ signal }) => ({
      flame: await json(api.reports.flame.$post({ json: query }, { init: { signal } })),
      measure: measure as Measure,
    }),
  })
}

export function FlamePane({ capture, shown: { measures }, selected }: FlamePaneProps): ReactNode {
  const { inverted = false, zoom = [] } = useViewQuery()
  const upwards = useWorkspace().preferences.flameUpwards ?? false
  const results = [useFlame(capture, measures[0]), useFlame(capture, measures.at(1))].slice(0, measures.length)
  const setInverted = (next: boolean): void => change({ inverted: next, zoom: [] })
  useCommand('invert', () => setInverted(!inverted))
  useCommand('flip', () => setPreferences({ flameUpwards: !upwards }))
  useCommand('reset-zoom', zoom.length > 0 ? () => change({ zoom: [] }) : null)

  const flames = results.flatMap(({ data }) => data?.flame ?? [])
  const trail =
    flames
      .map((flame) => flame.trail)
      .sort((a, b) => b.length - a.length)
      .at(0) ?? []
  return (
    <section className="flame-pane column" aria-label="Flame graph">
      <div className="bar">
        <Breadcrumbs trail={trail} />
        <Segmented
          label="Direction"
          value={inverted ? 'inverted' : 'top-down'}
          onChange={(value) => setInverted(value === 'inverted')}
          options={[
            { value: 'top-down', label: 'Top-down', title: 'From the callers to what they call (I)' },
            { value: 'inverted', label: 'Inverted', title: 'From where the cost is to who called it (I)' },
          ]}
        />
        <Segmented
          label="Shape"
          value={upwards ? 'flame' : 'icicle'}
          onChange={(value) => setPreferences({ flameUpwards: value === 'flame' })}
          options={[
            { value: 'icicle', label: 'Icicle', title: 'Icicle: grows down (F)', icon: ArrowDownWideNarrow },
            { value: 'flame', label: 'Flame', title: 'Flame: grows up (F)', icon: ArrowUpNarrowWide },
          ]}
        />
      </div>
      <div className="flame-graphs fill">
        {results.map((result, i) => (
          <div key={i} className={`column ${result.isPlaceholderData ? 'stale' : ''}`}>
            {result.data && <Caption {...result.data} isNamed={results.length > 1} />}
            <Graph result={result} zoomDepth={trail.length} upwards={upwards} selected={selected} />
          </div>
        ))}
      </div>
      <Legend flames={flames} />
    </section>
  )
}

function Graph({
  result,
  zoomDepth,
  ...chart
}: {
  result: FlameResult
  zoomDepth: number
  upwards: boolean
  selected: string | undefined
}): ReactNode {
  if (result.error) return <ErrorState error={result.error} />
  if (!result.data) return <LoadingState label="Adding up stacks…" />
  const { flame, measure } = result.data
  // Beside a graph that is zoomed further, showing a caller would pass for the same frame.
  if (flame.total === 0 || flame.trail.length < zoomDepth)
    return <EmptyState icon={CircleSlash} title={`Nothing ${measure.label.toLowerCase()} here`} />
  return <FlameChart flame={flame} measure={measure} {...chart} />
}

function Caption({
  flame: { total, matches },
  measure,
  isNamed,
}: {
  flame: Flame
  measure: Measure
  isNamed: boolean
}): ReactNode {
  if (!isNamed && !matches) return null
  return (
    <div className="flame-caption">
      {isNamed && (
        <p className="clip">
          <strong>{displayValue(total, measure.unit)}</strong> {measure.noun}
        </p>
      )}
      {matches?.functions === 0 && <p role="status">No function matches</p>}
      {matches && matches.functions > 0 && (
        <p className="flame-matches clip" role="status">
          <strong>{percent(matches.width, total)}</strong> matched
          {!isNamed &&
            `: ${displayValue(matches.width, measure.unit)} in and under ${plural(matches.functions, 'function')}`}
        </p>
      )}
    </div>
  )
}

function Legend({ flames }: { flames: Flame[] }): ReactNode {
  const functions = flames.flatMap(({ frames }) =>
    frames.flatMap(({ subject }) => (subject.kind === 'function' ? subject : [])),
  )
  const origins = (Object.keys(ORIGIN_NAMES) as Origin[]).filter((origin) =>
    functions.some(({ info }) => info.origin === origin),
  )
  return (
    <ul className="flame-legend" aria-label="Colours">
      {origins.map((origin) => (
        <li key={origin}>
          <OriginMark origin={origin} /> {ORIGIN_NAMES[origin]}
        </li>
      ))}
      {functions.some(({ inline }) => inline === 'inline') && (
        <li>
          <i>↳ Inlined</i>
        </li>
      )}
    </ul>
  )
}
