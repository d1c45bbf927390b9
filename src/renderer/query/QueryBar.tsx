import './query.css'
import { Plus, SlidersHorizontal, Tags } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import {
  FILTER_FLAGS,
  FILTER_NAMES,
  type FilterName,
  GRANULARITIES,
  type Granularity,
  SWITCH_NAMES,
  type SwitchName,
} from '../../core/reports/view'
import { plural } from '../../core/text/numbers'
import { unitsLike } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { useCommand } from '../actions/commands'
import { type Analysis, isComparing } from '../analysis/analysis'
import type { Measure } from '../analysis/measures'
import { Button } from '../shared/Button'
import { ButtonMenu, ChoiceMenu, type MenuEntry } from '../shared/Menu'
import { Path } from '../shared/Names'
import { Popover } from '../shared/Popover'
import { change, useViewQuery } from '../state/query'
import { Baseline } from './Baseline'
import { Chip } from './Chip'
import { FilterForm } from './FilterForm'
import { clearFilters } from './filters'
import { LabelPicker } from './LabelPicker'

const GRANULARITY_LABELS: Record<Granularity, string> = {
  functions: 'Functions',
  filefunctions: 'Functions by file',
  files: 'Files',
  lines: 'Lines',
  addresses: 'Addresses',
  packages: 'Packages',
}

const SWITCH_LABELS: Record<SwitchName, string> = {
  relativePercentages: 'Percentages of what is left',
  noInlines: 'No inlined frames',
  myCode: 'My code only',
  collapseRecursion: 'Collapse recursion',
}

interface QueryBarProps {
  capture: Capture
  active: Measure
  /** Absent while the query cannot be answered. */
  analysis: Analysis | undefined
}

export function QueryBar({ capture, active, analysis }: QueryBarProps): ReactNode {
  const query = useViewQuery()
  const { granularity = 'functions', also = [], mean, unit } = query
  const [open, setOpen] = useState<FilterName | 'new' | 'labels' | null>(null)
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

  const hasMean = !isComparing(query) && (active.index > 0 || mean === true)
  const options: MenuEntry[] = [
    ...SWITCH_NAMES.toReversed().map((name) => ({
      label: SWITCH_LABELS[name],
      checked: query[name],
      run: toggle(name),
    })),
    hasMean && {
      label: 'Means in the table and graph',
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
        <Baseline capture={capture} by={analysis?.outcome?.by} />
        {also.length > 0 && !query.periods && (
          <Chip
            label={isComparing(query) ? `${also.length + 1} runs` : `merged with ${plural(also.length, 'other')}`}
            onRemove={() => change({ also: [] })}
          />
        )}
        {FILTER_NAMES.filter((name) => query[name]).map((name) => (
          <Chip key={name} label={FILTER_FLAGS[name]} onRemove={() => change({ [name]: undefined, zoom: [] })}>
            <Popover
              label="Filter"
              {...opens(name)}
              trigger={
                <button className="chip-pattern">
                  <b>{FILTER_FLAGS[name]}</b> <Path path={query[name] ?? ''} />
                </button>
              }
            >
              <FilterForm editing={name} onDone={close} />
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
