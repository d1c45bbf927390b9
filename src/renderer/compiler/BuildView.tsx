import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { CircleSlash, RotateCw } from 'lucide-react'
import { type ReactNode, useMemo } from 'react'
import { KINDS } from '../../core/captures/kinds'
import type { CodeMark } from '../../core/compiler/marks'
import { MARK_TYPES } from '../../core/compiler/model'
import { withCommas } from '../../core/text/units'
import type { Decisions } from '../../main/engine/compiler-methods'
import type { Capture } from '../../main/incidents/format'
import type { CaptureQuestion } from '../analysis/analysis'
import { Notices } from '../capture/Notices'
import { ViewSearch } from '../query/ViewSearch'
import { Button } from '../shared/Controls'
import { useSettled } from '../shared/hooks'
import { PagedList } from '../shared/PagedList'
import { PageHeader } from '../shared/PageHeader'
import { Segmented } from '../shared/Segmented'
import { BesideSource } from '../shared/Split'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { PAGE_ROWS } from '../shared/use-pages'
import { SourcePane, useSource } from '../source/SourcePane'
import { api, json } from '../state/api'
import { adjust, change, useQueryFields } from '../state/query'
import { fullTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import { labelOf } from './mark-widgets'
import { compileAgain } from './run'
import { SourceWithMarks } from './SourceWithMarks'
import './compiler.css'

const NAMES = {
  escape: 'Escapes',
  'not-inlined': 'Not inlined',
  inlined: 'Inlined',
  bounds: 'Bounds',
  directive: 'Directives',
}
const ROW_HEIGHT = 44

/** A build log by itself: every decision, with no profile to rank them by. */
export function BuildView({ capture }: { capture: Capture }): ReactNode {
  const { decisions: type = 'escape', search = '' } = useQueryFields('decisions', 'search')
  const { compiling } = useWorkspace()
  const question = { capture: capture.id, type, search: useSettled(search, 80) }
  const fetchRows = (offset: number, limit: number): Promise<Decisions & { changedPaths: string[] }> =>
    json(api.compiler.decisions.$post({ json: { ...question, offset, limit } }))
  const { data, error } = useQuery({
    queryKey: ['decisions', question],
    placeholderData: keepPreviousData,
    queryFn: async () => ({ ...(await fetchRows(0, PAGE_ROWS)), question, fetchRows }),
  })
  const log = useMemo(() => ({ capture, subject: { capture: capture.id } }), [capture])
  const facts = [KINDS.compiler.name, data?.description, capture.time !== null && fullTime(capture.time)]
  const countOf = (name: (typeof MARK_TYPES)[number]): string =>
    name === 'directive' && data?.failures ? `${data.failures} failing` : withCommas(data?.counts[name] ?? 0)
  return (
    <>
      <PageHeader title={capture.name} facts={facts}>
        {capture.compiled?.plan && (
          <Button
            icon={RotateCw}
            title="Compile the same packages again (R)"
            disabled={compiling !== null}
            onClick={() => compileAgain(capture)}
          >
            Run again
          </Button>
        )}
        <ViewSearch />
      </PageHeader>
      <div className="bar">
        <Segmented
          label="Decisions"
          value={type}
          options={MARK_TYPES.map((value) => ({ value, label: `${NAMES[value]} ${countOf(value)}` }))}
          onChange={(decisions) => change({ decisions, selection: undefined, escape: undefined, row: undefined })}
        />
      </div>
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <LoadingState label="Reading the log…" />
      ) : (
        <>
          <Notices warnings={data.warnings} changedPaths={data.changedPaths} />
          {data.rowCount > 0 ? (
            <Listed key={JSON.stringify(data.question)} decisions={data} log={log} />
          ) : (
            <EmptyState
              icon={CircleSlash}
              title={search ? 'Nothing matches the search.' : 'There are none.'}
              hint={
                type === 'directive' &&
                !search &&
                (data.description
                  ? 'Select a line in one of the other lists to see the directive that would guard it.'
                  : 'Directives are checked only when profdesk runs the compiler itself.')
              }
            />
          )}
        </>
      )}
    </>
  )
}

interface ListedProps {
  decisions: Decisions & { question: object; fetchRows: (offset: number, limit: number) => Promise<Decisions> }
  log: CaptureQuestion
}

function Listed({ decisions, log }: ListedProps): ReactNode {
  const { rows, rowCount, question, fetchRows } = decisions
  const { selection = { function: '', file: rows[0].file, line: rows[0].line }, row = 0 } = useQueryFields(
    'selection',
    'row',
  )
  const selected = Math.min(Math.trunc(row), rowCount - 1)
  const source = useSource(log, selection)
  const list = useMemo(
    () => ({
      key: ['decisions', question],
      first: rows,
      fetch: async (offset: number, limit: number) => (await fetchRows(offset, limit)).rows,
    }),
    [question, rows, fetchRows],
  )
  const pick = ({ file, line, escape }: CodeMark, index: number): void => {
    adjust({ selection: { function: '', file, line }, escape, row: index })
  }
  return (
    <BesideSource>
      <section className="column" aria-label="Decisions">
        <PagedList
          aria-label="Decisions"
          list={list}
          rowCount={rowCount}
          rowHeight={ROW_HEIGHT}
          rowClass="decision-row"
          selected={selected}
          onPick={pick}
        >
          {(mark) => (
            <>
              <b className={`decision-label ${mark.status ?? mark.type}`}>{labelOf(mark)}</b>
              <div className="grow">
                <p className="clip" title={mark.text}>
                  {mark.text}
                </p>
                <p className="clip muted">
                  {mark.file}:{mark.line}
                </p>
              </div>
            </>
          )}
        </PagedList>
      </section>
      <SourcePane source={source}>
        <SourceWithMarks source={source} />
      </SourcePane>
    </BesideSource>
  )
}
