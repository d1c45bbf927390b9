import type { ReactNode } from 'react'
import { useCommand } from '../actions/commands'
import type { Measure, Shown } from '../analysis/measures'
import { ChoiceMenu } from '../shared/Menu'
import { Segmented } from '../shared/Segmented'
import { change } from '../state/query'

const MAX_SEGMENTS = 3

/** The four sample types of a heap profile, as the two choices that they really are. */
export function HeapSwitch({ shown, hasBoth }: { shown: Shown; hasBoth: boolean }): ReactNode {
  const [age, unit] = shown.active.type.split('_')
  const isBoth = shown.measures.length > 1
  const showAge = (next: string): void =>
    change(next === 'both' ? { both: true } : { ...(hasBoth && { both: false }), sampleIndex: `${next}_${unit}` })
  const showUnit = (next: string): void => change({ sampleIndex: `${age}_${next}` })
  useCommand('in-use', () => showAge('inuse'))
  useCommand('allocated', () => showAge('alloc'))
  useCommand('both', hasBoth ? () => showAge('both') : null)
  useCommand('unit', () => showUnit(unit === 'space' ? 'objects' : 'space'))
  return (
    <>
      <Segmented
        label="Memory"
        value={isBoth ? 'both' : age}
        onChange={showAge}
        options={[
          { value: 'inuse', label: 'In use', title: 'Still live (1)' },
          { value: 'alloc', label: 'Allocated', title: 'Ever allocated (2)' },
          ...(hasBoth ? [{ value: 'both', label: 'Both', title: 'Side by side (3)' }] : []),
        ]}
      />
      <Segmented
        label="Unit"
        value={unit}
        onChange={showUnit}
        options={[
          { value: 'space', label: 'Bytes' },
          { value: 'objects', label: 'Objects' },
        ]}
      />
    </>
  )
}

export function MeasureSwitch({ all, active }: { all: Measure[]; active: Measure }): ReactNode {
  if (all.length === 1) return null
  const show = (sampleIndex: string): void => change({ sampleIndex })
  if (all.length <= MAX_SEGMENTS && all.every(({ label }) => label.length < 16)) {
    // The last type is the usual one.
    const options = all.toReversed().map(({ key, label, type }) => ({ value: key, label, title: type }))
    return <Segmented label="Sample type" value={active.key} options={options} onChange={show} />
  }
  return (
    <ChoiceMenu
      label="Sample type"
      value={active.type || active.key}
      entries={all.map(({ key, type }) => ({ label: type || key, checked: key === active.key, run: () => show(key) }))}
    />
  )
}

/** Goroutines are shown as groups with verdicts, or as any other profile. */
export function ViewSwitch({ showsGroups }: { showsGroups: boolean }): ReactNode {
  const show = (view: 'groups' | 'profile'): void => change({ view, selection: undefined })
  useCommand('groups', () => show(showsGroups ? 'profile' : 'groups'))
  return (
    <Segmented
      label="Goroutines as"
      value={showsGroups ? 'groups' : 'profile'}
      onChange={show}
      options={[
        { value: 'groups', label: 'Groups', title: 'Groups with verdicts (G)' },
        { value: 'profile', label: 'Flame graph', title: 'Flame graph and table (G)' },
      ]}
    />
  )
}
