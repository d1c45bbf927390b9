import type { Extension } from '@codemirror/state'
import { FileCode, Hammer } from 'lucide-react'
import { type ReactNode, useMemo } from 'react'
import { isProfile } from '../../core/captures/kinds'
import type { FileMarks } from '../../main/engine/compiler-methods'
import type { SourceView } from '../../main/engine/methods'
import { useCommand } from '../actions/commands'
import { pickAndOpen } from '../actions/open'
import { type Analysis, type CaptureQuestion, useReport } from '../analysis/analysis'
import { useFindings } from '../analysis/use-findings'
import { AssemblyButton, AssemblyPanel } from '../binary/AssemblyPanel'
import { Button } from '../shared/Controls'
import { useSettled } from '../shared/hooks'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { EmptyState, ErrorState, LoadingState, Notice } from '../shared/States'
import { WhoHoldsButton } from '../source/Holders'
import { type LabelledLine, lineLabels } from '../source/line-labels'
import { SourceFileView } from '../source/SourceFileView'
import { LOOKING, type SourceResult } from '../source/SourcePane'
import { api, json } from '../state/api'
import { openDialog } from '../state/dialogs'
import { adjust, useQueryFields, useViewQuery } from '../state/query'
import { useWorkspace } from '../state/workspace'
import { FlowPanel } from './FlowPanel'
import { markWidgets } from './mark-widgets'
import { explain, useBuildsKey } from './run'

/**
 * What the source pane holds: a file, with the compiler's decisions and findings under its lines, and its machine code.
 */
export function SourceWithMarks({
  source: { data, error },
  labels,
}: {
  source: SourceResult
  labels?: LabelledLine[]
}): ReactNode {
  if (error) return <ErrorState error={error} />
  if (data === undefined) return <LoadingState label={LOOKING} />
  const analysis = 'active' in data.analysis ? data.analysis : null
  if (data.answer !== null)
    return <Marked question={data.analysis} analysis={analysis} view={data.answer} labels={labels} />
  const hint =
    analysis?.isDifference || analysis?.outcome
      ? 'No function’s flat value has changed.'
      : 'These samples have no stacks.'
  return <EmptyState icon={FileCode} title="No function to show" hint={hint} />
}

interface MarkedProps {
  question: CaptureQuestion
  analysis: Analysis | null
  view: SourceView
  labels: LabelledLine[] | undefined
}

function Marked({ question, analysis, view, labels }: MarkedProps): ReactNode {
  const { state, extension: decisions } = useDecisions(question, view)
  const { file } = view.place
  const extension = useMemo(
    () => (labels?.length ? [decisions, lineLabels(labels, file)] : decisions),
    [decisions, labels, file],
  )
  // Neither holders nor a trace can be matched with machine code or a build.
  const buttons = analysis && !['holders', 'trace'].includes(analysis.capture.kind) && (
    <>
      <WhoHoldsButton capture={analysis.capture} place={view.place} />
      <AssemblyButton analysis={analysis} />
      {view.source && <CompilerMenu analysis={analysis} state={state} />}
    </>
  )
  return (
    <>
      <SourceFileView capture={question.capture} analysis={analysis} view={view} buttons={buttons} marks={extension}>
        {state === 'stale' && (
          <Notice tone="info">
            This file has changed since it was compiled, so the compiler’s decisions are not shown.
          </Notice>
        )}
      </SourceFileView>
      {analysis && <AssemblyPanel analysis={analysis} place={view.place} />}
      <FlowPanel question={question} place={view.place} />
    </>
  )
}

const NONE: Extension = []

/** Findings and the compiler's decisions for the file in the source pane. */
function useDecisions(
  question: CaptureQuestion,
  { place, lines, source }: SourceView,
): { state: FileMarks['state']; extension: Extension } {
  const key = useBuildsKey()
  const isWanted = key.builds.length > 0 && source !== null
  const { marks: shown = question.capture.kind === 'compiler' ? 'all' : undefined, escape } = useQueryFields(
    'marks',
    'escape',
  )
  const { data } = useReport(
    'marks',
    question,
    { place, key, length: source?.text.length },
    (init) => json(api.compiler.marks.$post({ json: { ...question.subject, place } }, init)),
    { enabled: isWanted, staleTime: 2000 },
  )
  const current = isWanted && data?.details.place.file === place.file ? data : undefined
  // Moving through files and filters must not wait behind the rules.
  const isResting = useSettled(question, 300) === question
  const findings = useFindings(
    question.capture,
    isResting && source !== null && !source.mismatch && isProfile(question.capture),
  ).data?.findings
  const extension = useMemo(() => {
    const found = (findings ?? [])
      .filter(({ file }) => file === place.file)
      .map(({ file, line, title, evidence, advice }) => ({
        file,
        line,
        type: 'finding' as const,
        text: `${title}. ${evidence} ${advice}`,
      }))
    if (!current || shown === 'none') return found.length > 0 ? markWidgets(found, undefined, place.line, []) : NONE
    const { marks, guards } = current.answer
    const costly = new Set([place.line, ...lines.map(({ line }) => line)])
    const isShown = ({ line, type }: FileMarks['marks'][number]): boolean =>
      shown === 'all' || type === 'directive' || costly.has(line)
    return markWidgets(
      [...found, ...marks.filter(isShown)],
      escape,
      place.line,
      current.details.place.line === place.line ? guards : [],
    )
  }, [current, shown, escape, lines, place.line, place.file, findings])
  return { state: current?.answer.state ?? 'absent', extension }
}

/** In the source pane's bar: runs the compiler, and chooses which of its decisions show. */
function CompilerMenu({ analysis, state }: { analysis: Analysis; state: FileMarks['state'] }): ReactNode {
  const { compiling } = useWorkspace()
  const marks = useViewQuery((query) => query.marks)
  const isProfile = analysis.capture.kind !== 'dump'
  const ask = (): void => explain(analysis)
  useCommand('explain', isProfile && !compiling ? ask : null)

  if (!isProfile) return null

  const choice = (label: string, value: typeof marks): MenuEntry =>
    state === 'current' && { label, checked: marks === value, run: () => adjust({ marks: value }) }
  const entries: MenuEntry[] = [
    {
      label: state === 'absent' ? 'Ask the compiler' : 'Ask the compiler again',
      hint: 'runs go',
      shortcut: 'W',
      run: ask,
    },
    {
      label: 'With build tags, or for another system…',
      run: () => openDialog({ name: 'build-options', proceed: ask }),
    },
    { label: 'Open a build log…', run: () => pickAndOpen('files') },
    state === 'current' && 'separator',
    state === 'current' && { heading: 'Show its decisions' },
    choice('On lines with a cost', undefined),
    choice('On every line', 'all'),
    choice('Nowhere', 'none'),
  ]
  return (
    <ButtonMenu entries={entries}>
      <Button
        look="quiet"
        icon={Hammer}
        disabled={compiling !== null}
        aria-label="Compiler"
        title="Escapes, inlining and bounds checks"
      >
        <span className="roomy">Compiler</span>
      </Button>
    </ButtonMenu>
  )
}
