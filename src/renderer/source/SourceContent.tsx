import { useQuery } from '@tanstack/react-query'
import { ChevronDown, FileCode, FolderSearch, SquareArrowOutUpRight } from 'lucide-react'
import { type ReactNode, useMemo } from 'react'
import { signed } from '../../core/compare/wording'
import { EDITOR_IDS, EDITOR_NAMES, type EditorId, editorUrl } from '../../core/editors'
import { percent } from '../../core/text/numbers'
import type { SourceView } from '../../main/engine/methods'
import { copy } from '../actions/clipboard'
import { useCommand } from '../actions/commands'
import type { Analysis } from '../analysis/analysis'
import { summaryQuery } from '../analysis/summary'
import { ChangeText } from '../shared/ChangeText'
import { Button, IconButton } from '../shared/Button'
import { ButtonMenu } from '../shared/Menu'
import { FunctionName, Path } from '../shared/Names'
import { EmptyState, ErrorState, LoadingState, Notice } from '../shared/States'
import { host } from '../state/host'
import { showProblem } from '../state/toasts'
import { setPreferences, useWorkspace } from '../state/workspace'
import { CodeView } from './CodeView'
import { figureColumns } from './figures'
import { LineFigures } from './LineFigures'
import { locateSource } from './SourceFolders'
import { LOOKING, type SourceResult } from './use-source'
import { baseName } from '../../core/text/strings'
import { CompilerMenu } from '../compiler/CompilerMenu'
import { FlowPanel } from '../compiler/FlowPanel'
import { useDecisions } from '../compiler/use-decisions'
import { AssemblyButton, AssemblyPanel } from '../binary/AssemblyPanel'
import { Revision } from './Revision'
import { useViewQuery } from '../state/query'

export function SourceContent({ source: { data, error } }: { source: SourceResult }): ReactNode {
  if (error) return <ErrorState error={error} />
  if (data === undefined) return <LoadingState label={LOOKING} />
  if (data.answer === null) {
    const { isDifference, outcome } = data.analysis
    const hint = isDifference || outcome ? 'No function’s flat has changed.' : 'These samples have no stacks.'
    return <EmptyState icon={FileCode} title="No function to show" hint={hint} />
  }
  return (
    <>
      <Source analysis={data.analysis} view={data.answer} />
      <AssemblyPanel analysis={data.analysis} place={data.answer.place} />
      <FlowPanel analysis={data.analysis} place={data.answer.place} />
    </>
  )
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
  if ('change' in view && view.change) {
    const { cum } = view.change
    return (
      <p>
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
      <p>No goroutine of {isOfSeveral ? 'this file’s last dump' : 'this dump'} is in this function.</p>
    ) : (
      <p>
        Goroutines in this function{isOfSeveral && ', in this file’s last dump'}: {figure(view.cum)}
      </p>
    )
  return (
    <p>
      {label}
      {isDifference && ', net'}: flat {figure(view.flat)} · cum {figure(view.cum)}
    </p>
  )
}

function Source({ analysis, view }: { analysis: Analysis; view: SourceView }): ReactNode {
  const { place, source } = view
  const isSample = analysis.capture.origin === 'sample'
  const columns = useMemo(() => figureColumns(view, analysis), [view, analysis])
  const decisions = useDecisions(analysis, view)
  // Opening it halves the room for the code, which must find its line again.
  const hasAssembly = useViewQuery((query) => query.assembly)
  const locate = !isSample && (
    <Button icon={FolderSearch} onClick={locateSource}>
      Locate source
    </Button>
  )
  return (
    <>
      <div className="bar">
        <h2 className="source-title grow">
          <FunctionName name={place.function || view.name || baseName(place.file)} />
        </h2>
        <AssemblyButton analysis={analysis} />
        {source && <CompilerMenu analysis={analysis} state={decisions.state} />}
        {source && !source.path.includes('app.asar') && <OpenInEditor path={source.path} line={place.line} />}
      </div>
      <div className="source-facts">
        {place.file && (
          <div className="source-place">
            <Path path={`${isSample || !source || source.isCopy ? place.file : source.path}:${place.line}`} />
            {source?.checkout && !isSample && <Revision capture={analysis.capture} commit={source.commit} />}
          </div>
        )}
        {view.name !== '' && analysis.capture.kind !== 'compiler' && <Figures analysis={analysis} view={view} />}
      </div>
      {decisions.state === 'stale' && (
        <Notice tone="info">
          This file has changed since it was compiled, so the compiler’s decisions are not shown.
        </Notice>
      )}
      {source?.checkout?.note && <Notice tone="warning">{source.checkout.note}</Notice>}
      {source?.mismatch && (
        <Notice tone="warning" action={locate}>
          <strong>This file does not match the build.</strong> {source.mismatch} The figures may stand beside the wrong
          lines.
        </Notice>
      )}
      {'isRealigned' in view && view.isRealigned && (
        <Notice tone="info">
          The builds differ. Lines are matched by their distance from the start of the function.
        </Notice>
      )}
      {source?.rival && (
        <Notice tone="warning">
          <strong>Another file fits as well:</strong> {source.rival}. Keep only the right folder in Source folders.
        </Notice>
      )}
      {source ? (
        <CodeView
          key={String(hasAssembly)}
          view={view}
          source={source}
          columns={columns}
          decisions={decisions.extension}
        />
      ) : place.file ? (
        <>
          <Notice tone="info" action={locate}>
            {isSample
              ? 'This file is part of Go, which was not found here.'
              : 'This file is not in your source folders, GOROOT or the module cache.'}
            {view.isCut && ' Only the lines around the selection are listed.'}
          </Notice>
          {view.lines.length > 0 && <LineFigures view={view} columns={columns} />}
        </>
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
