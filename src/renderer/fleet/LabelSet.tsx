import { useQuery } from '@tanstack/react-query'
import { Command } from 'cmdk'
import { Search, Tag } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import type { FleetRange } from '../../core/fleet/range'
import type { Fleet } from '../../main/fleets/fleets'
import { Chip } from '../query/Chip'
import { Button } from '../shared/Controls'
import { Popover } from '../shared/Dialog'
import { ErrorState, LoadingState } from '../shared/States'
import { json } from '../state/api'
import { fleetApi, type LabelPairs } from './question'

interface LabelSetProps {
  fleet: Fleet
  /** A or B, where there are two. */
  name: string
  labels: LabelPairs
  /** Where the labels to choose from are found. */
  choices: FleetRange
  onChange: (labels: LabelPairs) => void
  children: ReactNode
}

/** The labels that narrow a service down, as chips. */
export function LabelSet({ fleet, name, labels, choices, onChange, children }: LabelSetProps): ReactNode {
  const [isOpen, setIsOpen] = useState(false)
  const without = (key: string): LabelPairs => labels.filter(([other]) => other !== key)
  const pick = (key: string, value: string): void => {
    setIsOpen(false)
    onChange([...without(key), [key, value]])
  }
  return (
    <div className="query-bar label-set" role="group" aria-label={`Labels ${name}`.trim()}>
      {name && <b>{name}</b>}
      <div className="chips grow">
        {labels.map(([key, value]) => (
          <Chip key={key} label={`${key} ${value}`} onRemove={() => onChange(without(key))}>
            <span className="clip">
              <b>{key}</b> {value}
            </span>
          </Chip>
        ))}
        <Popover
          label="Labels"
          isOpen={isOpen}
          setIsOpen={setIsOpen}
          trigger={
            <Button look="quiet" icon={Tag}>
              Label
            </Button>
          }
        >
          <Picker fleet={fleet} range={choices} pick={pick} />
        </Popover>
      </div>
      {children}
    </div>
  )
}

function Picker({
  fleet: { id },
  range,
  pick,
}: {
  fleet: Fleet
  range: FleetRange
  pick: (name: string, value: string) => void
}): ReactNode {
  const { data, error } = useQuery({
    queryKey: ['fleet', id, 'labels', range],
    queryFn: () => json(fleetApi.labels.$post({ param: { id }, json: range })),
  })
  if (error) return <ErrorState error={error} />
  if (!data) return <LoadingState label="Reading labels…" />
  return (
    <Command
      className="palette label-choices"
      label="Labels"
      filter={(value, search) => Number(value.toLowerCase().includes(search.toLowerCase()))}
    >
      <div className="palette-input">
        <Search />
        <Command.Input autoFocus placeholder="Type a label or a value" />
      </div>
      <Command.List>
        <Command.Empty>Nothing matches.</Command.Empty>
        {data.map(({ name, values, more }) => (
          <Command.Group key={name} heading={more > 0 ? `${name} (${more} more are not listed)` : name}>
            {values.map((value) => (
              <Command.Item
                key={value}
                className="menu-item"
                value={`${name}=${value}`}
                onSelect={() => pick(name, value)}
              >
                <span className="clip">{value}</span>
              </Command.Item>
            ))}
          </Command.Group>
        ))}
      </Command.List>
    </Command>
  )
}
