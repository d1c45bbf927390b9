import { ChevronsUpDown } from 'lucide-react'
import { Fragment, type KeyboardEvent, type ReactNode, useId, useState } from 'react'
import { foldText, frameRuns } from '../../core/goroutines/naming'
import type { GroupReport } from '../../core/goroutines/report'
import type { Place } from '../../core/profile/model'
import type { FunctionInfo } from '../../core/reports/describe'
import { functionEntries } from '../query/filters'
import { rowAfterKey } from '../shared/hooks'
import { RightClickMenu } from '../shared/Menu'
import { FileAndLine, FunctionName, OriginMark } from '../shared/Names'
import { adjust, select } from '../state/query'

/** A frame, or a fold that opens into some. `note` stands above it. */
type Row = { id: string; note?: string } & (
  { place: FunctionInfo; fold?: undefined } | { place?: undefined; fold: string }
)

function rowsOf({ frames, place, elidedAt, createdBy, ancestry }: GroupReport, opened: string[]): Row[] {
  const ELIDED = 'Go left frames out here'
  const folded = (list: FunctionInfo[], name: string, gap: number | null): Row[] =>
    frameRuns(list, place).flatMap((run): Row[] => {
      const id = `${name}${run.start}`
      if (run.isFolded && !opened.includes(id)) {
        const hasGap = gap !== null && gap >= run.start && gap < run.end
        return [{ id, fold: foldText(list, run) + (hasGap ? ', and more that Go left out' : '') }]
      }
      return list.slice(run.start, run.end).map((frame, i) => ({
        id: `${name}${run.start + i}`,
        place: frame,
        note: run.start + i === gap ? ELIDED : undefined,
      }))
    })
  const creatorNote = elidedAt === frames.length ? `${ELIDED}. Created by` : 'created by'
  return [
    ...folded(frames, 'frame', elidedAt),
    ...(createdBy ? [{ id: 'creator', place: createdBy, note: creatorNote }] : []),
    ...folded(ancestry, 'ancestor', null).map((row, i) => (i === 0 ? { ...row, note: 'started from' } : row)),
  ]
}

/** The frames of a group, innermost first, then the `go` statement that made it. Go prints at most a hundred. */
export function GroupStack({ group, selected }: { group: GroupReport; selected: Place | undefined }): ReactNode {
  const id = useId()
  const [opened, setOpened] = useState<string[]>([])
  // Under recursion one line is many frames, and the keys must still get past them, and onto a fold.
  const [cursor, setCursor] = useState<string | null>(null)
  const rows = rowsOf(group, opened)
  const isSelected = ({ place }: Row): boolean =>
    place !== undefined &&
    place.function === selected?.function &&
    place.file === selected.file &&
    place.line === selected.line
  const atCursor = rows.findIndex((row) => row.id === cursor && (row.fold !== undefined || isSelected(row)))
  const current = atCursor >= 0 ? atCursor : rows.findIndex(isSelected)

  const moveTo = (row: Row): void => {
    setCursor(row.id)
    if (!row.place) return
    adjust({ group: group.key })
    select(row.place)
  }
  const open = (row: Row | undefined): void => void (row?.fold && setOpened([...opened, row.id]))
  const onKeyDown = (event: KeyboardEvent): void => {
    const next = rowAfterKey(event, current, rows.length)
    if (event.key === 'Enter' || event.key === 'ArrowRight') open(rows[current])
    if (next === null) return
    moveTo(rows[next])
    document.getElementById(`${id}-${rows[next].id}`)?.scrollIntoView({ block: 'nearest' })
  }
  const place = current >= 0 ? rows[current].place : undefined
  if (rows.length === 0) return <p className="stack-note">Go printed no stack.</p>
  return (
    <RightClickMenu entries={place ? functionEntries(place) : []}>
      <div
        className="rows stack"
        role="listbox"
        aria-label="Frames"
        aria-activedescendant={current >= 0 ? `${id}-${rows[current].id}` : undefined}
        tabIndex={0}
        onKeyDown={onKeyDown}
      >
        {rows.map((row, i) => (
          <Fragment key={row.id}>
            {row.note && <p className="stack-note">{row.note}</p>}
            <div
              id={`${id}-${row.id}`}
              className={`row ${row.fold ? 'fold' : ''}`}
              role="option"
              aria-selected={i === current}
              onMouseDown={() => (row.fold ? open(row) : moveTo(row))}
            >
              {row.place ? (
                <>
                  <OriginMark origin={row.place.origin} />
                  <FunctionName name={row.place.function} />
                  <FileAndLine place={row.place} />
                </>
              ) : (
                <>
                  <ChevronsUpDown /> {row.fold}
                </>
              )}
            </div>
          </Fragment>
        ))}
      </div>
    </RightClickMenu>
  )
}
