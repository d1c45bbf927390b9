import { ArrowRight, Camera, CircleCheck } from 'lucide-react'
import { Fragment, type ReactNode } from 'react'
import { isOfService, type Resource } from '../../core/captures/kinds'
import { processOf } from '../../core/captures/moments'
import type { Chart } from '../../core/chart'
import { type Finding, type Findings, isCapture, WANTED_NAMES } from '../../core/findings/model'
import { groupBy } from '../../core/group'
import {
  checkedText,
  CONFIDENCE_WORDS,
  findingFacts,
  missingEvidence,
  noFindingsText,
  whereText,
} from '../../core/print/findings'
import { plural } from '../../core/text/units'
import { baseName } from '../../core/text/strings'
import { plotOf, spanOf, timeScale } from '../../core/timeline/plot'
import { formatFigure, type Timeline } from '../../core/timeline/timeline'
import type { Capture } from '../../main/incidents/format'
import { type FetchOrder, fetchProfile } from '../actions/fetch'
import { incidentTitle } from '../actions/incidents'
import { captureEverything } from '../actions/recording'
import { useFindings } from '../analysis/use-findings'
import { Button } from '../shared/Controls'
import { FunctionName } from '../shared/Names'
import { PageHeader } from '../shared/PageHeader'
import { ErrorState, LoadingState, Notice } from '../shared/States'
import { navigate } from '../state/query'
import { useWorkspace } from '../state/workspace'
import { useTimeline } from '../timeline/use-timeline'
import './summary.css'

const PROCESSES_SHOWN = 6

export function SummaryView(): ReactNode {
  const { incident, captures } = useWorkspace()
  const { data, error } = useFindings()
  const processes = [...groupBy(captures.filter(isOfService), processOf)].sort((a, b) => b[1].length - a[1].length)
  return (
    <>
      <PageHeader
        title="Summary"
        facts={[
          incidentTitle(incident),
          plural(captures.length, 'capture'),
          data && plural(data.findings.length, 'finding'),
        ]}
      />
      {data?.warnings.slice(0, 3).map((warning) => (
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

function Found({ findings: all, hasSeveral }: { findings: Findings; hasSeveral: boolean }): ReactNode {
  const { findings, checked } = all
  const hasRun = checked.some(({ missing }) => missing.length === 0)
  return (
    <>
      {findings.length === 0 && (
        <div className="summary-calm" role="status">
          {hasRun && <CircleCheck />}
          <div>
            <h2>{noFindingsText(all)}</h2>
            <p className="muted">
              {hasRun && 'None of the faults below is large enough to name.'} The flame graphs still show where time and
              memory go.
            </p>
          </div>
        </div>
      )}
      <ol>
        {findings.map((finding, i) => (
          <FindingCard
            key={`${finding.rule} ${finding.file} ${finding.line} ${i}`}
            finding={finding}
            namesProcess={hasSeveral}
          />
        ))}
      </ol>
      <details className="checked" open={findings.length === 0}>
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
        {process}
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
        <span className="muted clip">
          {title}
          {peak > last.total * 1.5 && `, peak ${formatFigure(id, peak)}`}
        </span>
        <strong className="figure">{formatFigure(id, last.total)}</strong>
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

const ORDERS: Record<Exclude<Resource, 'memstats'>, FetchOrder> = {
  heap: { profile: 'heap' },
  cpu: { profile: 'profile', seconds: 10 },
  goroutines: { profile: 'goroutine', query: 'debug=2' },
  mutex: { profile: 'mutex' },
  block: { profile: 'block' },
}

/** Only for a service that is attached. Without `processes`, for any. */
function TakeButton({ kind, processes }: { kind: Resource; processes?: string[] }): ReactNode {
  const target = useWorkspace().targets.find(({ label }) => processes?.includes(label) ?? true)
  if (!target) return null
  return (
    <Button
      icon={Camera}
      disabled={target.fetching.length > 0}
      onClick={() =>
        kind === 'memstats' ? captureEverything([target]) : void fetchProfile(target, ORDERS[kind], false)
      }
    >
      Take {WANTED_NAMES[kind]}
    </Button>
  )
}

function FindingCard({ finding, namesProcess }: { finding: Finding; namesProcess: boolean }): ReactNode {
  const { title, confidence, file, line, view, processes, settledBy } = finding
  return (
    <li className="finding">
      <button className="finding-head" title="Open the view that shows it" onClick={() => navigate(view)}>
        <h2>{title}</h2>
        <b className={`confidence ${confidence}`}>{CONFIDENCE_WORDS[confidence]}</b>
        <span className="finding-place">
          {file ? (
            <>
              <FunctionName name={finding.function} />
              <span className="link">
                {baseName(file)}:{line}
              </span>
            </>
          ) : (
            whereText(finding)
          )}
          {namesProcess && <span className="clip muted">in {processes.join(', ')}</span>}
        </span>
        <ArrowRight />
      </button>
      <dl>
        {findingFacts(finding).map(([name, text], i) => (
          <Fragment key={i}>
            <dt>{name}</dt>
            <dd>
              {text} {settledBy?.text === text && <TakeButton kind={settledBy.capture} processes={processes} />}
            </dd>
          </Fragment>
        ))}
      </dl>
    </li>
  )
}
