import type { Extension } from '@codemirror/state'
import { useQuery } from '@tanstack/react-query'
import { useVirtualizer } from '@tanstack/react-virtual'
import { ChevronDown, Download, FileCode, FolderSearch, SquareArrowOutUpRight } from 'lucide-react'
import { type CSSProperties, type ReactNode, useEffect, useMemo, useRef, useState } from 'react'
import { signed } from '../../core/compare/report'
import { EDITOR_IDS, EDITOR_NAMES, type EditorId, editorUrl } from '../../core/editors'
import type { Listing } from '../../core/reports/listing'
import type { Granularity } from '../../core/reports/nodes'
import { baseName } from '../../core/text/strings'
import { percent } from '../../core/text/units'
import type { SourceView } from '../../main/engine/methods'
import type { Capture } from '../../main/incidents/format'
import { copy } from '../actions/clipboard'
import { useCommand } from '../actions/commands'
import { type Analysis, summaryQuery } from '../analysis/analysis'
import { ChangeText } from '../shared/ChangeText'
import { Button, IconButton } from '../shared/Controls'
import { ButtonMenu } from '../shared/Menu'
import { FunctionName, Path } from '../shared/Names'
import { EmptyState, Notice } from '../shared/States'
import { openDialog } from '../state/dialogs'
import { host } from '../state/host'
import { select, useViewQuery } from '../state/query'
import { showProblem } from '../state/toasts'
import { setPreferences, useWorkspace } from '../state/workspace'
import { CodeView } from './CodeView'
import { type GutterColumn, gutterColumns } from './figures'
import { AllocatedAt } from './Holders'
import { Revision } from './Revision'
import { askForSourceFolder } from './SourceFolders'

/** Names the row that the figures are of, unless that is the function in the pane's title. */
function scopeOf(granularity: Granularity = 'functions', { name, place }: SourceView): string {
  if (granularity === 'packages') return ` in all of package ${baseName(name)}`
  if (granularity === 'files') return ` in all of ${baseName(place.file)}`
  if (granularity === 'lines') return ` at line ${place.line}`
  return granularity === 'addresses' ? ' at the selected address' : ''
}

function Figures({
  analysis: {
    capture,
    subject,
    isDifference,
    active: { label, format },
  },
  view,
}: {
  analysis: Analysis
  view: SourceView
}): ReactNode {
  const isOfSeveral = (useQuery(summaryQuery(capture.id)).data?.dumpCount ?? 0) > 1
  const scope = scopeOf(subject.options?.granularity, view)
  if ('change' in view && view.change) {
    const { cum } = view.change
    return (
      <p>
        {scope && `Change${scope}: `}
        <ChangeText change={cum} format={format} />
      </p>
    )
  }
  const figure = (value: number): ReactNode => (
    <>
      <strong>{isDifference ? signed(value, format) : format(value)}</strong>
      {value !== 0 && ` (${percent(value, view.total)})`}
    </>
  )
  if (capture.kind === 'dump' && !subject.base?.length)
    return view.cum === 0 ? (
      <p>
        No goroutine of {isOfSeveral ? 'this file’s last dump' : 'this dump'} is{scope || ' in this function'}.
      </p>
    ) : (
      <p>
        Goroutines{scope || ' in this function'}
        {isOfSeveral && ', in this file’s last dump'}: {figure(view.cum)}
      </p>
    )
  return (
    <p>
      {label}
      {scope}
      {isDifference && ', net'}: flat {figure(view.flat)} · cum {figure(view.cum)}
    </p>
  )
}

interface SourceProps {
  capture: Capture
  /** Null for a capture that has no figures. */
  analysis: Analysis | null
  view: SourceView
  /** These go in the bar above the file. */
  buttons: ReactNode
  /** What to show under the lines of the file. */
  marks: Extension
  /** Notices, which come before the file's own. */
  children: ReactNode
}

