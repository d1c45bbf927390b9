import type { Extension } from '@codemirror/state'
import { useMemo } from 'react'
import { isProfile } from '../../core/captures/kinds'
import type { FileMarks } from '../../main/engine/compiler-methods'
import type { SourceView } from '../../main/engine/methods'
import { type CaptureQuestion, useReport } from '../analysis/analysis'
import { useFindings } from '../analysis/use-findings'
import { useSettled } from '../shared/hooks'
import { api, json } from '../state/api'
import { useQueryFields } from '../state/query'
import { markWidgets } from './mark-widgets'
import { useBuildsKey } from './run'

const NONE: Extension = []

/** Findings and the compiler's decisions for the file in the source pane. */
export function useDecisions(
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
