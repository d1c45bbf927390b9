import { Anchor, ArrowRight, Camera } from 'lucide-react'
import { Fragment, type ReactNode } from 'react'
import type { Resource } from '../../core/captures/kinds'
import { type Finding, WANTED_NAMES } from '../../core/findings/model'
import { laterFacts, statusWords, whereText } from '../../core/print/findings'
import { baseName } from '../../core/text/strings'
import { type FetchOrder, fetchProfile } from '../actions/fetch'
import { captureEverything } from '../actions/recording'
import { Button } from '../shared/Controls'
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

interface TakeProps {
  kind: Resource
  forcesCollection?: boolean
  /** Without this, any service will do. */
  processes?: string[]
}

/** It shows only for a service that is attached. */
export function TakeButton({ kind, forcesCollection, processes }: TakeProps): ReactNode {
  const target = useWorkspace().targets.find(({ label }) => processes?.includes(label) ?? true)
  if (!target) return null
  const take = (): void =>
    kind === 'memstats'
      ? captureEverything([target])
      : void fetchProfile(target, forcesCollection ? { ...ORDERS[kind], query: 'gc=1' } : ORDERS[kind], false)
  return (
    <Button icon={Camera} disabled={target.fetching.length > 0} onClick={take}>
      {forcesCollection ? 'Run a GC and take' : 'Take'} {WANTED_NAMES[kind]}
    </Button>
  )
}

export function FindingCard({ finding, namesProcess }: { finding: Finding; namesProcess: boolean }): ReactNode {
  const { title, severity, confidence, file, line, view, processes, evidence, effects, settledBy, sinceRestart } =
    finding
  // Only what is still wrong gets a colour.
  const tone = severity === 'problem' && !sinceRestart ? confidence : ''
  return (
    <li className={`finding ${severity}`}>
      <button className="finding-head" title="Open the view that shows it" onClick={() => navigate(view)}>
        <h3>{title}</h3>
        <b className={`confidence ${tone}`}>{statusWords(finding).join(' · ')}</b>
        <span className="finding-place">
          {finding.function ? <FunctionName name={finding.function} /> : whereText(finding)}
          {file && (
            <span className="link">
              {baseName(file)}:{line}
            </span>
          )}
          {namesProcess && <span className="clip muted">in {processes.join(', ')}</span>}
        </span>
        <ArrowRight />
      </button>
      <dl>
        <dt>Evidence</dt>
        <dd>{evidence}</dd>
        {effects.length > 0 && <dt>Effects</dt>}
        {effects.map((effect, i) => (
          <dd key={i} className="effect">
            <button title="Open the view that shows it" onClick={() => navigate(effect.view)}>
              {effect.function && <FunctionName name={effect.function} />}
              {effect.function && ': '}
              {effect.evidence}
            </button>
          </dd>
        ))}
        {laterFacts(finding).map(([name, text], i) => (
          <Fragment key={i}>
            <dt>{name}</dt>
            <dd>
              {text}{' '}
              {finding.heldBy?.text === text && (
                <Button icon={Anchor} onClick={() => navigate(finding.heldBy?.view ?? view)}>
                  Show the holders
                </Button>
              )}
              {settledBy?.text === text && (
                <TakeButton
                  kind={settledBy.capture}
                  forcesCollection={settledBy.forcesCollection}
                  processes={processes}
                />
              )}
            </dd>
          </Fragment>
        ))}
      </dl>
    </li>
  )
}
