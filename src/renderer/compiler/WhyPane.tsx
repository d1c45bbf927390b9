import { CircleSlash, FileText, Hammer } from 'lucide-react'
import { type CSSProperties, type ReactNode, useMemo } from 'react'
import { signed } from '../../core/compare/report'
import type { Explain, ExplainedLine } from '../../core/compiler/explain'
import { shortName } from '../../core/go/names'
import { percent } from '../../core/text/units'
import { baseName } from '../../core/text/strings'
import { runCommand } from '../actions/commands'
import { pickAndOpen } from '../actions/open'
import { type Analysis, useReport } from '../analysis/analysis'
import { type PaneProps, Tabs } from '../capture/Tabs'
import { Button } from '../shared/Controls'
import { FileAndLine, FunctionName, OriginMark } from '../shared/Names'
import { PagedList } from '../shared/PagedList'
import { Segmented } from '../shared/Segmented'
import { EmptyState, ErrorState, LoadingState, Warnings } from '../shared/States'
import { askForSourceFolder } from '../source/SourceFolders'
import { api, json } from '../state/api'
import { openDialog } from '../state/dialogs'
import { adjust, change, plainSelection, useQueryFields } from '../state/query'
import { useWorkspace } from '../state/workspace'

import { explain, useBuildsKey, useCompilerProblem } from './run'
import './compiler.css'

const ROW_HEIGHT = 56

export function WhyPane({ analysis }: PaneProps): ReactNode {
  const { data, error, isPlaceholderData } = useReport(
    'why',
    analysis,
    useBuildsKey(),
    (init) => json(api.compiler.why.$post({ json: analysis.subject }, init)),
    { staleTime: 2000 },
  )
  const explained = data?.answer
  const options = [
    { value: 'all', label: 'Any line', title: 'The lines that the profile charges for the allocation' },
    { value: 'own', label: 'My lines', title: 'What libraries allocate is charged to your calling line' },
  ]
  return (
    <section className={`column ${isPlaceholderData ? 'stale' : ''}`} aria-label="Why it allocates">
      <Tabs analysis={analysis}>
        <span className="grow" />
        {explained && (
          <Segmented
            label="Lines"
            value={analysis.subject.options?.myCode ? 'own' : 'all'}
            options={options}
            onChange={(value) => change({ myCode: value === 'own' })}
          />
        )}
      </Tabs>
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <LoadingState label="Looking for the compiler’s reasons…" />
      ) : !explained ? (
        <Invitation analysis={analysis} />
      ) : (
        <>
          <Warnings texts={explained.warnings} />
          <Lines explained={explained} analysis={data.analysis} />
          {explained.description && <p className="why-footer muted clip">By {explained.description}</p>}
        </>
      )}
    </section>
  )
}

function Invitation({ analysis }: { analysis: Analysis }): ReactNode {
  const { hasGo, compiling } = useWorkspace()
  const code = useCompilerProblem()?.code
  const ask = (): void => explain(analysis)
  return (
    <div className="state why-invitation">
      <Hammer />
      <h2>
        {hasGo
          ? 'The compiler knows why these lines allocate.'
          : 'Asking the compiler needs Go, which was not found here.'}
      </h2>
      <p>
        {hasGo
          ? 'This runs your go command on the hot packages. It downloads nothing, and writes nothing into the checkout.'
          : 'A log from another machine works too:'}
      </p>
      {!hasGo && <code>go build -gcflags=&apos;-m=2 -d=ssa/check_bce&apos; ./... 2&gt; build.log</code>}
      {!compiling && (
        <div className="state-actions">
          {code === 'needs-source' && <Button onClick={askForSourceFolder}>Locate source</Button>}
          {code === 'nothing-own' && <Button onClick={() => runCommand('browse')}>Browse a package…</Button>}
          {hasGo && (
            <Button look="primary" onClick={ask}>
              Ask the compiler
            </Button>
          )}
          {hasGo && <Button onClick={() => openDialog({ name: 'build-options', proceed: ask })}>Options…</Button>}
          <Button icon={FileText} onClick={() => pickAndOpen('files')}>
            Open a build log…
          </Button>
        </div>
      )}
    </div>
  )
}

function Lines({
  explained: { lines, total },
  analysis: { active, isDifference },
}: {
  explained: Explain
  analysis: Analysis
}): ReactNode {
  const { selection, escape } = useQueryFields('selection', 'escape')
  const list = useMemo(() => ({ key: ['why'], first: lines, fetch: () => Promise.resolve([]) }), [lines])
  const isAt = ({ file, line }: ExplainedLine): boolean =>
    selection !== undefined && 'file' in selection && selection.file === file && selection.line === line
  // While its flow is followed, a line stays selected.
  const selected =
    [lines.findIndex(({ escapes }) => escapes.some(({ id }) => id === escape)), lines.findIndex(isAt)].find(
      (index) => index >= 0,
    ) ?? -1
  if (lines.length === 0)
    return (
      <EmptyState icon={CircleSlash} title={isDifference ? 'No line has grown here.' : 'No line allocates here.'} />
    )
  return (
    <PagedList
      aria-label="Lines that allocate"
      list={list}
      rowCount={lines.length}
      rowHeight={ROW_HEIGHT}
      rowClass="why-line"
      selected={selected}
      onPick={(line) => adjust({ selection: plainSelection(line), escape: line.escapes.at(0)?.id })}
    >
      {(line) => (
        <Line
          line={line}
          share={percent(line.value, total)}
          figure={isDifference ? signed(line.value, active.format) : active.format(line.value)}
          ratio={line.value / (total || 1)}
        />
      )}
    </PagedList>
  )
}

function Line({
  line,
  share,
  figure,
  ratio,
}: {
  line: ExplainedLine
  share: string
  figure: string
  ratio: number
}): ReactNode {
  const { origin, escapes, operations, caller, caveat } = line
  const reasons = [...escapes, ...operations].map(({ sentence }) => sentence)
  const text = caveat ?? reasons[0] + (reasons.length > 1 ? ` And ${reasons.length - 1} more.` : '')
  return (
    <>
      <div className="why-figures">
        <strong className="figure">{figure}</strong>
        <span className="percent share-bar" style={{ '--share': Math.min(1, ratio) } as CSSProperties}>
          {share}
        </span>
      </div>
      <div className="grow">
        <p className="why-place">
          <OriginMark origin={origin} />
          <FunctionName name={line.function} />
          <FileAndLine place={line} />
          {caller && (
            <span
              className="why-caller clip"
              title={`${caller.value < line.value ? `${percent(caller.value, line.value)} of it, from` : 'From'} ${caller.function}, ${baseName(caller.file)}:${caller.line}`}
            >
              {caller.value < line.value * 0.9
                ? `${percent(caller.value, line.value).replace(/\.\d+/, '')} from`
                : 'from'}{' '}
              {shortName(caller.function)}
            </span>
          )}
        </p>
        <p className={`why-reason ${caveat ? 'muted' : ''}`} title={caveat ?? reasons.join('\n')}>
          {text}
        </p>
      </div>
    </>
  )
}
