import { useQueries } from '@tanstack/react-query'
import { ChartArea, Clock, GitCompareArrows, RefreshCw } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import type { Span } from '../../core/captures/moments'
import { type FleetRange, isSnapshotType, shortType } from '../../core/fleet/range'
import type { Fleet } from '../../main/fleets/fleets'
import { Chip } from '../query/Chip'
import { Button, Field, IconButton, submitting } from '../shared/Controls'
import { Popover } from '../shared/Dialog'
import { ChoiceMenu } from '../shared/Menu'
import { PageHeader } from '../shared/PageHeader'
import { EmptyState, ErrorState, LoadingState, Notice } from '../shared/States'
import { json } from '../state/api'
import { change, useViewQuery } from '../state/query'
import { clockTime, fullTime } from '../state/time'
import { Charts } from '../timeline/Charts'
import { addRange, setRanges, useRanges } from '../timeline/RangeBar'
import { LabelSet } from './LabelSet'
import { cancelQueries, fleetApi, labelsIn, labelsText, openRanges, rangeOfQuery, useServices } from './question'
import './fleet.css'

export function FleetView({ fleet }: { fleet: Fleet }): ReactNode {
  const { from = 'now-1h', to = 'now', ...query } = useViewQuery()
  const { data, error, refetch } = useServices(fleet, from, to)
  const service = data?.services.find(({ name }) => name === query.service) ?? data?.services.at(0)
  const types = service?.types ?? []
  const type = types.find((id) => id === query.profileType) ?? types.find((id) => shortType(id) === 'cpu') ?? types[0]
  const show = (name: string): void => change({ service: name, labels: undefined, versus: undefined })
  return (
    <>
      <PageHeader
        title={fleet.label}
        fullTitle={fleet.url}
        facts={['Pyroscope', data && `${fullTime(data.span.start)} to ${clockTime(data.span.end)}`]}
      >
        {data && service && (
          <>
            <Choice
              label="Service"
              value={service.name}
              options={data.services.map(({ name }) => [name, name])}
              onChange={show}
            />
            <Choice
              label="Profile type"
              value={type}
              options={types.map((id) => [id, shortType(id, types)])}
              onChange={(profileType) => change({ profileType })}
            />
          </>
        )}
        <TimePicker from={from} to={to} refresh={() => void refetch()} />
      </PageHeader>
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <Asking fleet={fleet} />
      ) : service ? (
        <Browser fleet={fleet} service={service.name} type={type} span={data.span} />
      ) : (
        <EmptyState
          icon={ChartArea}
          title="The server has no profiles in this time range."
          hint="Look further back, or check the tenant."
        />
      )}
    </>
  )
}

function Asking({ fleet }: { fleet: Fleet }): ReactNode {
  return (
    <LoadingState label={`Asking ${fleet.label}…`}>
      <Button onClick={() => cancelQueries(fleet)}>Cancel</Button>
    </LoadingState>
  )
}

function Choice({
  label,
  value,
  options,
  onChange,
}: {
  label: string
  value: string
  options: [value: string, label: string][]
  onChange: (value: string) => void
}): ReactNode {
  return (
    <ChoiceMenu
      label={label}
      value={options.find(([each]) => each === value)?.[1] ?? ''}
      entries={options.map(([each, text]) => ({ label: text, checked: each === value, run: () => onChange(each) }))}
    />
  )
}

function Browser({
  fleet,
  service,
  type,
  span,
}: {
  fleet: Fleet
  service: string
  type: string
  span: Span
}): ReactNode {
  const { labels, versus } = useViewQuery()
  const sets = [labelsIn(labels), ...(versus === undefined ? [] : [labelsIn(versus)])]
  const ranges = sets.map((set) => rangeOfQuery(service, type, set, span))
  return (
    <>
      {sets.map((set, i) => (
        <LabelSet
          key={i}
          fleet={fleet}
          name={sets.length > 1 ? 'AB'[i] : ''}
          labels={set}
          choices={rangeOfQuery(service, type, [], span)}
          onChange={(next) => change({ [i === 0 ? 'labels' : 'versus']: labelsText(next) })}
        >
          {i === sets.length - 1 && (
            <Button
              look="quiet"
              icon={i === 0 ? GitCompareArrows : undefined}
              onClick={() => change({ versus: i === 0 ? labelsText([]) : undefined })}
            >
              {i === 0 ? 'Compare with other labels' : 'Remove B'}
            </Button>
          )}
        </LabelSet>
      ))}
      <Selection fleet={fleet} ranges={ranges} />
      <Series fleet={fleet} ranges={ranges} span={span} />
    </>
  )
}

