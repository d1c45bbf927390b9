import { ArrowRight } from 'lucide-react'
import { Fragment, type ReactNode } from 'react'
import type { ChangedCall, ComparedFinding, IncidentComparison, MeasureRow } from '../../core/incident-comparison/model'
import {
  CAUSES_HEADING,
  findingWords,
  MEASURE_HEADINGS,
  measureCells,
  statusSections,
} from '../../core/print/incident-comparison'
import { baseName } from '../../core/text/strings'
import { openIncident } from '../actions/incidents'
import { FunctionName } from '../shared/Names'
import { navigate } from '../state/query'
import { FindingCard } from '../summary/FindingCard'
import '../summary/summary.css'

const TONES: Partial<Record<MeasureRow['verdict'], string>> = { higher: 'worse', lower: 'better' }

/** `beforeIncident` is set if the side before is of another incident. */
export function Compared({
  comparison,
  beforeIncident,
}: {
  comparison: IncidentComparison
  beforeIncident?: string
}): ReactNode {
  const { overview, measures, causes } = comparison
  const show = ({ side, view }: ComparedFinding): void =>
    side === 'before' && beforeIncident ? openIncident(beforeIncident, view) : navigate(view)
  return (
    <section className="summary-findings fill" aria-label="Comparison" tabIndex={0}>
      <div className="overview">
        <div role="status">
          {overview.map((text) => (
            <p key={text}>{text}</p>
          ))}
        </div>
      </div>
      <table className="measures">
        <thead>
          <tr>
            {MEASURE_HEADINGS.map((heading) => (
              <th key={heading}>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {measures.map((row) => (
            <Measure key={row.measure} row={row} />
          ))}
        </tbody>
      </table>
      {causes.length > 0 && <h2 className="heading">{CAUSES_HEADING}</h2>}
      <ol>
        {causes.map((cause, i) => (
          <Cause key={i} cause={cause} />
        ))}
      </ol>
      {statusSections(comparison).map(({ heading, items }) => (
        <Fragment key={heading}>
          <h2 className="heading">{heading}</h2>
          <ol className={items[0].status === 'new' ? '' : 'finding-lines'}>
            {items.map((finding, i) =>
              finding.status === 'new' ? (
                <FindingCard key={i} finding={finding} namesProcess={false} />
              ) : (
                <li key={i}>
                  <button className="row" title="Open the view that shows it" onClick={() => show(finding)}>
                    <span className="clip">{finding.title}</span>
                    <span className="grow clip muted">
                      <FunctionName name={finding.function} />
                    </span>
                    <span className="muted">{findingWords(finding)}</span>
                  </button>
                </li>
              ),
            )}
          </ol>
        </Fragment>
      ))}
    </section>
  )
}

function Measure({ row }: { row: MeasureRow }): ReactNode {
  const { view, verdict, notes } = row
  const [name, before, after, change, word] = measureCells(row)
  const tone = TONES[verdict] ?? 'muted'
  return (
    <tr data-opens={view !== null} onClick={() => view && navigate(view)}>
      <th scope="row">{view ? <button title="Open the comparison of these profiles">{name}</button> : name}</th>
      <td className="figure">{before}</td>
      <td className="figure">{after}</td>
      <td className="figure">
        <span className={tone}>{change}</span>
      </td>
      <td>
        <strong className={tone}>{word}.</strong> <span className="muted">{notes.join(' ')}</span>
      </td>
    </tr>
  )
}

function Cause({
  cause: { function: name, file, line, direction, evidence, effects, view },
}: {
  cause: ChangedCall
}): ReactNode {
  return (
    <li className="finding">
      <button className="finding-head" title="Open the view that shows it" onClick={() => navigate(view)}>
        <h3 className="finding-place">
          <FunctionName name={name} />
          {file && <span className="link">{baseName(file) + (line > 0 ? `:${line}` : '')}</span>}
        </h3>
        <strong className={TONES[direction]}>{direction === 'higher' ? 'Higher' : 'Lower'}</strong>
        <ArrowRight />
      </button>
      <dl>
        <dt>Evidence</dt>
        <dd>{evidence}</dd>
        {effects.length > 0 && <dt>Related</dt>}
        {effects.map((effect, i) => (
          <dd key={i} className="effect">
            <button title="Open the view that shows it" onClick={() => navigate(effect.view)}>
              <FunctionName name={effect.function} />: {effect.evidence}
            </button>
          </dd>
        ))}
      </dl>
    </li>
  )
}
