import type { Extension } from '@codemirror/state'
import { useMemo } from 'react'
import type { FileMarks } from '../../main/engine/compiler-methods'
import type { SourceView } from '../../main/engine/methods'
import { type Analysis, useReport } from '../capture/analysis'
import { api, json } from '../state/api'
import { useQueryFields } from '../state/query'
import { markWidgets } from './mark-widgets'
import { useBuildsKey } from './run'

const NONE: Extension = []

/** The compiler's decisions for the file in the source pane. */
export function useDecisions(
  analysis: Analysis,
  { place, lines, source }: SourceView,
): { state: FileMarks['state']; extension: Extension } {
  const key = useBuildsKey()
  const isWanted = key.builds.length > 0 && source !== null
  const { marks: shown = analysis.capture.kind === 'compiler' ? 'all' : undefined, escape } = useQueryFields(
    'marks',
    'escape',
  )
  const { data } = useReport(
    'marks',
    analysis,
    { place, key, length: source?.text.length },
    (init) => json(api.compiler.marks.$post({ json: { ...analysis.subject, place } }, init)),
    { enabled: isWanted, staleTime: 2000 },
  )
  const current = isWanted && data?.details.place.file === place.file ? data : undefined
  const extension = useMemo(() => {
    if (!current || shown === 'none') return NONE
    const { marks, guards } = current.answer
    const costly = new Set([place.line, ...lines.map(({ line }) => line)])
    const isShown = ({ line, type }: FileMarks['marks'][number]): boolean =>
      shown === 'all' || type === 'directive' || costly.has(line)
    return markWidgets(
      marks.filter(isShown),
      escape,
      place.line,
      current.details.place.line === place.line ? guards : [],
    )
  }, [current, shown, escape, lines, place.line])
  return { state: current?.answer.state ?? 'absent', extension }
}
