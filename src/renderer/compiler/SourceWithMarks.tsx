import { FileCode } from 'lucide-react'
import type { ReactNode } from 'react'
import type { SourceView } from '../../main/engine/methods'
import type { Analysis, CaptureQuestion } from '../analysis/analysis'
import { AssemblyButton, AssemblyPanel } from '../binary/AssemblyPanel'
import { EmptyState, ErrorState, LoadingState, Notice } from '../shared/States'
import { Source } from '../source/Source'
import { LOOKING, type SourceResult } from '../source/use-source'
import { CompilerMenu } from './CompilerMenu'
import { FlowPanel } from './FlowPanel'
import { useDecisions } from './use-decisions'

/** What the source pane holds: a file, with the compiler's decisions and findings under its lines, and its machine code. */
export function SourceWithMarks({ source: { data, error } }: { source: SourceResult }): ReactNode {
  if (error) return <ErrorState error={error} />
  if (data === undefined) return <LoadingState label={LOOKING} />
  const analysis = 'active' in data.analysis ? data.analysis : null
  if (data.answer !== null) return <Marked question={data.analysis} analysis={analysis} view={data.answer} />
  const hint =
    analysis?.isDifference || analysis?.outcome ? 'No function’s flat has changed.' : 'These samples have no stacks.'
  return <EmptyState icon={FileCode} title="No function to show" hint={hint} />
}

interface MarkedProps {
  question: CaptureQuestion
  analysis: Analysis | null
  view: SourceView
}

function Marked({ question, analysis, view }: MarkedProps): ReactNode {
  const { state, extension } = useDecisions(question, view)
  const buttons = analysis && (
    <>
      <AssemblyButton analysis={analysis} />
      {view.source && <CompilerMenu analysis={analysis} state={state} />}
    </>
  )
  return (
    <>
      <Source capture={question.capture} analysis={analysis} view={view} buttons={buttons} marks={extension}>
        {state === 'stale' && (
          <Notice tone="info">
            This file has changed since it was compiled, so the compiler’s decisions are not shown.
          </Notice>
        )}
      </Source>
      {analysis && <AssemblyPanel analysis={analysis} place={view.place} />}
      <FlowPanel question={question} place={view.place} />
    </>
  )
}
