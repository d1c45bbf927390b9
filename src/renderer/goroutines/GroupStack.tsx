import { Copy } from 'lucide-react'
import { Fragment, type ReactNode, useEffect, useId, useRef } from 'react'
import type { GroupReport } from '../../core/goroutines/report'
import type { Place } from '../../core/profile/model'
import { plural, withCommas } from '../../core/text/numbers'
import { copy } from '../actions/clipboard'
import { IconButton } from '../shared/Button'
import { functionEntries } from '../shared/function-menu'
import { rowAfterKey } from '../shared/hooks'
import { RightClickMenu } from '../shared/Menu'
import { FileAndLine, FunctionName, OriginMark } from '../shared/Names'
import { adjust, select } from '../state/query'
import { groupText } from './wording'

/** The frames of a group, innermost first, then the `go` statement that made it. Go prints at most a hundred. */
export function GroupStack({ group, selected }: { group: GroupReport; selected: Place | undefined }): ReactNode {
  const id = useId()
  const { frames, createdBy, elidedAt, ids, count } = group
  const places = createdBy ? [...frames, createdBy] : frames
  const matches = places.flatMap(({ function: name, file, line }, i) =>
    name === selected?.function && file === selected.file && line === selected.line ? i : [],
  )
  // Under recursion one line is many frames, and the keys must still get past them.
  const picked = useRef(-1)
  const current = (): number => (matches.includes(picked.current) ? picked.current : (matches.at(0) ?? -1))
  const first = matches.at(0)
  useEffect(
    () => void document.getElementById(`${id}-${first}`)?.scrollIntoView({ block: 'nearest' }),
    [id, first, group],
  )

  const pick = (index: number | null): void => {
    if (index === null) return
    picked.current = index
    adjust({ group: group.key })
    select(places[index])
  }
  const elision = <p className="stack-note">Go left frames out here</p>
  const idList = ids.join(', ') + (count > ids.length ? ` and ${withCommas(count - ids.length)} more` : '')
  return (
    <section className="column" aria-label="Stack">
      <div className="bar">
        <h2 className="group-heading">Stack of {plural(count, 'goroutine')}</h2>
        <span className="muted clip grow" title={idList}>
          {count === 1 ? 'id' : 'ids'} {idList}
        </span>
        <IconButton icon={Copy} label="Copy group" onClick={() => copy(groupText(group), 'the group')} />
      </div>
      <RightClickMenu entries={first === undefined ? [] : functionEntries(places[first])}>
        <div
          className="rows fill stack"
          role="listbox"
          aria-label="Frames"
          aria-activedescendant={first === undefined ? undefined : `${id}-${first}`}
          tabIndex={0}
          onKeyDown={(event) => pick(rowAfterKey(event, current(), places.length))}
        >
          {places.map((place, i) => (
            <Fragment key={i}>
              {i === elidedAt && elision}
              {place === createdBy && <p className="stack-note">created by</p>}
              <div
                id={`${id}-${i}`}
                className="row"
                role="option"
                aria-selected={matches.includes(i)}
                onMouseDown={() => pick(i)}
              >
                <OriginMark origin={place.origin} />
                <FunctionName name={place.function} />
                <FileAndLine place={place} />
              </div>
            </Fragment>
          ))}
          {elidedAt === places.length && elision}
        </div>
      </RightClickMenu>
    </section>
  )
}
