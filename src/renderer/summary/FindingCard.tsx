import { ArrowRight, Camera } from 'lucide-react'
import { Fragment, type ReactNode } from 'react'
import type { Resource } from '../../core/captures/kinds'
import { type Finding, WANTED_NAMES } from '../../core/findings/model'
import { CONFIDENCE_WORDS, findingFacts, whereText } from '../../core/print/findings'
import { baseName } from '../../core/text/strings'
import { type FetchOrder, fetchProfile } from '../actions/fetch'
import { captureEverything } from '../actions/recording'
import { Button } from '../shared/Button'
import { FunctionName } from '../shared/Names'
import { navigate } from '../state/query'
import { useWorkspace } from '../state/workspace'

const ORDERS: Record<Exclude<Resource, 'memstats'>, FetchOrder> = {
  heap: { profile: 'heap' },
  cpu: { profile: 'profile', seconds: 10 },
  goroutines: { profile: 'goroutine', query: 'debug=2' },
  mutex: { profile: 'mutex' },
  block: { profile: 'block' },
}

/** Only for a service that is attached. Without `processes`, for any. */
export function TakeButton({ kind, processes }: { kind: Resource; processes?: string[] }): ReactNode {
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

export function FindingCard({ finding, namesProcess }: { finding: Finding; namesProcess: boolean }): ReactNode {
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
