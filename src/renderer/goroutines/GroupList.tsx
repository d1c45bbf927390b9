import { useVirtualizer } from '@tanstack/react-virtual'
import { Clock } from 'lucide-react'
import { type CSSProperties, type KeyboardEvent, type ReactNode, useEffect, useId, useRef } from 'react'
import type { GroupReport } from '../../core/goroutines/report'
import { withCommas } from '../../core/text/numbers'
import { copy } from '../actions/clipboard'
import { chordLabel, isChord } from '../actions/commands'
import { rowAfterKey } from '../shared/hooks'
import { RightClickMenu } from '../shared/Menu'
import { FileAndLine, FunctionName, OriginMark } from '../shared/Names'
import { adjust } from '../state/query'
import { groupText, statesText, WAIT_CAVEAT, waitText } from './wording'

const ROW_HEIGHT = 46

interface GroupListProps {
  groups: GroupReport[]
  total: number
  selected: GroupReport
}

export function GroupList({ groups, total, selected }: GroupListProps): ReactNode {
  const id = useId()
  const scroller = useRef<HTMLDivElement>(null)
  const virtualizer = useVirtualizer({
    count: groups.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 6,
  })
  const current = groups.indexOf(selected)
  useEffect(() => void virtualizer.scrollToIndex(current), [virtualizer, current])

  const pick = (index: number): void => adjust({ group: groups[index].key, selection: undefined })
  const copyGroup = (): void => copy(groupText(selected), 'the group')
  const onKeyDown = (event: KeyboardEvent): void => {
    const next = rowAfterKey(event, current, groups.length)
    if (next !== null) pick(next)
    else if (isChord(event) && event.key === 'c') copyGroup()
  }
  return (
    <RightClickMenu entries={[{ label: 'Copy group', shortcut: chordLabel('c'), run: copyGroup }]}>
      <div
        ref={scroller}
        className="rows fill"
        role="listbox"
        aria-label="Groups"
        aria-activedescendant={`${id}-${current}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
      >
        <div style={{ height: virtualizer.getTotalSize(), position: 'relative' }}>
          {virtualizer.getVirtualItems().map(({ index, start }) => (
            <div
              key={index}
              id={`${id}-${index}`}
              className="row virtual-row group"
              role="option"
              aria-selected={index === current}
              style={{ height: ROW_HEIGHT, translate: `0 ${start}px` }}
              onMouseDown={() => pick(index)}
            >
              <GroupSummary group={groups[index]} total={total} />
            </div>
          ))}
        </div>
      </div>
    </RightClickMenu>
  )
}

function GroupSummary({ group, total }: { group: GroupReport; total: number }): ReactNode {
  const { count, place, createdBy, waitMinutes } = group
  return (
    <>
      <strong className="group-count figure share-bar" style={{ '--share': count / total } as CSSProperties}>
        {withCommas(count)}
      </strong>
      <div className="grow">
        <p className="group-title">
          {place ? (
            <>
              <OriginMark origin={place.origin} />
              <FunctionName name={place.function} />
              <FileAndLine place={place} />
            </>
          ) : (
            'No stack'
          )}
        </p>
        <p className="group-creator">
          {createdBy ? (
            <>
              created by <FunctionName name={createdBy.function} />
            </>
          ) : group.ids[0] === 1 ? (
            'the main goroutine'
          ) : (
            'no creator recorded'
          )}
        </p>
      </div>
      <div className="group-state">
        <p className="clip" title={statesText(group)}>
          {statesText(group)}
        </p>
        {waitMinutes && (
          <p className="group-wait" title={WAIT_CAVEAT}>
            <Clock /> {waitText(group)}
          </p>
        )}
      </div>
    </>
  )
}
