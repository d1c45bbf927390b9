import { ArrowRight, Repeat2 } from 'lucide-react'
import { Fragment, type ReactNode, useState } from 'react'
import type { HangNode } from '../../core/goroutines/graph/notes'
import type { DumpReport, GroupReport } from '../../core/goroutines/report'
import { hangTitle } from '../../core/print/goroutines'
import type { Place } from '../../core/profile/model'
import { baseName } from '../../core/text/strings'
import { plural } from '../../core/text/units'
import type { LabelledLine } from '../source/line-labels'
import { change, useQueryFields } from '../state/query'
import { NO_GOROUTINE_FILTERS } from './question'

const BEHIND_SHOWN = 2

/** The wait graph above the groups: who waits for whom, from the bystanders on the left to the cause on the right. */
export function Hangs({ report: { hangs, dumps } }: { report: DumpReport }): ReactNode {
  const [chosen, setChosen] = useState(0)
  const hang = hangs.at(chosen) ?? hangs.at(0)
  if (!hang) return null
  const { kind, verdict, text, roots, behind } = hang
  // A node with no group stands for a holder that has gone, and opens beside its waiters.
  const groupOf = ({ key }: HangNode): string | undefined => key ?? behind.at(0)?.key ?? undefined
  return (
    <section className={`hang ${verdict}`} aria-label="Wait graph">
      <p>
        <strong>{hangTitle(hang, dumps)}.</strong> {text}{' '}
        {hangs.length > 1 && (
          <button className="link" onClick={() => setChosen((chosen + 1) % hangs.length)}>
            Show the next of {hangs.length}
          </button>
        )}
      </p>
      <div className="hang-graph" tabIndex={0}>
        {behind.slice(0, BEHIND_SHOWN).map((node, i) => (
          <Node key={i} node={node} group={groupOf(node)} />
        ))}
        {behind.length > BEHIND_SHOWN && (
          <span className="muted">and {plural(behind.length - BEHIND_SHOWN, 'more group')}</span>
        )}
        {behind.length > 0 && <ArrowRight aria-label="wait behind" />}
        <div className={`hang-roots ${kind}`}>
          {roots.map((node, i) => (
            <Fragment key={i}>
              {i > 0 &&
                (roots.length === 2 ? (
                  <Repeat2 aria-label="wait for each other" />
                ) : (
                  <ArrowRight aria-label="waits for" />
                ))}
              <Node node={node} group={groupOf(node)} />
            </Fragment>
          ))}
          {kind === 'deadlock' && roots.length !== 2 && <Repeat2 aria-label="and so back to the first" />}
        </div>
      </div>
    </section>
  )
}

function Node({
  node: { key, who, does, waitsAt, lockedAt },
  group,
}: {
  node: HangNode
  group: string | undefined
}): ReactNode {
  const query = useQueryFields('group')
  const show = (selection: Place | null): void =>
    change({
      ...NO_GOROUTINE_FILTERS,
      groupBy: undefined,
      labelKey: undefined,
      group,
      selection: selection ?? undefined,
    })
  const line = (label: string, place: Place | null): ReactNode =>
    place && (
      <button className="link" onClick={() => show(place)}>
        {label} {baseName(place.file)}:{place.line}
      </button>
    )
  return (
    <div className="hang-node" data-current={key !== null && query.group === key}>
      <button className="clip" title={`${who} ${does}`} onClick={() => show(waitsAt)}>
        <b>{who}</b> {does}
      </button>
      <span>
        {line('locked at', lockedAt)}
        {line(key === null ? 'returned at' : 'waits at', waitsAt)}
      </span>
    </div>
  )
}

/** The lines to mark in the source: where the locks of a group's hang were taken, and where its goroutines wait. */
export function markedLines({ hangs }: DumpReport, { key, holders, place }: GroupReport): LabelledLine[] {
  const own = hangs.find(({ roots, behind }) => [...roots, ...behind].some((node) => node.key === key))
  const nodes = own ? [...own.roots, ...own.behind.filter((node) => node.key === key)] : []
  const labelled = (label: string, places: (Place | null | undefined)[]): LabelledLine[] =>
    places.flatMap((each) => (each ? { ...each, label } : []))
  const locking = labelled(
    'locked here',
    [...nodes, ...holders].map(({ lockedAt }) => lockedAt),
  )
  return locking.length + nodes.length === 0
    ? []
    : [
        ...locking,
        ...labelled('waits here', [place, ...nodes.map((node) => (node.key === null ? null : node.waitsAt))]),
        ...labelled(
          'returns with the lock',
          nodes.map((node) => (node.key === null ? node.waitsAt : null)),
        ),
        ...labelled('still holds the lock here', own?.kind === 'deadlock' ? [own.place] : []),
      ]
}
