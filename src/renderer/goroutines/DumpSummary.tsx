import type { ReactNode } from 'react'
import type { DumpReport } from '../../core/goroutines/report'
import { verdictsText } from '../../core/print/goroutines'
import { plural, withCommas } from '../../core/text/numbers'
import { change, useQueryFields } from '../state/query'

/** What stands above the groups: a crash's message, the verdicts, and the states. */
export function DumpSummary({ report }: { report: DumpReport }): ReactNode {
  const { crash, states, total, matched, dumps } = report
  const { state: chosen } = useQueryFields('state')
  const processes = new Set(dumps.map(({ process }) => process)).size
  const scope =
    processes > 1 ? ` in ${processes} processes` : dumps.length > 1 ? ` in the last of ${dumps.length} dumps` : ''
  return (
    <>
      {crash && (
        <pre className="crash" role="note" tabIndex={0}>
          {dumps.length > 1 && <span className="muted">{dumps[crash.dump].name}: </span>}
          {crash.message}
        </pre>
      )}
      <div className="outcome dump-summary" role="status">
        <div>
          <strong className="grow clip">{verdictsText(report)}</strong>
          <p>
            {matched < total && `${withCommas(matched)} of `}
            <strong>{plural(total, 'goroutine')}</strong>
            {scope}
          </p>
        </div>
        <p className="states">
          {states.map(({ state, count }) => (
            <button
              key={state}
              aria-pressed={state === chosen}
              onClick={() => change({ state: state === chosen ? undefined : state })}
            >
              <b>{withCommas(count)}</b> {state}
            </button>
          ))}
        </p>
      </div>
    </>
  )
}
