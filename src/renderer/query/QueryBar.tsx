import { Ban, Plus, SlidersHorizontal, Tags } from 'lucide-react'
import { type CSSProperties, type ReactNode, useState } from 'react'
import { GRANULARITIES, type Granularity } from '../../core/reports/nodes'
import {
  FILTER_FLAGS,
  FILTER_NAMES,
  patternsOf,
  SWITCH_NAMES,
  type FilterName,
  type SwitchName,
} from '../../core/reports/view'
import { displayValue, percent, plural, unitsLike, withCommas } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { useCommand } from '../actions/commands'
import { type Analysis, isComparing, useReport } from '../analysis/analysis'
import type { Measure } from '../analysis/measures'
import { Button, IconButton } from '../shared/Controls'
import { Popover } from '../shared/Dialog'
import { ButtonMenu, ChoiceMenu, type MenuEntry } from '../shared/Menu'
import { Path } from '../shared/Names'
import { ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { change, currentQuery, useViewQuery } from '../state/query'
import { Baseline } from './Baseline'
import { Chip } from './Chip'
import { addFilter, clearFilters, FILTER_MEANINGS, focusOnLabel, withFilter, withoutFilter } from './filters'
import './query.css'

const GRANULARITY_LABELS: Record<Granularity, string> = {
  functions: 'Functions',
  filefunctions: 'Functions by file',
  files: 'Files',
  lines: 'Lines',
  addresses: 'Addresses',
  packages: 'Packages',
}

const SWITCH_LABELS: Record<SwitchName, string> = {
  relativePercentages: 'Percentages of the filtered total',
  noInlines: 'No inlined frames',
  myCode: 'My code only',
  collapseRecursion: 'Collapse recursion',
}

interface QueryBarProps {
  capture: Capture
  active: Measure
  /** Absent while the query cannot be answered. */
  analysis: Analysis | undefined
  /** What stands first, in place of the choice of a baseline. */
  children?: ReactNode
}

export function QueryBar({ capture, active, analysis, children }: QueryBarProps): ReactNode {
  const query = useViewQuery()
  const { granularity = 'functions', also = [], mean, unit } = query
  const [open, setOpen] = useState<`${FilterName}=${string}` | 'new' | 'labels' | null>(null)
  const opens = (name: typeof open): { isOpen: boolean; setIsOpen: (isOpen: boolean) => void } => ({
    isOpen: open === name,
    setIsOpen: (isOpen) => setOpen(isOpen ? name : null),
  })
  const close = (): void => setOpen(null)
  const toggle = (name: SwitchName) => (): void => change({ [name]: !query[name], zoom: [] })
  useCommand('filter', () => setOpen('new'))
  useCommand('labels', () => setOpen('labels'))
  useCommand('my-code', toggle('myCode'))
  useCommand('clear-filters', clearFilters)

  const filters = FILTER_NAMES.flatMap((name) => patternsOf(query, name).map((pattern) => ({ name, pattern })))
  const hasMean = !isComparing(query) && (active.index > 0 || mean === true)
  const options: MenuEntry[] = [
    ...SWITCH_NAMES.toReversed().map((name) => ({
      label: SWITCH_LABELS[name],
      checked: query[name],
      run: toggle(name),
    })),
    hasMean && {
      label: 'Mean values in the table and graph',
      hint: '-mean',
      checked: mean,
      run: () => change({ mean: !mean }),
    },
    ...(unitsLike(active.unit).length > 0 ? (['separator', { heading: 'Unit' }] as const) : []),
    ...unitsLike(active.unit)
      .slice(0, 4)
      .map((symbol) => ({
        label: symbol,
        checked: symbol === unit,
        run: () => change({ unit: symbol === unit ? undefined : symbol }),
      })),
  ]
  const rows = GRANULARITIES.map((name) => ({
    label: GRANULARITY_LABELS[name],
    checked: name === granularity,
    run: () => change({ granularity: name, zoom: [] }),
  }))
  return (
    <div className="query-bar" role="toolbar" aria-label="Query">
      <div className="chips grow">
        {children ?? <Baseline capture={capture} by={analysis?.outcome?.by} />}
        {also.length > 0 && !query.periods && (
          <Chip
            label={isComparing(query) ? `${also.length + 1} runs` : `merged with ${plural(also.length, 'other')}`}
            onRemove={() => change({ also: [] })}
          />
        )}
        {filters.map(({ name, pattern }) => (
          <Chip
            key={name + pattern}
            label={FILTER_FLAGS[name]}
            onRemove={() => change({ ...withoutFilter(query, name, pattern), zoom: [] })}
          >
            <Popover
              label="Filter"
              {...opens(`${name}=${pattern}`)}
              trigger={
                <button className="chip-pattern">
                  <b>{FILTER_FLAGS[name]}</b> <Path path={pattern} />
                </button>
              }
            >
              <FilterForm editing={{ name, pattern }} onDone={close} />
            </Popover>
          </Chip>
        ))}
        {SWITCH_NAMES.filter((name) => query[name]).map((name) => (
          <Chip key={name} label={SWITCH_LABELS[name]} onRemove={toggle(name)} />
        ))}
        {mean && !isComparing(query) && <Chip label="Means" onRemove={() => change({ mean: false })} />}
        <Popover
          label="Filter"
          {...opens('new')}
          trigger={
            <Button look="quiet" icon={Plus}>
              Filter
            </Button>
          }
        >
          <FilterForm onDone={close} />
        </Popover>
        <Popover
          label="Labels"
          {...opens('labels')}
          trigger={
            <Button look="quiet" icon={Tags} disabled={!analysis}>
              Labels
            </Button>
          }
        >
          {analysis && <LabelPicker analysis={analysis} onDone={close} />}
        </Popover>
      </div>
      <ChoiceMenu label="Granularity" value={GRANULARITY_LABELS[granularity]} look="quiet" entries={rows} />
      <ButtonMenu entries={options}>
        <Button look="quiet" icon={SlidersHorizontal}>
          Options
        </Button>
      </ButtonMenu>
    </div>
  )
}

/** Adds a filter, or replaces the one that is being edited. */
function FilterForm({
  editing,
  onDone,
}: {
  editing?: { name: FilterName; pattern: string }
  onDone: () => void
}): ReactNode {
  const [name, setName] = useState(editing?.name ?? 'focus')
  const [pattern, setPattern] = useState(editing?.pattern ?? '')
  return (
    <form
      className="filter-form"
      onSubmit={(event) => {
        event.preventDefault()
        const rest = { ...currentQuery(), ...(editing && withoutFilter(currentQuery(), editing.name, editing.pattern)) }
        change({ ...rest, ...withFilter(rest, name, pattern), zoom: [] })
        onDone()
      }}
    >
      <select
        className="field"
        aria-label="Kind of filter"
        value={name}
        onChange={({ target }) => setName(target.value as FilterName)}
      >
        {FILTER_NAMES.map((each) => (
          <option key={each} value={each}>
            {FILTER_FLAGS[each]}
          </option>
        ))}
      </select>
      <label className="field grow">
        <input
          autoFocus
          aria-label="Pattern"
          placeholder="A Go regexp"
          spellCheck={false}
          value={pattern}
          onChange={({ target }) => setPattern(target.value)}
        />
      </label>
      <Button type="submit" look="primary">
        Apply
      </Button>
      <p className="muted">{FILTER_MEANINGS[name]}</p>
    </form>
  )
}

/** Each label's values with their shares. One click keeps, or drops, the samples that have one. */
function LabelPicker({ analysis, onDone }: { analysis: Analysis; onDone: () => void }): ReactNode {
  const { subject, outputUnit } = analysis
  // With the label filters on, the other values could not be picked.
  const options = { ...subject.options, tagFocus: undefined, tagIgnore: undefined }
  const { data, error } = useReport('labels', analysis, null, (init) =>
    json(api.reports.labels.$post({ json: { ...subject, options } }, init)),
  )
  if (error) return <ErrorState error={error} />
  if (!data) return <LoadingState label="Reading labels…" />
  const { tags, total, unit } = data.answer
  if (tags.length === 0)
    return <p className="muted">These samples have no labels. A program sets them with pprof.Do.</p>
  const apply =
    (...filter: Parameters<typeof addFilter>) =>
    (): void => {
      addFilter(...filter)
      onDone()
    }
  const sections = tags.map(({ key, values, more }) => (
    <section key={key} className="label-values" aria-label={key}>
      <header>
        <h3 className="heading grow clip">{key === 'bytes' ? 'bytes (the size of each allocation)' : key}</h3>
        <Button look="quiet" title={`tagroot=${key}`} onClick={apply('tagRoot', key)}>
          Group by this
        </Button>
      </header>
      {values.map(({ name, value, filter }) => (
        <div key={name} className="row">
          <button className="grow" title={`tagfocus=${filter}`} onClick={() => (focusOnLabel(key, filter), onDone())}>
            <span className="clip grow">{name}</span>
            <span className="figure">{displayValue(value, unit, outputUnit)}</span>
            <span className="percent share-bar" style={{ '--share': Math.abs(value) / (total || 1) } as CSSProperties}>
              {percent(value, total)}
            </span>
          </button>
          <IconButton icon={Ban} label={`Drop ${key} ${name}`} onClick={apply('tagIgnore', filter)} />
        </div>
      ))}
      {more > 0 && <p className="muted">and {withCommas(more)} smaller ones</p>}
    </section>
  ))
  return (
    <>
      {Boolean(subject.base?.length) && (
        <p className="muted label-side">
          These figures are from the new side only. Picking a label filters both sides.
        </p>
      )}
      {sections}
    </>
  )
}
