import { CircleCheck } from 'lucide-react'
import type { ReactNode } from 'react'
import { isOfService } from '../../core/captures/kinds'
import { processOf } from '../../core/captures/moments'
import { type Findings, isCapture, WANTED_NAMES } from '../../core/findings/model'
import { groupBy } from '../../core/group'
import { checkedText, missingEvidence, noFindingsText } from '../../core/print/findings'
import { plural } from '../../core/text/numbers'
import { incidentTitle } from '../actions/incidents'
import { useFindings } from '../analysis/use-findings'
import { PageHeader } from '../shared/PageHeader'
import { ErrorState, LoadingState, Notice } from '../shared/States'
import { useWorkspace } from '../state/workspace'
import { FindingCard, TakeButton } from './FindingCard'
import { KeyFigures } from './KeyFigures'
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
