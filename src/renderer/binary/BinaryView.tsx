import { Fragment, type ReactNode } from 'react'
import { KINDS } from '../../core/captures/kinds'
import { fail } from '../../core/problem'
import type { Capture } from '../../main/incidents/format'
import { PageHeader } from '../shared/PageHeader'
import './binary.css'

export function BinaryView({ capture }: { capture: Capture }): ReactNode {
  const info = capture.program ?? fail(`${capture.name} has not been read as a binary.`, 'Close it, and open it again.')
  const facts = {
    Module: [info.module, info.version].filter(Boolean).join(' '),
    Revision: info.revision && info.revision + (info.isModified ? ', with uncommitted changes' : ''),
    'Go version': info.goVersion,
    Platform: info.platform,
    'Build id': info.buildId,
  }
  return (
    <>
      <PageHeader title={capture.name} fullTitle={capture.path} facts={[KINDS.binary.name]} />
      <div className="page">
        <dl className="binary-facts">
          {Object.entries(facts).map(([name, text]) => (
            <Fragment key={name}>
              <dt>{name}</dt>
              <dd className={text ? '' : 'muted'}>{text || 'Not recorded'}</dd>
            </Fragment>
          ))}
        </dl>
        <p className="muted">
          Open a profile of this program, then click Assembly above the source to see a line’s instructions. The binary
          is never run, and is not included when the incident is shared.
        </p>
      </div>
    </>
  )
}
