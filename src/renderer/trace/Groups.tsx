// Where the time went, and why the slowest were slow.
import { Clock, Diff, Flame } from 'lucide-react'
import { type KeyboardEvent, type ReactNode, useId } from 'react'
import type { Place } from '../../core/profile/model'
import { withCommas } from '../../core/text/units'
import type { WorkDetails, WorkFigures } from '../../core/trace/answers'
import type { GroupFigures } from '../../core/trace/groups'
import { lengthOf } from '../../core/trace/spans'
import { groupText, timeText } from '../../core/trace/words'
import { Button } from '../shared/Controls'
import { rowAfterKey } from '../shared/hooks'
import { PagedList } from '../shared/PagedList'
import { adjust, change } from '../state/query'
import { Causes } from './Causes'
import { LifeBar, SplitBar, StateLegend } from './StateBars'

const ROW_HEIGHT = 24

export function GroupList({ groups, selected }: { groups: GroupFigures[]; selected: GroupFigures }): ReactNode {
  const list = {
    key: ['trace-groups', groups.map(({ key, count, maxNanos }) => [key, count, maxNanos])],
    first: groups,
    fetch: (offset: number, limit: number) => Promise.resolve(groups.slice(offset, offset + limit)),
  }
  return (
    <section className="column" aria-label="Groups">
      <div className="trace-group trace-headings">
        <span>kind</span>
        <span>name</span>
        <span className="figure">count</span>
        <span className="figure">median</span>
        <span className="figure">slowest</span>
        <span>by state</span>
      </div>
      <PagedList
        aria-label="Regions, tasks, requests and goroutines"
        list={list}
        rowCount={groups.length}
        rowHeight={ROW_HEIGHT}
        rowClass="trace-group"
        selected={groups.indexOf(selected)}
        onPick={({ key }) => adjust({ group: key, row: undefined, selection: undefined })}
      >
        {(group) => (
          <>
            <span className="muted">{group.kind}</span>
            <span className="clip" title={group.name}>
              {groupText(group)}
            </span>
            <span className="figure">{withCommas(group.count)}</span>
            <span className="figure">{timeText(group.medianNanos)}</span>
            <span className="figure">{timeText(group.maxNanos)}</span>
            <SplitBar split={group} />
          </>
        )}
      </PagedList>
    </section>
  )
}

/** Its bars are on a logarithmic scale too, so that one slow request shows beside thousands. */
function Histogram({ histogram }: GroupFigures): ReactNode {
  const most = Math.max(...histogram.map(({ count }) => count))
  const texts = histogram.map(({ count, upToNanos }) => `${withCommas(count)} took up to ${timeText(upToNanos)}`)
  return (
    <figure className="histogram" role="img" aria-label={`Latency: ${texts.join('; ')}`}>
      <div>
        {histogram.map(({ count }, i) => (
          <span key={i} title={texts[i]}>
            <i style={{ height: `${(100 * Math.log1p(count)) / Math.log1p(most)}%` }} />
          </span>
        ))}
      </div>
      <figcaption className="muted">
        <span>{timeText(histogram[0].upToNanos / 2)}</span>
        <span>{timeText(histogram[histogram.length - 1].upToNanos)}</span>
      </figcaption>
    </figure>
  )
}

function Slowest({ slowest, picked }: { slowest: WorkFigures[]; picked: WorkDetails }): ReactNode {
  const id = useId()
  const current = slowest.findIndex((work) => work.id === picked.id)
  const pick = (at: number): void => adjust({ row: slowest[at].id, selection: undefined })
  const onKeyDown = (event: KeyboardEvent): void => {
    const next = rowAfterKey(event, current, slowest.length)
    if (next === null) return
    pick(next)
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: 'nearest' })
  }
  return (
    <div
      className="rows fill"
      role="listbox"
      aria-label="The slowest"
      aria-activedescendant={`${id}-${current}`}
      tabIndex={0}
      onKeyDown={onKeyDown}
    >
      {slowest.map((work, i) => (
        <div
          key={work.id}
          id={`${id}-${i}`}
          className="row trace-work"
          role="option"
          aria-selected={i === current}
          onMouseDown={() => pick(i)}
        >
          <span
            className="figure"
            title={work.isOpen ? 'It began before the trace, or had not ended with it.' : undefined}
          >
            {work.isOpen && '≥ '}
            {timeText(lengthOf(work))}
          </span>
          <SplitBar split={work} />
        </div>
      ))}
    </div>
  )
}

interface DetailsProps {
  group: GroupFigures
  slowest: WorkFigures[]
  picked: WorkDetails
  selected: Place | undefined
}

export function GroupDetails({ group, slowest, picked, selected }: DetailsProps): ReactNode {
  const show = (trace: 'time' | 'slow'): void => change({ trace, group: group.key, selection: undefined, zoom: [] })
  const margin = lengthOf(picked) / 10
  const during = [Math.max(0, Math.floor(picked.start - margin)), Math.ceil(picked.end + margin)].map(String)
  return (
    <section className="column" aria-label="The slowest of the group">
      <div className="bar">
        <h2 className="trace-title clip grow" title={group.name}>
          {groupText(group)}
        </h2>
        <Button look="quiet" icon={Flame} title="All of its time, as a flame graph" onClick={() => show('time')}>
          All time
        </Button>
        <Button
          look="quiet"
          icon={Diff}
          title="What a slow one has more than a typical one"
          onClick={() => show('slow')}
        >
          Slow against typical
        </Button>
      </div>
      <StateLegend split={group} />
      <div className="trace-details fill">
        <div className="column">
          <Histogram {...group} />
          <Slowest slowest={slowest} picked={picked} />
        </div>
        <div className="trace-picked" tabIndex={0} role="group" aria-label="Why it was slow">
          <header>
            <p className="grow">
              <strong>{timeText(lengthOf(picked))}</strong>
              {picked.isOpen && ' or more'} in goroutine {picked.goroutine}
            </p>
            <Button look="quiet" icon={Clock} onClick={() => change({ trace: 'timeline', during })}>
              On the timeline
            </Button>
          </header>
          <LifeBar pixels={picked.pixels} />
          <p className="life-axis muted">
            <span>{timeText(picked.start)}</span>
            <span>{timeText(picked.end)}</span>
          </p>
          <Causes causes={picked.causes} selected={selected} />
        </div>
      </div>
    </section>
  )
}
