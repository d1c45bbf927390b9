import { Fragment, type ReactNode } from 'react'
import { isOfService } from '../../core/captures/kinds'
import { processOf } from '../../core/captures/moments'
import type { Chart } from '../../core/chart'
import { type Findings, isCapture, WANTED_NAMES } from '../../core/findings/model'
import { groupBy } from '../../core/group'
import { missingText } from '../../core/incident/omissions'
import { checkedText, findingSections, LARGEST_HEADING, largestTitle, missingEvidence } from '../../core/print/findings'
import { plural, wholePercent } from '../../core/text/units'
import { plotOf, spanOf, timeScale } from '../../core/timeline/plot'
import { formatFigure, type Timeline } from '../../core/timeline/timeline'
import type { Capture } from '../../main/incidents/format'
import { incidentTitle } from '../actions/incidents'
import { useFindings } from '../analysis/use-findings'
import { FunctionName } from '../shared/Names'
import { PageHeader } from '../shared/PageHeader'
import { ErrorState, LoadingState, Notice } from '../shared/States'
import { navigate } from '../state/query'
import { useWorkspace } from '../state/workspace'
import { useTimeline } from '../timeline/use-timeline'
import { FindingCard, TakeButton } from './FindingCard'
import { OverviewChart } from './OverviewChart'
import './summary.css'

const PROCESSES_SHOWN = 6

export function SummaryView(): ReactNode {
  const { incident, captures } = useWorkspace()
  const { data, error } = useFindings()
  const problems = data?.findings.filter(({ severity }) => severity === 'problem').length ?? 0
  const processes = [...groupBy(captures.filter(isOfService), processOf)].sort((a, b) => b[1].length - a[1].length)
  return (
    <>
      <PageHeader
        title="Summary"
        facts={[
          incidentTitle(incident),
          plural(captures.length, 'capture'),
          // "0 problems" would read as an all-clear above a summary that cannot tell.
          problems > 0 && plural(problems, 'problem'),
        ]}
      />
      {data?.warnings
        .filter((warning) => !missingText(incident).includes(warning))
        .slice(0, 3)
        .map((warning) => (
          <Notice key={warning} tone="warning">
            {warning}
          </Notice>
        ))}
      <div className="summary fill">
        <section className="summary-findings" aria-label="Findings" tabIndex={0}>
          {error ? (
            <ErrorState error={error} />
          ) : data ? (
            <Found findings={data} hasSeveral={processes.length > 1} />
          ) : (
            <LoadingState label="Looking through the captures…" />
          )}
        </section>
        <aside aria-label="Key figures" tabIndex={0}>
          {processes.slice(0, PROCESSES_SHOWN).map(([process, own]) => (
            <KeyFigures key={process} process={process} captures={own} />
          ))}
          {processes.length > PROCESSES_SHOWN && (
            <p className="muted">The timeline has {processes.length - PROCESSES_SHOWN} more.</p>
          )}
        </aside>
      </div>
    </>
  )
}

/** The sentence of the overview that names the first problem. */
const VERDICT = /^\w+ (?:cause|problem): .*?\.(?= |$)/

function Found({ findings: all, hasSeveral }: { findings: Findings; hasSeveral: boolean }): ReactNode {
  const { overview, chart, largest, checked } = all
  return (
    <>
      <div className="overview">
        <div role="status">
          {overview.map((text) => {
            const verdict = VERDICT.exec(text)?.[0] ?? ''
            return (
              <p key={text}>
                {verdict && <b>{verdict}</b>}
                {text.slice(verdict.length)}
              </p>
            )
          })}
        </div>
        {chart && <OverviewChart chart={chart} />}
      </div>
      {findingSections(all).map(({ heading, items }) => (
        <Fragment key={heading}>
          <h2 className="heading">{heading}</h2>
          <ol>
            {items.map(([finding, number]) => (
              <FindingCard key={number} finding={finding} namesProcess={hasSeveral} />
            ))}
          </ol>
        </Fragment>
      ))}
      {largest.length > 0 && <h2 className="heading">{LARGEST_HEADING}</h2>}
      <div className="largest">
        {largest.map((own, i) => (
          <div key={i}>
            <h3 className="clip">{largestTitle(own, all)}</h3>
            {own.calls.map(({ function: name, figure, share, view }, j) => (
              <button key={j} className="row" title="Open the view that shows it" onClick={() => navigate(view)}>
                <i style={{ width: `${share * 100}%` }} />
                <span className="grow clip">
                  <FunctionName name={name} />
                </span>
                <span className="figure muted">{figure}</span>
                <span className="figure">{wholePercent(share)}</span>
              </button>
            ))}
          </div>
        ))}
      </div>
      <details className="checked">
        <summary>{checkedText(all)}</summary>
        <ul>
          {checked.map(({ rule, looksFor, missing }) => (
            <li key={rule} data-ran={missing.length === 0}>
              {looksFor}
              {missing.length > 0 && <span>: needs {WANTED_NAMES[missing[0]]}</span>}
            </li>
          ))}
        </ul>
      </details>
      <div className="summary-actions">
        {missingEvidence(all)
          .filter(isCapture)
          .map((kind) => (
            <TakeButton key={kind} kind={kind} />
          ))}
      </div>
    </>
  )
}

const [WIDTH, HEIGHT] = [104, 26]

/** The latest of each of a process's figures, beside its course. */
function KeyFigures({ process, captures }: { process: string; captures: Capture[] }): ReactNode {
  const { data } = useTimeline(process, captures)
  if (!data?.charts.length) return null
  return (
    <section>
      <h2 className="heading clip" title={process}>
        Latest · {process}
      </h2>
      {data.charts.map((chart) => (
        <Figure key={chart.id} timeline={data} chart={chart} />
      ))}
    </section>
  )
}

function Figure({ timeline, chart }: { timeline: Timeline; chart: Chart }): ReactNode {
  const { id, title, points } = chart
  const last = points[points.length - 1]
  const peak = points.reduce((most, { total }) => Math.max(most, total), 0)
  const { bands, outline } = plotOf({ ...chart, series: [] }, timeScale(spanOf(timeline), 0, WIDTH), HEIGHT)
  const isSeries = points.length > 1
  return (
    <button
      className="row key-figure"
      title={isSeries ? 'Open the timeline' : 'Open the capture'}
      onClick={() => navigate(isSeries ? { page: 'timeline', process: timeline.process } : { capture: last.capture })}
    >
      <span className="grow">
        <span className="muted">{title}</span>
        <strong className="figure">{formatFigure(id, last.total)}</strong>
        {peak > last.total * 1.5 && <span className="muted">Peak: {formatFigure(id, peak)}</span>}
      </span>
      {isSeries && (
        <svg width={WIDTH} height={HEIGHT} aria-hidden>
          <path d={bands[0]} />
          <path d={outline} />
        </svg>
      )}
    </button>
  )
}
