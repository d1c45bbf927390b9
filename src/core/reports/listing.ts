import { NONE, type Place, placeOfFrame, type Profile, type SampleTypeIndex } from '../profile/model'
import { describeFunction, leadingFunction } from './functions'
import { nodeTable } from './nodes'
import { tally } from './tally'

/** What the user picked. A function alone means its hottest line. */
export type Selection = Pick<Place, 'function'> & Partial<Place>

export interface LineCost {
  line: number
  flat: number
  cum: number
  /** Of several functions on one line, the selected one if it is among them. */
  function: string
}

/** The figures of the file that a selection is in. */
export interface Listing {
  place: Place
  unit: string
  total: number
  /** Of the whole function. */
  flat: number
  cum: number
  /** Lines with a cost, in order. */
  lines: LineCost[]
}

/** Without a selection that this profile has, lists the leading function. Null if there is none. */
export function listing(profile: Profile, sampleType: SampleTypeIndex, selection?: Selection): Listing | null {
  const functions = nodeTable(profile, 'functions')
  const picked = selection?.file === undefined ? null : { line: 0, ...selection, file: selection.file }
  const named = selection ? functions.names.indexOf(selection.function) : NONE
  const node = named === NONE && !picked ? leadingFunction(profile, sampleType) : named
  // A `go` statement is a place in a dump even when no goroutine is in its function.
  const place = picked ?? (node === NONE ? null : describeFunction(profile, sampleType, node))
  if (!place) return null

  const { flat, cum, total } = tally(profile, 'functions', sampleType)
  return {
    place: { function: place.function, file: place.file, line: place.line },
    unit: profile.sampleTypes[sampleType].unit,
    total,
    flat: flat[node] ?? 0,
    cum: cum[node] ?? 0,
    lines: lineCosts(profile, sampleType, place),
  }
}

function lineCosts(profile: Profile, sampleType: SampleTypeIndex, selected: Place): LineCost[] {
  const { ofFrame } = nodeTable(profile, 'sourcelines')
  const { flat, cum } = tally(profile, 'sourcelines', sampleType)
  const costs = new Map<number, LineCost>()
  ofFrame.forEach((node, frame) => {
    if (flat[node] === 0 && cum[node] === 0) return
    const { function: name, file, line } = placeOfFrame(profile, frame)
    if (file !== selected.file || line <= 0) return
    if (!costs.has(line) || name === selected.function)
      costs.set(line, { line, flat: flat[node], cum: cum[node], function: name })
  })
  return [...costs.values()].sort((a, b) => a.line - b.line)
}
