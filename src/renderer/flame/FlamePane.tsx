import type { UseQueryResult } from '@tanstack/react-query'
import {
  ArrowDownWideNarrow,
  ArrowUpNarrowWide,
  ChevronRight,
  CircleSlash,
  Columns2,
  Diff,
  Ellipsis,
  FoldVertical,
} from 'lucide-react'
import { Fragment, type ReactNode, useRef } from 'react'
import { signed } from '../../core/compare/report'
import type { Origin } from '../../core/go/layout'
import type { Flame } from '../../core/reports/flame'
import { percent, plural } from '../../core/text/units'
import { useCommand } from '../actions/commands'
import { type Analysis, type Answered, type ShownMeasure, useReport } from '../analysis/analysis'
import { type FlameQuestion, flameQuestions } from '../analysis/measures'
import { type PaneProps, Tabs } from '../capture/Tabs'
import { IconButton } from '../shared/Controls'
import { useWidth } from '../shared/hooks'
import { ButtonMenu } from '../shared/Menu'
import { ORIGIN_NAMES, OriginMark } from '../shared/Names'
import { Segmented } from '../shared/Segmented'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { change, useQueryFields } from '../state/query'
import { setPreferences, useWorkspace } from '../state/workspace'
import { FlameChart } from './FlameChart'
import { functionOf, subjectLabel } from './frames'
import { OwnModules } from './OwnModules'
import { useFolding } from './use-folds'
import './flame.css'

type FlameResult = UseQueryResult<Answered<Flame, FlameQuestion>>

const SIDES = { base: { label: 'Base', noun: 'in the base' }, next: { label: 'New', noun: 'now' } }

function useFlame(analysis: Analysis, question: FlameQuestion, enabled = true): FlameResult {
  const ask = (init: { init: RequestInit }): Promise<Flame> =>
    json(api.reports.flame.$post({ json: { ...analysis.subject, ...question } }, init))
  return useReport('flame', analysis, question, ask, { enabled })
}

export function FlamePane({ analysis, selected }: PaneProps): ReactNode {
  const query = useQueryFields('inverted', 'zoom', 'both', 'search')
  const { inverted = false, zoom = [], both = false } = query
  const upwards = useWorkspace().preferences.flameUpwards ?? false
  const questions = flameQuestions(query, analysis.measures, analysis.outcome !== null)
  const first = useFlame(analysis, questions[0])
  const second = useFlame(analysis, questions[questions.length - 1], questions.length > 1)
  const results = [first, second].slice(0, questions.length)
  useCommand('reset-zoom', zoom.length > 0 ? () => change({ zoom: [] }) : null)

  const flames = results.flatMap(({ data }) => data?.answer ?? [])
  const trail =
    flames
      .map((flame) => flame.trail)
      .sort((a, b) => b.length - a.length)
      .at(0) ?? []

  return (
    <section className="flame-pane column" aria-label="Flame graph">
      <Tabs analysis={analysis}>
        <span className="grow" />
        {analysis.outcome && (
          <Segmented
            label="Layout"
            value={both ? 'both' : 'one'}
            onChange={(value) => change({ both: value === 'both' })}
            options={[
              { value: 'one', label: 'Difference', title: 'Difference: one graph, coloured by change', icon: Diff },
              {
                value: 'both',
                label: 'Side by side',
                title: 'Side by side: the base and the new side',
                icon: Columns2,
              },
            ]}
          />
        )}
        <Controls inverted={inverted} upwards={upwards} />
      </Tabs>
      <Breadcrumbs trail={trail} />
      <div className="flame-graphs fill">
        {results.map((result, i) => (
          <div key={i} className={`column ${result.isPlaceholderData ? 'stale' : ''}`}>
            <OneGraph
              result={result}
              isNamed={results.length > 1}
              zoomDepth={trail.length}
              upwards={upwards}
              selected={selected}
            />
          </div>
        ))}
      </div>
      <Legend flames={flames} analysis={analysis} isSummed={results.length === 1} />
    </section>
  )
}

function Controls({ inverted, upwards }: { inverted: boolean; upwards: boolean }): ReactNode {
  const setInverted = (next: boolean): void => change({ inverted: next, zoom: [] })
  useCommand('invert', () => setInverted(!inverted))
  const foldsFrames = useFolding()
  const toggleFolding = (): void => setPreferences({ foldsFrames: !foldsFrames })
  useCommand('fold', foldsFrames === null ? null : toggleFolding)
  useCommand('flip', () => setPreferences({ flameUpwards: !upwards }))
  return (
    <>
      <IconButton
        icon={FoldVertical}
        label="Fold frames that only pass their cost on (C)"
        aria-pressed={foldsFrames ?? false}
        disabled={foldsFrames === null}
        onClick={toggleFolding}
      />
      <Segmented
        label="Direction"
        value={inverted ? 'inverted' : 'top-down'}
        onChange={(value) => setInverted(value === 'inverted')}
        options={[
          { value: 'top-down', label: 'Top-down', title: 'From the callers to what they call (I)' },
          { value: 'inverted', label: 'Inverted', title: 'From where the cost is to who called it (I)' },
        ]}
      />
      <Segmented
        label="Shape"
        value={upwards ? 'flame' : 'icicle'}
        onChange={(value) => setPreferences({ flameUpwards: value === 'flame' })}
        options={[
          { value: 'icicle', label: 'Icicle', title: 'Icicle: grows down (F)', icon: ArrowDownWideNarrow },
          { value: 'flame', label: 'Flame', title: 'Flame: grows up (F)', icon: ArrowUpNarrowWide },
        ]}
      />
    </>
  )
}