/** What was dragged, or else all that is charted, and the one thing to do with it. */
function Selection({ fleet, ranges }: { fleet: Fleet; ranges: FleetRange[] }): ReactNode {
  const spans = useRanges()
  const sides = Array.from({ length: Math.max(ranges.length, spans.length) }, (_, i) => ({
    ...(ranges.at(i) ?? ranges[0]),
    ...(spans.at(i) ?? spans.at(0)),
  }))
  const isSame = sides.length === 2 && JSON.stringify(sides[0]) === JSON.stringify(sides[1])
  const hint = isSame
    ? 'Give A and B different labels.'
    : sides.length > 1
      ? 'A is the baseline.'
      : spans.length === 0
        ? 'Drag over a range to open it, or over two to compare them.'
        : 'Drag over a second range to compare them.'
  return (
    <div className="bar range-bar" role="group" aria-label="Ranges">
      {spans.map(({ start, end }, i) => (
        <Chip key={i} label={`range ${'AB'[i]}`} onRemove={() => setRanges(spans.toSpliced(i, 1))}>
          <span className="figure">
            {spans.length > 1 && <b>{'AB'[i]}</b>} {clockTime(start)} – {clockTime(end)}
          </span>
        </Chip>
      ))}
      <p className="muted clip grow">{hint}</p>
      <Button look="primary" disabled={isSame} onClick={() => openRanges(fleet, sides)}>
        {sides.length > 1 ? 'Compare A with B' : spans.length > 0 ? 'Open this range' : 'Open all of it'}
      </Button>
    </div>
  )
}

function Series({ fleet, ranges, span }: { fleet: Fleet; ranges: FleetRange[]; span: Span }): ReactNode {
  const [cursor, setCursor] = useState<number | null>(null)
  const what = `${shortType(ranges[0].type)}, ${isSnapshotType(ranges[0].type) ? 'mean of one process' : 'all processes together'}`
  const results = useQueries({
    queries: ranges.map((range, i) => {
      const asked = { range, title: ranges.length > 1 ? `${'AB'[i]}: ${what}` : what }
      return {
        queryKey: ['fleet', fleet.id, 'chart', asked],
        queryFn: () => json(fleetApi.chart.$post({ param: { id: fleet.id }, json: asked })),
      }
    }),
  })
  const error = results.find((result) => result.error)?.error
  if (error) return <ErrorState error={error} />
  const charts = results.flatMap(({ data }) => data ?? [])
  if (charts.length < ranges.length) return <Asking fleet={fleet} />
  const drawn = charts.filter(({ points }) => points.length > 0)
  if (drawn.length === 0)
    return (
      <EmptyState
        icon={ChartArea}
        title="No profiles have these labels in this time range."
        hint="Remove a label, or look further back."
      />
    )
  const select = ({ start, end }: Span): void => {
    const within = { start: Math.max(span.start, Math.round(start)), end: Math.min(span.end, Math.round(end)) }
    if (within.start < within.end) addRange(within)
  }
  return (
    <>
      {drawn.length < charts.length && (
        <Notice tone="warning">
          No profiles have the labels of {charts[0] === drawn[0] ? 'B' : 'A'} in this time range.
        </Notice>
      )}
      <div className="fill">
        <Charts charts={drawn} span={span} actions={{ select }} cursor={cursor} setCursor={setCursor} />
      </div>
    </>
  )
}

const PRESETS = ['15m', '1h', '6h', '24h']

function TimePicker({ from, to, refresh }: { from: string; to: string; refresh: () => void }): ReactNode {
  const [typed, setTyped] = useState<{ from: string; to: string } | null>(null)
  const show = (times: { from: string; to: string }): void => {
    setTyped(null)
    change({ from: times.from.trim(), to: times.to.trim(), ranges: undefined })
  }
  const text = to === 'now' && from.startsWith('now-') ? `Last ${from.slice(4)}` : `${from} to ${to}`
  const trigger = (
    <Button className="measure-menu" icon={Clock} aria-label={`Time: ${text}`}>
      <span className="clip">{text}</span>
    </Button>
  )
  return (
    <>
      <Popover
        trigger={trigger}
        label="Time"
        isOpen={typed !== null}
        setIsOpen={(isOpen) => setTyped(isOpen ? { from, to } : null)}
      >
        {typed && (
          <form className="time-picker" onSubmit={submitting(() => show(typed))}>
            <div>
              {PRESETS.map((length) => (
                <Button key={length} onClick={() => show({ from: `now-${length}`, to: 'now' })}>
                  Last {length}
                </Button>
              ))}
            </div>
            <Field
              label="From"
              placeholder="now-2d"
              value={typed.from}
              onChange={(text) => setTyped({ ...typed, from: text })}
            />
            <Field
              label="To"
              placeholder="now"
              value={typed.to}
              onChange={(text) => setTyped({ ...typed, to: text })}
            />
            <p className="muted">For example, now-2d or 2026-03-01T10:15:00Z.</p>
            <Button type="submit" look="primary">
              Show
            </Button>
          </form>
        )}
      </Popover>
      <IconButton icon={RefreshCw} label="Refresh" onClick={refresh} />
    </>
  )
}
