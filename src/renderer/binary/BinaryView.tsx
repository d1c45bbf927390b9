import './binary.css'
import { Fragment, type ReactNode } from 'react'
import type { BinaryInfo } from '../../core/binary/model'
import type { Capture } from '../../main/incidents/format'
import { KINDS } from '../shared/kinds'
import { PageHeader } from '../shared/PageHeader'

export function BinaryView({ capture, info }: { capture: Capture; info: BinaryInfo }): ReactNode {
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
          Open a profile of this program, and Assembly above the source shows the instructions of a line. The binary is
          never run, and stays behind when the incident is shared.
        </p>
      </div>
    </>
  )
}
