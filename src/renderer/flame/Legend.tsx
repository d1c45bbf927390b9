import type { ReactNode } from 'react'
import type { Origin } from '../../core/go/layout'
import type { Flame } from '../../core/reports/flame'
import type { Analysis } from '../analysis/analysis'
import { ORIGIN_NAMES, OriginMark } from '../shared/Names'

const swatch = (tone: string, label: string): ReactNode => (
  <li>
    <span className="origin-mark" style={{ background: `var(--${tone})` }} /> {label}
  </li>
)

/** `isSummed` says that a comparison is drawn as one graph. */
export function Legend({
  flames,
  analysis: { outcome, isDifference },
  isSummed,
}: {
  flames: Flame[]
  analysis: Analysis
  isSummed: boolean
}): ReactNode {
  const functions = flames.flatMap(({ frames }) =>
    frames.flatMap(({ subject }) => (subject.kind === 'function' ? subject : [])),
  )
  const origins = (Object.keys(ORIGIN_NAMES) as Origin[]).filter((origin) =>
    functions.some(({ info }) => info.origin === origin),
  )
  return (
    <ul className="flame-legend" aria-label="Colours">
      {outcome || isDifference ? (
        <>
          {swatch('worse', 'More')}
          {swatch('better', 'Less')}
          {outcome?.total.significant === null ? (
            <li>Cannot tell from noise</li>
          ) : (
            outcome && swatch('runtime', 'Within noise')
          )}
          {outcome && isSummed && <li>Width: base plus new</li>}
        </>
      ) : (
        origins.map((origin) => (
          <li key={origin}>
            <OriginMark origin={origin} /> {ORIGIN_NAMES[origin]}
          </li>
        ))
      )}
      {functions.some(({ inline }) => inline === 'inline') && (
        <li>
          <i>↳ Inlined</i>
        </li>
      )}
    </ul>
  )
}
