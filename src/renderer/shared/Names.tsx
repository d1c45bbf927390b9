import type { ReactNode } from 'react'
import type { Origin } from '../../core/go/layout'
import { shortName } from '../../core/go/names'
import type { Place } from '../../core/profile/model'
import type { NodeInfo } from '../../core/reports/describe'
import { baseName } from '../../core/text/strings'

export const ORIGIN_NAMES: Record<Origin, string> = {
  own: 'Your code',
  dependency: 'Dependencies',
  standard: 'Standard library',
  runtime: 'Runtime or unnamed',
}

export function OriginMark({ origin }: { origin: Origin }): ReactNode {
  return <span className="origin-mark" style={{ background: `var(--${origin})` }} title={ORIGIN_NAMES[origin]} />
}

/** Short on screen, whole on hover. */
export function FunctionName({ name }: { name: string }): ReactNode {
  return (
    <span className="function-name clip" title={name}>
      {shortName(name)}
    </span>
  )
}

export function NodeName({ info: { name, label } }: { info: NodeInfo }): ReactNode {
  return (
    <span className="function-name clip" title={name}>
      {label}
    </span>
  )
}

export function FileAndLine({ place: { file, line } }: { place: Place }): ReactNode {
  if (!file) return null
  const suffix = line > 0 ? `:${line}` : ''
  return (
    <span className="file-and-line clip" title={file + suffix}>
      {baseName(file) + suffix}
    </span>
  )
}

/** A path that loses its start, not its end, when room is short. */
export function Path({ path }: { path: string }): ReactNode {
  return (
    <span className="path clip" title={path}>
      <bdi dir="ltr">{path}</bdi>
    </span>
  )
}
