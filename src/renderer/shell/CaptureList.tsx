import { ChevronRight, Pin, X } from 'lucide-react'
import { Fragment, type ReactNode, useEffect, useRef, useState } from 'react'
import { isAlike, isProfile, KINDS } from '../../core/captures/kinds'
import type { Mark } from '../../core/captures/moments'
import { groupBy } from '../../core/group'
import { plural } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { addCapture, closeCaptures, saveCopy, setBaseline, showCapture } from '../actions/captures'
import { copy } from '../actions/clipboard'
import { pinEntry, setPinned } from '../actions/incidents'
import { IconButton } from '../shared/Controls'
import { distinctName, KIND_ICONS } from '../shared/kinds'
import { type MenuEntry, RightClickMenu } from '../shared/Menu'
import { useViewQuery } from '../state/query'
import { clockTime, fullTime } from '../state/time'
import { currentCapture, useWorkspace } from '../state/workspace'

/** The timeline is the way to the others. */
const ROUNDS_LISTED = 6

/** The captures under one heading, in order. Those of a round fold into one line. */
export function CaptureList({ captures }: { captures: Capture[] }): ReactNode {
  const marks = useWorkspace().incident.marks.filter(({ process }) => process === captures.at(0)?.process)
  const shownId = useViewQuery((query) => query.capture)
  const [listsAll, setListsAll] = useState(false)
  const base = useViewQuery((query) => query.base?.join())
  // A benchmark's profiles are reached from its row of results, and a trace's from its page.
  const hasResults = captures.some(({ kind }) => kind === 'benchmark')
  const isTucked = ({ id, benchmarked, traced }: Capture): boolean =>
    ((hasResults && benchmarked?.name !== undefined) ||
      (traced !== undefined && captures.some((each) => each.id === traced.trace))) &&
    id !== shownId &&
    !base?.includes(id)
  const entries = groupBy(
    captures.filter((capture) => !isTucked(capture)),
    ({ round, id }) => round ?? id,
  )
  const rounds = [...entries.keys()].filter((key) => typeof key === 'number')
  const isListed = ([key, members]: [number | string, Capture[]]): boolean =>
    listsAll ||
    typeof key === 'string' ||
    key >= (rounds.at(-ROUNDS_LISTED) ?? 0) ||
    marksAt(marks, key).length > 0 ||
    members.some(({ id, isPinned }) => isPinned || id === shownId)
  const listed = [...entries].filter(isListed)
  return (
    <ul>
      {listed.length < entries.size && (
        <li className="sidebar-item">
          <button className="sidebar-link muted" onClick={() => setListsAll(true)}>
            {plural(entries.size - listed.length, 'more round')}…
          </button>
        </li>
      )}
      {listed.map(([key, members]) => (
        <Fragment key={key}>
          {typeof key === 'string' ? (
            <CaptureItem capture={members[0]} />
          ) : (
            <Round
              time={key}
              captures={members}
              marks={marksAt(marks, key)}
              startsOpen={
                members.some(({ id }) => id === shownId) ||
                (key === rounds.at(-1) && (rounds.length === 1 || !members[0].isRecorded))
              }
            />
          )}
        </Fragment>
      ))}
    </ul>
  )
}

const marksAt = (marks: Mark[], time: number): Mark['kind'][] => [
  ...new Set(marks.flatMap(({ kind, start }) => (kind !== 'gap' && start === time ? kind : []))),
]

function Round({
  time,
  captures,
  marks,
  startsOpen,
}: {
  time: number
  captures: Capture[]
  marks: Mark['kind'][]
  startsOpen: boolean
}): ReactNode {
  const [chosen, setChosen] = useState<{ isOpen: boolean; startsOpen: boolean } | null>(null)
  // The user's choice holds until the reason for the default changes.
  const isOpen = chosen?.startsOpen === startsOpen ? chosen.isOpen : startsOpen
  const isPinned = captures.some((capture) => capture.isPinned)
  const close = (): void => void closeCaptures(captures)
  return (
    <li>
      <RightClickMenu entries={[pinEntry(captures), { label: 'Close this round', run: close }]}>
        <div className="sidebar-item">
          <button
            className="sidebar-link sidebar-round"
            aria-expanded={isOpen}
            title={fullTime(time)}
            onClick={() => setChosen({ isOpen: !isOpen, startsOpen })}
          >
            <ChevronRight />
            <span className="figure grow">{clockTime(time)}</span>
            {marks.map((kind) => (
              <b key={kind} className={`sidebar-role clip ${kind}`}>
                {kind}
              </b>
            ))}
            {isPinned && <Pin aria-label="Pinned" />}
          </button>
          {captures[0].isRecorded && (
            <IconButton
              icon={Pin}
              label={`${isPinned ? 'Unpin' : 'Pin'} the round of ${clockTime(time)}`}
              onClick={() => setPinned(captures, !isPinned)}
            />
          )}
        </div>
      </RightClickMenu>
      {isOpen && (
        <ul className="sidebar-members">
          {captures.map((capture) => (
            <CaptureItem key={capture.id} capture={capture} />
          ))}
        </ul>
      )}
    </li>
  )
}

function CaptureItem({ capture }: { capture: Capture }): ReactNode {
  const { name, kind, time, origin, path } = capture
  const role = useViewQuery(({ base, also }) =>
    base?.includes(capture.id) ? 'base' : also?.includes(capture.id) ? 'added' : null,
  )
  const hasBase = useViewQuery(({ base }) => Boolean(base?.length))
  const shownId = useViewQuery((query) => query.capture)
  const isShown = shownId === capture.id
  const item = useRef<HTMLLIElement>(null)
  useEffect(() => {
    if (isShown) item.current?.scrollIntoView({ block: 'nearest' })
  }, [isShown])

  const [Icon, kindName] = [KIND_ICONS[kind], KINDS[kind].name]
  const details = [origin === 'file' ? path : name, kindName, time === null ? '' : fullTime(time)]
  const close = (): void => void closeCaptures([capture])
  const shown = currentCapture()
  const isOther =
    shown !== undefined && !isShown && [shown, capture].every((each) => isProfile(each) && each.kind !== 'dump')
  const isAddable = isOther && isAlike(shown, capture) && role === null
  const entries: MenuEntry[] = [
    isOther && { label: 'Use as the baseline', run: () => setBaseline(capture) },
    isAddable && hasBase && { label: 'Add as a run of the baseline', run: () => addCapture(capture, 'base') },
    isAddable && {
      label: hasBase ? 'Add as a run of the new side' : 'Merge with the capture shown',
      run: () => addCapture(capture, 'also'),
    },
    'separator',
    pinEntry([capture]),
    { label: 'Save a copy…', run: () => void saveCopy(capture) },
    { label: 'Copy path', run: () => copy(path, 'the path') },
    { label: 'Close', run: close },
  ]
  return (
    <RightClickMenu entries={entries}>
      <li ref={item} className="sidebar-item" data-current={isShown}>
        <button
          className="sidebar-link"
          aria-current={isShown}
          title={details.join('\n').trim()}
          onClick={() => showCapture(capture)}
        >
          <Icon />
          <span className="clip grow">{capture.group ? name : distinctName(capture)}</span>
          {role && <b className="sidebar-role">{role}</b>}
          {time !== null && (capture.process !== null || capture.compiled) && capture.round === undefined && (
            <time>{clockTime(time)}</time>
          )}
        </button>
        <IconButton
          icon={X}
          label={`Close ${capture.group ? name : distinctName(capture)}`}
          tabIndex={-1}
          onClick={close}
        />
      </li>
    </RightClickMenu>
  )
}
