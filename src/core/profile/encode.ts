import protobuf, { type Long } from 'protobufjs/minimal.js'
import { NONE, type Profile, type ValueType } from './model'

function long(value: number | bigint): number | Long {
  return typeof value === 'number'
    ? value
    : { low: Number(BigInt.asIntN(32, value)), high: Number(BigInt.asIntN(32, value >> 32n)), unsigned: false }
}

/** Writes an uncompressed profile.proto. Each id is the row's index plus one. */
export function encodeProfile(profile: Profile): Uint8Array {
  const { samples, labels, locations, frames, functions } = profile
  const writer = protobuf.Writer.create()
  // A label that was filtered out must not stay behind in the table of strings.
  const isUsed = new Uint8Array(profile.strings.length)
  for (const column of [labels.key, labels.text, labels.unit, functions.name, functions.systemName, functions.file])
    for (const index of column) isUsed[index] = 1
  const strings = profile.strings.map((value, i) => (isUsed[i] ? value : ''))
  const text = (value: string): number => (value === '' ? 0 : strings.push(value) - 1)
  const fields = (first: number, ...values: (number | bigint)[]): void =>
    values.forEach((value, i) => value && writer.uint32((first + i) << 3).int64(long(value)))
  const message = (field: number, write: () => void): void => {
    writer.uint32((field << 3) | 2).fork()
    write()
    writer.ldelim()
  }
  const each = (starts: Int32Array, row: number, visit: (i: number) => void): void => {
    for (let i = starts[row]; i < starts[row + 1]; i++) visit(i)
  }
  const valueType = (field: number, { type, unit }: ValueType): void =>
    message(field, () => fields(1, text(type), text(unit)))

  for (const type of profile.sampleTypes) valueType(1, type)
  for (let sample = 0; sample < samples.count; sample++) {
    message(2, () => {
      message(1, () => {
        for (let i = samples.stackStart[sample]; i < samples.stackEnd[sample]; i++) writer.uint32(samples.stack[i] + 1)
      })
      message(2, () => samples.values.forEach((column) => writer.int64(column[sample])))
      each(samples.labelStart, sample, (i) =>
        message(3, () => fields(1, labels.key[i], labels.text[i], labels.number[i], labels.unit[i])),
      )
    })
  }
  profile.mappings.forEach(({ start, limit, offset, file, buildId, symbolFlags }, i) => {
    const flags = [0, 1, 2, 3].map((bit) => (symbolFlags >> bit) & 1)
    message(3, () => fields(1, i + 1, start, limit, offset, text(file), text(buildId), ...flags))
  })
  locations.address.forEach((address, location) =>
    message(4, () => {
      fields(1, location + 1, locations.mapping[location] + 1, address)
      each(locations.frameStart, location, (i) => {
        if (frames.function[i] !== NONE)
          message(4, () => fields(1, frames.function[i] + 1, frames.line[i], frames.column[i]))
      })
    }),
  )
  functions.name.forEach((name, i) =>
    message(5, () => fields(1, i + 1, name, functions.systemName[i], functions.file[i], functions.startLine[i])),
  )
  // We leave out `drop_frames` because it has been applied, and applying it a second time could remove more frames.
  fields(9, profile.timeNanos, profile.durationNanos)
  valueType(11, profile.periodType)
  fields(12, profile.period)
  for (const comment of profile.comments) fields(13, text(comment))
  fields(14, text(profile.defaultSampleType), text(profile.docUrl))
  for (const value of strings) writer.uint32((6 << 3) | 2).string(value)
  return writer.finish()
}
