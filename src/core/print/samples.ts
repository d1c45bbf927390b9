// `-traces` and `-raw`: every sample, as pprof prints it.
import { type Label, labelsOf, labelUnits, numberLabels, textLabels } from '../profile/labels'
import { inlinedFrames, NONE, type Profile, type SampleTypeIndex, StackReader } from '../profile/model'
import { meanOf } from '../profile/total'
import { nodeTable } from '../reports/nodes'
import type { View } from '../reports/view'
import { compareBytes, printable } from '../text/strings'
import { formatValue } from '../text/units'
import { joinLines, localTime, type ValueFormat } from './legend'

const TRACE_RULE = `${'-'.repeat(11)}+${'-'.repeat(55)}`

export interface Trace {
  value: number
  labels: Label[]
  /** Innermost first. */
  frames: { name: string; inline: boolean }[]
}

export function traces({ profile, naming }: View, sampleType: number, mean: boolean): Trace[] {
  // pprof does not trim paths in this report.
  const { names, ofFrame } = nodeTable(profile, { granularity: naming.granularity })
  const isInlined = inlinedFrames(profile)
  const { values } = profile.samples
  const reader = new StackReader(profile)
  return Array.from(values[sampleType], (value, sample) => {
    const depth = reader.read(sample)
    const frames = Array.from(reader.frames.subarray(0, depth), (frame) => ({
      name: names[ofFrame[frame]],
      inline: isInlined[frame] === 1,
    }))
    return {
      value: meanOf(value, mean ? values[0][sample] : 0),
      labels: labelsOf(profile, sample),
      frames: frames.reverse(),
    }
  }).filter(({ frames }) => frames.length > 0)
}

/** One text for each key, sorted. */
function byKey<L extends Label>(labels: L[], print: (key: string, group: L[]) => string): string[] {
  const keys = [...new Set(labels.map(({ key }) => key))]
  return keys
    .map((key) =>
      print(
        key,
        labels.filter((label) => label.key === key),
      ),
    )
    .sort(compareBytes)
}

export function tracesText({ whole }: View, all: Trace[], legend: string[], format: ValueFormat): string {
  const unitOf = labelUnits(whole)
  const blocks = all.flatMap(({ value, labels, frames }) => [
    TRACE_RULE,
    ...byKey(textLabels(labels), (key, group) => `${key.padStart(10)}:  ${group.map(({ text }) => text).join(' ')}`),
    ...byKey(
      numberLabels(labels),
      (key, group) => `${key.padStart(10)}:  ${group.map(({ number }) => formatValue(number, unitOf(key))).join(' ')}`,
    ),
    ...frames.map(
      ({ name, inline }, i) => `${(i === 0 ? format(value) : '').padStart(10)}   ${name}${inline ? ' (inline)' : ''}`,
    ),
  ])
  return joinLines([...(legend.length > 0 ? legend : ['']), ...blocks, TRACE_RULE])
}

/** Locations and mappings are numbered in their order, as Go numbers them. */
export function rawText(profile: Profile): string {
  const hex = (value: bigint): string => `0x${value.toString(16)}`
  const types = profile.sampleTypes.map(
    ({ type, unit }) => `${type}/${unit}${type === profile.defaultSampleType ? '[dflt]' : ''}`,
  )
  const mappings = profile.mappings.map(({ start, limit, offset, file, buildId, symbolFlags }, i) => {
    const flags = ['[FN]', '[FL]', '[LN]', '[IN]'].filter((_, bit) => (symbolFlags >> bit) & 1).join('')
    return `${i + 1}: ${[start, limit, offset].map(hex).join('/')} ${file} ${buildId} ${flags}`
  })
  const locations = Array.from(profile.locations.address).flatMap((address, location) => {
    const mapping = profile.locations.mapping[location]
    const start = `${String(location + 1).padStart(6)}: ${hex(address)} ${mapping === NONE ? '' : `M=${mapping + 1} `}`
    return rawFrames(profile, location).map((text, i) => (i === 0 ? start : ' '.repeat(13)) + text)
  })
  return joinLines([
    ...rawHeader(profile),
    'Samples:',
    types.join(' '),
    ...rawSamples(profile),
    'Locations',
    ...locations,
    'Mappings',
    ...mappings,
  ])
}

function rawHeader({ comments, docUrl, periodType, period, timeNanos, durationNanos }: Profile): string[] {
  const { clock, offset, zone } = localTime(timeNanos)
  const fraction = `.${String(timeNanos % 1_000_000_000n).padStart(9, '0')}`.replace(/\.?0*$/, '')
  return [
    ...comments.map((comment) => `Comment: ${comment}`),
    docUrl && `Doc: ${docUrl}`,
    `PeriodType: ${periodType.type} ${periodType.unit}`,
    `Period: ${period}`,
    timeNanos === 0n ? '' : `Time: ${clock}${fraction} ${offset} ${zone}`,
    // pprof cuts this to four characters, which loses the unit.
    durationNanos === 0 ? '' : `Duration: ${formatValue(durationNanos, 'nanoseconds')}`,
  ].filter(Boolean)
}

function rawSamples(profile: Profile): string[] {
  const { count, values, stack, stackStart, stackEnd } = profile.samples
  return Array.from({ length: count }, (_, sample) => {
    const ids = Array.from(stack.subarray(stackStart[sample], stackEnd[sample]), (location) => `${location + 1} `)
    const labels = labelsOf(profile, sample)
    const labelLines = [
      byKey(textLabels(labels), (key, group) => `${key}:[${group.map(({ text }) => text).join(' ')}]`),
      byKey(
        numberLabels(labels),
        (key, group) => `${key}:[${group.map(({ number, unit }) => `${number} ${unit}`.trim()).join(' ')}]`,
      ),
    ]
    const figures = values.map((column) => ` ${String(column[sample]).padStart(10)}`).join('')
    return [
      `${figures}: ${ids.join('')}`,
      ...labelLines.filter((line) => line.length > 0).map((line) => ' '.repeat(16) + line.join(' ')),
    ]
  }).flat()
}

function rawFrames({ locations: { frameStart }, frames, functions, strings }: Profile, location: number): string[] {
  return Array.from(frames.function.subarray(frameStart[location], frameStart[location + 1]), (index, i) => {
    if (index === NONE) return ''
    const [name, systemName, file] = [functions.name, functions.systemName, functions.file].map(
      (column) => strings[column[index]],
    )
    const position = `${file}:${frames.line[frameStart[location] + i]}:${frames.column[frameStart[location] + i]}`
    return `${name} ${position} s=${functions.startLine[index]}${name === systemName ? '' : `(${systemName})`}`
  })
}

/** Equal stacks are joined, and lines sorted. A `;` in a name, as in generic structs, becomes `,`. */
export function foldedText({ profile, nodes }: View, sampleType: SampleTypeIndex): string {
  const names = nodes.names.map((name) => printable(name).replaceAll(';', ','))
  const sums = new Map<string, number>()
  const reader = new StackReader(profile)
  profile.samples.values[sampleType].forEach((value, sample) => {
    const depth = value === 0 ? 0 : reader.read(sample)
    const stack = Array.from(reader.frames.subarray(0, depth), (frame) => names[nodes.ofFrame[frame]]).join(';')
    if (depth > 0) sums.set(stack, (sums.get(stack) ?? 0) + value)
  })
  const lines = [...sums].filter(([, value]) => value !== 0).sort(([a], [b]) => compareBytes(a, b))
  return lines.map(([stack, value]) => `${stack} ${value}\n`).join('')
}