export function SourceFileView({ capture, analysis, view, buttons, marks, children }: SourceProps): ReactNode {
  const { place, download } = view
  // The file of another Go release may have quite other code at these lines, so it is shown only on request.
  const [showsOtherGo, setShowsOtherGo] = useState(false)
  const isHeldBack = view.source?.isOtherGo === true && !showsOtherGo && view.lines.length > 0
  const source = isHeldBack ? null : view.source
  const isSample = capture.origin === 'sample'
  const columns = useMemo(() => (analysis ? gutterColumns(view, analysis) : []), [view, analysis])
  // Opening it halves the room for the code, which must find its line again.
  const hasAssembly = useViewQuery((query) => query.assembly)
  const remedies = (
    <div className="source-remedies">
      {download && (
        <Button icon={Download} onClick={() => openDialog({ name: 'download', wanted: download })}>
          Download source…
        </Button>
      )}
      <Button icon={FolderSearch} onClick={askForSourceFolder}>
        Locate source
      </Button>
      {isHeldBack && <Button onClick={() => setShowsOtherGo(true)}>Show your Go’s file</Button>}
    </div>
  )
  return (
    <>
      <div className="bar">
        <h2 className="source-title grow">
          <FunctionName name={place.function || view.name || baseName(place.file)} />
        </h2>
        {buttons}
        {source && !source.path.includes('app.asar') && <OpenInEditor path={source.path} line={place.line} />}
      </div>
      <div className="source-facts">
        {place.file && (
          <div className="source-place">
            <Path path={`${isSample || !source || source.isCopy ? place.file : source.path}:${place.line}`} />
            {source?.checkout && !isSample && <Revision capture={capture} commit={source.commit} />}
          </div>
        )}
        {view.name !== '' && analysis && <Figures analysis={analysis} view={view} />}
      </div>
      {view.allocatedAt && view.allocatedAt.length > 0 && <AllocatedAt lines={view.allocatedAt} />}
      {children}
      {source?.checkout?.note && <Notice tone="warning">{source.checkout.note}</Notice>}
      {source?.mismatch && (
        <>
          <Notice tone="warning">
            <strong>This file does not match the build.</strong> {source.mismatch} The figures may be shown beside the
            wrong lines.
          </Notice>
          {!isSample && remedies}
        </>
      )}
      {'isRealigned' in view && view.isRealigned && (
        <Notice tone="info">
          The builds differ, so lines are matched by what they call, and by their text where both sources are available.
          {view.unmatched && analysis && (
            <>
              {' '}
              Some lines of this function are gone or could not be matched. Together they have{' '}
              <ChangeText change={view.unmatched} format={analysis.active.format} />.
            </>
          )}
        </Notice>
      )}
      {source?.rival && (
        <Notice tone="warning">
          <strong>Another file matches equally well:</strong> {source.rival}. Keep only the right folder in Source
          folders.
        </Notice>
      )}
      {source ? (
        <CodeView key={String(hasAssembly)} view={view} source={source} columns={columns} decisions={marks} />
      ) : place.file ? (
        <>
          <Notice tone="info">
            {isHeldBack
              ? 'This program was built with a different Go release from yours, so the figures are listed by line.'
              : isSample
                ? 'This file is part of Go, which was not found here.'
                : 'This file is not in your source folders, GOROOT or the module cache.'}
            {view.isCut && ' Only the lines around the selection are listed.'}
          </Notice>
          {(!isSample || isHeldBack) && remedies}
          {view.lines.length > 0 && <LineFigures view={view} columns={columns} />}
        </>
      ) : view.allocatedAt ? (
        <EmptyState
          icon={FileCode}
          title="No declaration to show"
          hint="This is not a variable or a field, or its package is not in your source folders."
        >
          {!isSample && remedies}
        </EmptyState>
      ) : (
        <EmptyState
          icon={FileCode}
          title="No file is recorded"
          hint="The profile has no source position for this function."
        />
      )}
    </>
  )
}

function OpenInEditor({ path, line }: { path: string; line: number }): ReactNode {
  const { editor = 'vscode' } = useWorkspace().preferences
  const open = async (id: EditorId): Promise<void> => {
    if (id !== editor) setPreferences({ editor: id })
    if (await host.openEditor(editorUrl(id, path, Math.max(line, 1)))) return
    showProblem({
      message: `${EDITOR_NAMES[id]} did not answer.`,
      hint: 'Choose another editor from the menu beside the button.',
    })
  }
  useCommand('editor', () => void open(editor))
  const editors = EDITOR_IDS.map((id) => ({
    label: `Open in ${EDITOR_NAMES[id]}`,
    checked: id === editor,
    run: () => void open(id),
  }))
  return (
    <div className="split-button">
      <Button
        look="quiet"
        icon={SquareArrowOutUpRight}
        title={`Open in ${EDITOR_NAMES[editor]} (E)`}
        aria-label="Open in editor"
        onClick={() => void open(editor)}
      >
        <span className="roomy">Open in editor</span>
      </Button>
      <ButtonMenu
        entries={[
          ...editors,
          'separator',
          { label: 'Copy path and line', run: () => copy(`${path}:${line}`, 'the path') },
        ]}
      >
        <IconButton icon={ChevronDown} label="Choose the editor" />
      </ButtonMenu>
    </div>
  )
}

const ROW_HEIGHT = 24

/** A file's figures without its text. */
function LineFigures({ view: { lines, place }, columns }: { view: Listing; columns: GutterColumn[] }): ReactNode {
  const scroller = useRef<HTMLDivElement>(null)
  const virtualizer = useVirtualizer({
    count: lines.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  })
  const current = lines.findIndex(({ line }) => line === place.line)
  useEffect(() => void (current >= 0 && virtualizer.scrollToIndex(current)), [virtualizer, current])
  return (
    <div className="line-figures column fill" role="table" aria-label="Figures by line">
      <div className="line-headings" role="row">
        {[...columns.map(({ heading }) => heading), 'line', 'function'].map((heading) => (
          <span key={heading} role="columnheader">
            {heading}
          </span>
        ))}
      </div>
      <div ref={scroller} className="rows fill" role="rowgroup" tabIndex={0}>
        <div style={{ height: virtualizer.getTotalSize(), position: 'relative' }}>
          {virtualizer.getVirtualItems().map(({ index, start }) => (
            <div
              key={index}
              className="row virtual-row"
              role="row"
              aria-selected={index === current}
              style={{ translate: `0 ${start}px` }}
              onClick={() => select({ ...lines[index], file: place.file })}
            >
              {columns.map((column) => {
                const figure = column.figureOf(lines[index])
                return (
                  <span
                    key={column.heading}
                    role="cell"
                    className={`heat figure ${figure?.tone ?? ''}`}
                    title={figure?.title}
                    style={{ '--heat-level': figure?.heat ?? 0 } as CSSProperties}
                  >
                    {figure?.text}
                  </span>
                )
              })}
              <span role="cell">{lines[index].line}</span>
              <span role="cell" className={lines[index].function === place.function ? 'clip' : 'clip muted'}>
                <FunctionName name={lines[index].function} />
              </span>
            </div>
          ))}
        </div>
      </div>
    </div>
  )
}
