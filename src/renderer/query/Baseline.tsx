import { ArrowLeftRight, GitCompareArrows } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { isAlike } from '../../core/captures/kinds'
import { foreignId, splitId } from '../../core/query/sides'
import type { Basis, Query } from '../../core/query/url'
import { plural } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { setBaseline } from '../actions/captures'
import { useCommand } from '../actions/commands'
import { openIncident } from '../actions/incidents'
import { isComparing } from '../analysis/analysis'
import { Button, IconButton } from '../shared/Controls'
import { Popover } from '../shared/Dialog'
import { sideTitle, titleOf } from '../shared/kinds'
import { ButtonMenu, ChoiceMenu, type MenuEntry } from '../shared/Menu'
import { change, useViewQuery } from '../state/query'
import { useIncidents, useWorkspace } from '../state/workspace'
import { Chip } from './Chip'

/** The timeline reaches the rest of a long recording. */
const CHOICES_LISTED = 200

const BASIS_LABELS: Record<Basis, string> = {
  value: 'By value',
  rate: 'By rate',
  share: 'By share',
  operation: 'Per operation',
}

/** Picks the baseline, and how to compare with it. `by` is the basis in use, once that is known. */
export function Baseline({ capture, by }: { capture: Capture; by: Basis | undefined }): ReactNode {
  const query = useViewQuery()
  const { base = [], also = [] } = query
  const { captures, incident } = useWorkspace()
  const choices = captures.filter((other) => other.id !== capture.id && isAlike(other, capture)).slice(-CHOICES_LISTED)
  const entries: MenuEntry[] = choices.map((other) => ({
    label: titleOf(other),
    hint: other.group,
    checked: base.includes(other.id),
    run: () => setBaseline(other),
  }))
  const incidents = useIncidents()
  const theirs = base.length > 0 ? splitId(base[0]).incident : undefined
  const swap = (): void => {
    const [own, others] = [base.map((id) => splitId(id).capture), [capture.id, ...also]]
    const swapped = { capture: own[0], also: own.slice(1), operations: query.operations?.toReversed() }
    if (theirs === undefined) change({ ...swapped, base: others })
    else openIncident(theirs, { ...query, ...swapped, base: others.map((id) => foreignId(incident.id, id)) })
  }
  useCommand('swap', base.length > 0 ? swap : null)

  if (base.length === 0) {
    return (
      <ButtonMenu
        entries={
          entries.length > 0
            ? [{ heading: 'Baseline' }, ...entries]
            : [{ heading: 'Open another profile of this kind first.' }]
        }
        align="start"
      >
        <Button look="quiet" icon={GitCompareArrows}>
          Compare with…
        </Button>
      </ButtonMenu>
    )
  }
  const first = captures.find(({ id }) => id === base[0])
  return (
    <>
      <Chip label="the baseline" onRemove={() => setBaseline(null)}>
        <ButtonMenu entries={entries} align="start">
          <button className="clip" title={first?.group}>
            <b>vs</b>{' '}
            {theirs !== undefined || (base.length === 1 && !query.periods)
              ? sideTitle(base, incidents)
              : query.periods
                ? 'an earlier period'
                : plural(base.length, 'run')}
          </button>
        </ButtonMenu>
      </Chip>
      <IconButton icon={ArrowLeftRight} label="Swap the two sides" shortcut="X" onClick={swap} />
      <Method query={query} by={by} />
    </>
  )
}

function Method({ query, by }: { query: Query; by: Basis | undefined }): ReactNode {
  const [isCounting, setIsCounting] = useState(false)
  const { baseMode = 'compare', normalize, operations } = query
  const compareBy = (basis: Basis, hint: string): MenuEntry => ({
    label: BASIS_LABELS[basis],
    hint,
    checked: isComparing(query) && basis === by,
    run: () =>
      change({
        baseMode: undefined,
        by: basis,
        operations: basis === 'operation' ? (operations ?? ['1', '1']) : undefined,
      }),
  })
  const entries: MenuEntry[] = [
    compareBy('value', 'as recorded'),
    compareBy('rate', 'per second'),
    compareBy('share', 'of each total'),
    compareBy('operation', 'from your counts'),
    // pprof would add a period's two ends up.
    ...(query.periods ? [] : ['separator' as const, { heading: 'Subtract, as pprof does' }]),
    ...(query.periods ? [] : (['diff_base', 'base'] as const)).map((mode) => ({
      label: `-${mode}`,
      checked: baseMode === mode,
      run: () => change({ baseMode: mode, both: false, sort: undefined }),
    })),
    baseMode !== 'compare' && { label: '-normalize', checked: normalize, run: () => change({ normalize: !normalize }) },
  ]
  return (
    <>
      <ChoiceMenu
        label="How to compare"
        value={
          baseMode === 'compare'
            ? BASIS_LABELS[query.by ?? by ?? 'value']
            : `-${baseMode}${normalize ? ' -normalize' : ''}`
        }
        entries={entries}
        align="start"
      />
      {isComparing(query) && operations && (
        <Popover
          label="Operations"
          isOpen={isCounting}
          setIsOpen={setIsCounting}
          trigger={<Button>{operations.join(' and ')} operations</Button>}
        >
          <Counts operations={operations} onDone={() => setIsCounting(false)} />
        </Popover>
      )}
    </>
  )
}

function Counts({ operations, onDone }: { operations: string[]; onDone: () => void }): ReactNode {
  const [counts, setCounts] = useState(operations)
  return (
    <form
      className="filter-form"
      onSubmit={(event) => {
        event.preventDefault()
        change({ operations: counts })
        onDone()
      }}
    >
      {['Base', 'New'].map((side, i) => (
        <label key={side} className="field grow">
          {side}
          <input
            type="number"
            required
            min={1}
            step="any"
            value={counts[i]}
            onChange={({ target }) => setCounts(counts.with(i, target.value))}
          />
        </label>
      ))}
      <Button type="submit" look="primary">
        Apply
      </Button>
      <p className="muted">The requests or iterations that each profile covers.</p>
    </form>
  )
}
