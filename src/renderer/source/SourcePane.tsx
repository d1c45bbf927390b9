import './source.css'
import { ChevronDown, FileCode, FolderSearch, SquareArrowOutUpRight } from 'lucide-react'
import type { ReactNode } from 'react'
import { EDITOR_IDS, EDITOR_NAMES, type EditorId, editorUrl } from '../../core/editors'
import { percent } from '../../core/text/numbers'
import { displayValue } from '../../core/units'
import type { SourceView } from '../../main/engine/methods'
import type { Capture } from '../../main/incidents/incident'
import { copy } from '../actions/clipboard'
import { useCommand } from '../actions/commands'
import type { Measure } from '../capture/measures'
import { Button, IconButton } from '../shared/Button'
import { ButtonMenu } from '../shared/Menu'
import { FunctionName, Path } from '../shared/Names'
import { EmptyState, ErrorState, LoadingState, Notice } from '../shared/States'
import { host } from '../state/host'
import { showProblem } from '../state/toasts'
import { setPreferences, useWorkspace } from '../state/workspace'
import { CodeView } from './CodeView'
import { LineFigures } from './LineFigures'
import { locateSource } from './SourceFolders'
import type { SourceResult } from './use-source'

interface SourcePaneProps {
  capture: Capture
  measure: Measure
  source: SourceResult
}

export function SourcePane({
  capture,
  measure,
  source: { data, error, isPlaceholderData },
}: SourcePaneProps): ReactNode {
  return (
    <section className={`source-pane column ${isPlaceholderData ? 'stale' : ''}`} aria-label="Source">
      {error ? (
        <ErrorState error={error} />
      ) : data === undefined ? (
        <LoadingState label="Looking for the source…" />
      ) : data === null ? (
        <EmptyState icon={FileCode} title="No function to show" hint="These samples have no stacks." />
      ) : (
        <Source capture={capture} measure={measure} view={data} />
      )}
    </section>
  )
}

function Source({ capture, measure, view }: { capture: Capture; measure: Measure; view: SourceView }): ReactNode {
  const { place, source } = view
  const isDump = capture.kind === 'dump'
  const isSample = capture.origin === 'sample'
  const figure = (value: number): ReactNode => (
    <>
      <strong>{displayValue(value, view.unit)}</strong>
      {value !== 0 && ` (${percent(value, view.total)})`}
    </>
  )
  const locate = !isSample && (
    <Button icon={FolderSearch} onClick={locateSource}>
      Locate source
    </Button>
  )
  return (
    <>
      <div className="bar">
        <h2 className="source-title grow">
          <FunctionName name={place.function} />
        </h2>
        {source && !source.path.includes('app.asar') && <OpenInEditor path={source.path} line={place.line} />}
      </div>
      <div className="source-facts">
        {place.file && <Path path={`${isSample || !source ? place.file : source.path}:${place.line}`} />}
        <p>
          {isDump ? (
            <>Goroutines in this function: {figure(view.cum)}</>
          ) : (
            <>
              {measure.label}: flat {figure(view.flat)} · cum {figure(view.cum)}
            </>
          )}
        </p>
      </div>
      {source?.mismatch && (
        <Notice tone="warning" action={locate}>
          <strong>This file does not match the build.</strong> {source.mismatch} The figures may stand beside the wrong
          lines.
        </Notice>
      )}
      {source?.rival && (
        <Notice tone="warning">
          <strong>Another file fits as well:</strong> {source.rival}. Keep only the right folder in Source folders.
        </Notice>
      )}
      {source ? (
        <CodeView view={view} source={source} isDump={isDump} />
      ) : place.file ? (
        <>
          <Notice tone="info" action={locate}>
            {isSample
              ? 'This file is part of Go, which is not installed here.'
              : 'This file is not in your source folders, GOROOT or the module cache.'}
          </Notice>
          <LineFigures view={view} isDump={isDump} />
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
        onClick={() => void open(editor)}
      >
        Open in editor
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
