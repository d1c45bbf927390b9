import { GitCompareArrows } from 'lucide-react'
import type { ReactNode } from 'react'
import { isPhase, PHASES, type Span } from '../../core/captures/moments'
import { rangeComparisons } from '../../core/timeline/ranges'
import type { Timeline } from '../../core/timeline/timeline'
import type { Capture } from '../../main/incidents/format'
import { compareSides, setMark } from '../actions/incidents'
import { Chip } from '../query/Chip'
import { Button } from '../shared/Controls'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { Warnings } from '../shared/States'
import { adjust, currentQuery, navigate, useViewQuery } from '../state/query'
import { clockTime } from '../state/time'

function spansOf(texts: string[] = []): Span[] {
  const times = texts.map(Number)
  return [0, 2].flatMap((i) =>
    times[i] <= times[i + 1] && times[i + 1] < 8e15 && times[i] > -8e15 ? { start: times[i], end: times[i + 1] } : [],
  )
}

/** Up to two. The first is the baseline. */
export const useRanges = (): Span[] => spansOf(useViewQuery((query) => query.ranges))

export function setRanges(spans: Span[]): void {
  adjust({ ranges: spans.flatMap(({ start, end }) => [start, end]).map(String) })
}

/** The earlier of two is the baseline, and a third starts over. */
export function addRange(span: Span): void {
  const spans = spansOf(currentQuery().ranges)
  setRanges(spans.length === 1 ? [spans[0], span].sort((a, b) => a.start - b.start) : [span])
}

export const markEntries = (process: string, span: Span, then = (): void => {}): MenuEntry[] =>
  PHASES.map((kind) => ({ label: `Mark as ${kind}`, run: () => (setMark({ kind, process, ...span }), then()) }))

/** The ranges that were dragged, and what can be compared between them. */
export function RangeBar({ timeline, captures }: { timeline: Timeline; captures: Capture[] }): ReactNode {
  const spans = useRanges()
  const { process, marks } = timeline
  const { comparisons = [], warnings = [] } =
    spans.length === 2 ? rangeComparisons(captures, timeline, [spans[0], spans[1]]) : {}
  const phases = PHASES.flatMap((phase) => marks.filter((mark) => isPhase(mark) && mark.kind === phase))
  const without = (i: number) => (): void => setRanges(spans.toSpliced(i, 1))
  return (
    <>
      <div className="bar range-bar" role="group" aria-label="Ranges">
        {spans.map((span, i) => (
          <Chip key={i} label={`range ${'AB'[i]}`} onRemove={without(i)}>
            <ButtonMenu entries={markEntries(process, span, without(i))} align="start">
              <button className="clip figure" title="Mark it as baseline, spike or recovery">
                <b>{'AB'[i]}</b> {[...new Set([span.start, span.end].map(clockTime))].join(' – ')}
              </button>
            </ButtonMenu>
          </Chip>
        ))}
        {spans.length === 0 && (
          <p className="muted clip grow">
            Click a point to open its capture. Drag over two ranges to compare them. Right-click to mark.
          </p>
        )}
        {spans.length === 0 &&
          phases.slice(1).map((mark, i) => (
            <Button key={mark.kind} icon={GitCompareArrows} onClick={() => setRanges([phases[i], mark])}>
              Compare {phases[i].kind} with {mark.kind}
            </Button>
          ))}
        {spans.length === 1 && (
          <p className="muted clip">Drag over a second range to compare with, or click this one to mark it.</p>
        )}
        {spans.length === 2 && (
          <p className="muted">
            {comparisons.length > 0 ? 'Compare' : 'These ranges have no captures of the same kind to compare.'}
          </p>
        )}
        {comparisons.length > 0 && (
          <Button look="primary" onClick={() => compareSides({ process, span: spans[0] }, { process, span: spans[1] })}>
            Everything
          </Button>
        )}
        {comparisons.map(({ label, query }) => (
          <Button key={label} onClick={() => navigate(query)}>
            {label}
          </Button>
        ))}
      </div>
      <Warnings texts={warnings} />
    </>
  )
}