interface OneGraphProps {
  result: FlameResult
  isNamed: boolean
  zoomDepth: number
  upwards: boolean
  selected: string | undefined
}

function OneGraph({ result: { data, error }, isNamed, zoomDepth, ...chart }: OneGraphProps): ReactNode {
  if (error) return <ErrorState error={error} />
  if (!data) return <LoadingState label="Adding up stacks…" />
  const { answer: flame, analysis, details } = data
  const shown = analysis.measures.find(({ key }) => key === details.sampleIndex) ?? analysis.active
  const measure = { ...shown, ...(details.side && SIDES[details.side]) }
  // Beside a graph that is zoomed further, showing a caller would pass for the same frame.
  if (flame.frames[0].width === 0 || flame.trail.length < zoomDepth)
    return (
      <EmptyState
        icon={CircleSlash}
        title={analysis.isDifference ? 'No change here' : `Nothing ${measure.noun} here`}
      />
    )
  const { cum } = flame.frames[0]
  return (
    <>
      {(isNamed || flame.matches) && (
        <div className="flame-caption">
          {isNamed && (
            <p className="clip">
              <strong>{analysis.isDifference ? signed(cum, measure.format) : measure.format(cum)}</strong>{' '}
              {analysis.isDifference ? 'net ' : cum !== flame.total && `of ${measure.format(flame.total)} `}
              {measure.noun}
            </p>
          )}
          <Matches
            flame={flame}
            format={isNamed || analysis.outcome || analysis.isDifference ? null : measure.format}
          />
        </div>
      )}
      <FlameChart flame={flame} measure={measure} isDifference={analysis.isDifference} {...chart} />
    </>
  )
}

/** Without `format`, only the share: in a difference a width is no amount of anything. */
function Matches({
  flame: { matches, total, trail, frames },
  format,
}: {
  flame: Flame
  format: ShownMeasure['format'] | null
}): ReactNode {
  if (!matches) return null
  if (matches.width === 0) return <p role="status">Nothing matches</p>
  const isZoomed = trail.length > 1
  return (
    <p className="flame-matches clip" role="status">
      <strong>{isZoomed || !format ? percent(matches.inZoom, frames[0].width) : percent(matches.width, total)}</strong>{' '}
      {isZoomed || !format
        ? 'of this graph matched'
        : `matched: ${format(matches.width)} in and under ${plural(matches.functions, 'function')}`}
      {isZoomed && format && `; ${percent(matches.width, total)} of the whole`}
    </p>
  )
}

const PIXELS_PER_CRUMB = 190

/** The way from "all" to the zoomed frame. The middle of a long one is in a menu. */
function Breadcrumbs({ trail }: { trail: Flame['trail'] }): ReactNode {
  const crumbs = (trail.length > 1 ? trail : []).map((crumb, depth) => ({
    label: subjectLabel(crumb.subject),
    title: functionOf(crumb),
    run: () => change({ zoom: trail.slice(1, depth + 1).map(({ step }) => step) }),
  }))
  const bar = useRef<HTMLElement>(null)
  const folded = crumbs.slice(1, -Math.max(1, Math.floor(useWidth(bar) / PIXELS_PER_CRUMB)))
  return (
    <nav ref={bar} className="breadcrumbs" aria-label="Zoom">
      {crumbs.map((crumb, depth) =>
        depth > 1 && depth <= folded.length ? null : (
          <Fragment key={depth}>
            {depth > 0 && <ChevronRight />}
            {folded.includes(crumb) ? (
              <ButtonMenu entries={folded}>
                <IconButton icon={Ellipsis} label={`${folded.length} more steps`} />
              </ButtonMenu>
            ) : (
              <button
                className="crumb clip"
                title={crumb.title}
                aria-current={depth === crumbs.length - 1}
                onClick={crumb.run}
              >
                {crumb.label}
              </button>
            )}
          </Fragment>
        ),
      )}
    </nav>
  )
}

const swatch = (tone: string, label: string): ReactNode => (
  <li>
    <span className="origin-mark" style={{ background: `var(--${tone})` }} /> {label}
  </li>
)

/** `isSummed` says that a comparison is drawn as one graph. */
function Legend({
  flames,
  analysis: { outcome, isDifference },
  isSummed,
}: {
  flames: Flame[]
  analysis: Analysis
  isSummed: boolean
}): ReactNode {
  const functions = flames.flatMap(({ frames }) =>
    frames.flatMap(({ subject }) => (subject.kind === 'function' ? subject : [])),
  )
  const origins = (Object.keys(ORIGIN_NAMES) as Origin[]).filter((origin) =>
    functions.some(({ info }) => info.origin === origin),
  )
  return (
    <ul className="flame-legend" aria-label="Colours">
      {flames.some(({ matches }) => matches) && swatch('match', 'Matches the search')}
      {outcome || isDifference ? (
        <>
          {swatch('worse', 'More')}
          {swatch('better', 'Less')}
          {outcome && swatch('runtime', 'Within noise')}
          {outcome && <li>A faint colour means too few samples</li>}
          {outcome && isSummed && <li>Width is base plus new</li>}
        </>
      ) : (
        origins.map((origin) => (
          <li key={origin}>
            <OriginMark origin={origin} />{' '}
            {origin === origins[0] ? (
              <OwnModules label={ORIGIN_NAMES[origin]} functions={functions.map(({ info }) => info)} />
            ) : (
              ORIGIN_NAMES[origin]
            )}
          </li>
        ))
      )}
      {functions.some(({ inline }) => inline === 'inline') && (
        <li>
          <i>↳ Inlined</i>
        </li>
      )}
    </ul>
  )
}
