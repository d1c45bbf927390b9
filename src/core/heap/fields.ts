// Finds the field of a Go type that an offset lies in, and names types as Go programmers write them.
import { NONE } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { truncate } from '../text/strings'
import type { GoType, TypeIndex } from './program'

const LONGEST_NAME = 120
const DEEPEST_NESTING = 100

/** The structs that the runtime makes maps and channels of. A path of references passes over them. */
const INTERNAL =
  /^\**(?:(?:hash|bucket|map|table|groupReference|hchan)<|(?:noalg\.)?map\.(?:group|bucket)\[|runtime\.(?:mapextra|bmap)$)/

/** The place in a value where a pointer is. */
export interface Slot {
  /** The fields that lead to it, such as `queue.items`. It is empty for the value itself, and for an element. */
  fields: string
  /** The struct that declares the first of these. */
  owner: string
  /** A pointer, slice, string or interface, or 0 if the offset is at none. */
  type: TypeIndex
  /** It is an element of an array, a map or a channel. */
  isElement: boolean
  /** It leads from one part of a map or a channel to another. */
  isInternal: boolean
  /** For the pointer of a map from Go 1.24: the one group that it leads to while the map has no directory. */
  smallGroup: TypeIndex
}

/** `[]*github.com/shop/mail.Letter` is `[]*mail.Letter`, and `map[string]interface {}` is `map[string]any`. */
export const typeName = (name: string): string =>
  truncate(
    name
      .replace(/[\w.%~-]+\/|\bmain\.|\bgo\.shape\.|\bnoalg\./g, '')
      .replaceAll('interface {}', 'any')
      .replace(/\]uint8\b/g, ']byte'),
    LONGEST_NAME,
  )

export class Slots {
  readonly all: Slot[] = []
  private readonly byOffset = new PairMap()
  private readonly byKey = new Map<string, number>()

  constructor(private readonly types: GoType[]) {}

  /** Returns an index into `all`. */
  at(type: TypeIndex, offset: number): number {
    const known = this.byOffset.get(type, offset)
    if (known !== NONE) return known
    const slot = this.find(type, offset)
    const key = JSON.stringify(slot)
    if (!this.byKey.has(key)) this.byKey.set(key, this.all.push(slot) - 1)
    return this.byOffset.add(type, offset, this.byKey.get(key) as number)
  }

  private find(outer: TypeIndex, offset: number): Slot {
    const { types } = this
    const slot: Slot = { fields: '', owner: '', type: 0, isElement: false, isInternal: false, smallGroup: 0 }
    const names: string[] = []
    // A group of a map has its keys and elements in structs that have no name.
    let [type, isInside] = [outer, false]
    for (let depth = 0; depth < DEEPEST_NESTING; depth++) {
      const { kind, name, elem, fields = [] } = types[type]
      if (kind === 'array' && types[elem].size > 0) {
        ;[type, offset, slot.isElement] = [elem, offset % types[elem].size, true]
        continue
      }
      const field = fields.find((each) => offset >= each.offset && offset < each.offset + types[each.type].size)
      if (!field) break
      isInside = INTERNAL.test(name) || (isInside && /^(noalg\.)?struct \{ key /.test(name))
      if (isInside && /^keys?$/.test(field.name)) names.push('key')
      else if (!isInside && field.name) names.push(field.name.replace(/^&/, ''))
      if (!isInside) slot.owner ||= name
      if (isInside && field.name === 'dirPtr') slot.smallGroup = this.groupOf(field.type)
      ;[type, offset] = [field.type, offset - field.offset]
    }
    if (['pointer', 'slice', 'string', 'interface'].includes(types[type].kind)) slot.type = type
    slot.isInternal = (isInside && !slot.isElement) || INTERNAL.test(types[type].name)
    return { ...slot, fields: names.join('.') }
  }

  /** A directory is a `**table`, whose `groups.data` points to groups. */
  private groupOf(directory: TypeIndex): TypeIndex {
    const { types } = this
    const fieldOf = (type: TypeIndex, name: string): TypeIndex =>
      types[type].fields?.find((each) => each.name === name)?.type ?? 0
    return types[fieldOf(fieldOf(types[types[directory].elem].elem, 'groups'), 'data')].elem
  }
}
