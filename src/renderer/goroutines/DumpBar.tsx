import { ChevronDown, GitCompareArrows } from 'lucide-react'
import type { ReactNode } from 'react'
import { isOf } from '../../core/captures/kinds'
import { isFromFile } from '../../core/captures/order'
import type { Grouping } from '../../core/goroutines/query'
import type { DumpReport, Tallied } from '../../core/goroutines/report'
import { plural, withCommas } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { useCommand } from '../actions/commands'
import { Chip } from '../query/Chip'
import { Button } from '../shared/Controls'
import { titleOf } from '../shared/kinds'
import { ButtonMenu, ChoiceMenu, type MenuEntry } from '../shared/Menu'
import { Segmented } from '../shared/Segmented'
import { change, useQueryFields } from '../state/query'
import { reportError } from '../state/toasts'
import { useWorkspace } from '../state/workspace'
import { companionsOf, NO_GOROUTINE_FILTERS, rememberCompanions } from './question'

const GROUPING_LABELS: Record<Grouping, string> = {
  stack: 'By stack',
  line: 'By blocking line',
  creator: 'By creator',
  state: 'By state',
  label: 'By label',
  tree: 'Who started whom',
}
const WAITS = [1, 5, 30, 60, 24 * 60]

export function DumpBar({ capture, report }: { capture: Capture; report: DumpReport | undefined }): ReactNode {
  useCommand('clear-filters', () => change(NO_GOROUTINE_FILTERS))
  const { labels = [], packages = [], longestWait = 0 } = report?.choices ?? {}
  const states = report?.states.map(({ state, count }) => ({ name: state, count })) ?? []
  return (
    <div className="query-bar" role="toolbar" aria-label="Query">
      <div className="chips grow">
        <Companions capture={capture} />
        <Filter name="state" title="State" choices={states} />
        <WaitFilter longestWait={longestWait} />
        <Filter name="label" title="Label" choices={labels} />
        <Filter name="package" title="Package" choices={packages} />
      </div>
      <GroupBy labels={labels} hasCreators={report?.dumps.some(({ form }) => form !== 'profile') ?? true} />
    </div>
  )
}

function Companions({ capture }: { capture: Capture }): ReactNode {
  const { dumps, replicas } = useQueryFields('dumps', 'replicas')
  const { captures } = useWorkspace()
  const companions = companionsOf(captures.find(({ id }) => id === capture.id) ?? capture, captures, dumps)
  const choose = (chosen: Capture[]): void => {
    // In a query, the capture's own id stands for "none", since an empty list means the usual ones.
    change({ dumps: (chosen.length > 0 ? chosen : [capture]).map(({ id }) => id) })
    rememberCompanions(
      capture,
      chosen.map(({ id }) => id),
    ).catch(reportError)
  }
  const others = captures.filter((other) => other.id !== capture.id && isOf('goroutines')(other))
  const entries: MenuEntry[] = [
    { heading: others.length > 0 ? 'Read together with' : 'Open another dump first.' },
    ...others.map((other) => ({
      label: titleOf(other),
      hint: other.group,
      checked: companions.includes(other),
      run: () =>
        choose(companions.includes(other) ? companions.filter((each) => each !== other) : [...companions, other]),
    })),
  ]
  if (companions.length === 0) {
    return (
      <ButtonMenu entries={entries} align="start">
        <Button look="quiet" icon={GitCompareArrows}>
          Compare with…
        </Button>
      </ButtonMenu>
    )
  }
  return (
    <>
      <Chip label="the other dumps" onRemove={() => choose([])}>
        <ButtonMenu entries={entries} align="start">
          <button className="clip">
            <b>with</b> {companions.length > 1 ? plural(companions.length, 'other dump') : titleOf(companions[0])}
          </button>
        </ButtonMenu>
      </Chip>
      {[capture, ...companions].filter(isFromFile).length > 1 && (
        <Segmented
          label="These files are"
          value={replicas ? 'replicas' : 'time'}
          onChange={(value) => change({ replicas: value === 'replicas' })}
          options={[
            { value: 'time', label: 'Over time', title: 'One process at several times: show growth' },
            { value: 'replicas', label: 'Replicas', title: 'Several processes: show the outlier' },
          ]}
        />
      )}
    </>
  )
}

interface PickerProps {
  title: string
  chosen: string | undefined
  entries: MenuEntry[]
  onRemove: () => void
}

/** A button until something is chosen, then a chip. With nothing to choose, it is not there. */
function Picker({ title, chosen, entries, onRemove }: PickerProps): ReactNode {
  if (chosen === undefined) {
    return (
      entries.length > 0 && (
        <ButtonMenu entries={entries} align="start">
          <Button look="quiet">
            {title} <ChevronDown />
          </Button>
        </ButtonMenu>
      )
    )
  }
  return (
    <Chip label={title.toLowerCase()} onRemove={onRemove}>
      <ButtonMenu entries={entries} align="start">
        <button className="clip" title={chosen}>
          <b>{title.toLowerCase()}</b> {chosen}
        </button>
      </ButtonMenu>
    </Chip>
  )
}

function Filter({
  name,
  title,
  choices,
}: {
  name: 'state' | 'label' | 'package'
  title: string
  choices: Tallied[]
}): ReactNode {
  const chosen = useQueryFields(name)[name]
  const entries = choices.map((choice) => ({
    label: choice.name,
    hint: withCommas(choice.count),
    checked: choice.name === chosen,
    run: () => change({ [name]: choice.name }),
  }))
  return <Picker title={title} chosen={chosen} entries={entries} onRemove={() => change({ [name]: undefined })} />
}

function WaitFilter({ longestWait }: { longestWait: number }): ReactNode {
  const { minWait } = useQueryFields('minWait')
  const text = (minutes: number): string => `${minutes % 60 === 0 ? `${minutes / 60} h` : `${minutes} min`} or more`
  const entries = WAITS.filter((minutes) => minutes <= longestWait).map((minutes) => ({
    label: text(minutes),
    checked: minutes === minWait,
    run: () => change({ minWait: minutes }),
  }))
  return (
    <Picker
      title="Wait"
      chosen={minWait ? text(minWait) : undefined}
      entries={entries}
      onRemove={() => change({ minWait: undefined })}
    />
  )
}

function GroupBy({ labels, hasCreators }: { labels: Tallied[]; hasCreators: boolean }): ReactNode {
  const { groupBy = 'stack', labelKey } = useQueryFields('groupBy', 'labelKey')
  const labelOf = (grouping: Grouping, key?: string): string => (key ? `By label ${key}` : GROUPING_LABELS[grouping])
  const entry = (grouping: Grouping, key?: string): MenuEntry => ({
    label: labelOf(grouping, key),
    checked: grouping === groupBy && key === labelKey,
    run: () => change({ groupBy: grouping, labelKey: key, group: undefined, selection: undefined }),
  })
  const keys = [...new Set(labels.map(({ name }) => name.split('=', 1)[0]))]
  const entries: MenuEntry[] = [
    entry('stack'),
    entry('line'),
    hasCreators && entry('creator'),
    entry('state'),
    ...keys.map((key) => entry('label', key)),
    ...(hasCreators ? (['separator', entry('tree')] as const) : []),
  ]
  return <ChoiceMenu label="Grouping" value={labelOf(groupBy, labelKey)} look="quiet" entries={entries} />
}
