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

/** It loses its start when room is short, since names and paths differ most at their ends. */
function Tail({ text, title, className }: { text: string; title: string; className: string }): ReactNode {
  return (
    <span className={`${className} tail clip`} title={title}>
      <bdi dir="ltr">{text}</bdi>
    </span>
  )
}

/** Shows a function's short name, with the whole name on hover. */
export function FunctionName({ name }: { name: string }): ReactNode {
  return <Tail className="function-name" text={shortName(name)} title={name} />
}

export function NodeName({ info: { name, label } }: { info: NodeInfo }): ReactNode {
  return <Tail className="function-name" text={label} title={name} />
}

export function FileAndLine({ place: { file, line } }: { place: Place }): ReactNode {
  // With no line, the file may only stand for its package, as in a holder's path.
  if (!file || line <= 0) return null
  const suffix = `:${line}`
  return (
    <span className="file-and-line clip" title={file + suffix}>
      {baseName(file) + suffix}
    </span>
  )
}

export function Path({ path }: { path: string }): ReactNode {
  return <Tail className="path" text={path} title={path} />
}
