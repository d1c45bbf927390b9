import { NONE } from './model'

/** Folds a 32-bit value into a hash. */
export const mix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x9e3779b1) ^ (hash >>> 15)

/** Numbers distinct rows that lie in columns elsewhere, so that no string or object is made to look one up. */
export class HashIndex {
  count = 0
  /** Pairs of a hash, and its row plus one. */
  private slots = new Int32Array(64)

  /** The row for which `isSame` holds, or else NONE; the caller then adds the next row. */
  claim(hash: number, isSame: (row: number) => boolean): number {
    const { slots } = this
    let at = this.firstSlot(hash)
    for (; slots[at + 1] !== 0; at = (at + 2) & (slots.length - 1))
      if (slots[at] === hash && isSame(slots[at + 1] - 1)) return slots[at + 1] - 1
    slots[at] = hash
    slots[at + 1] = ++this.count
    if (this.count * 4 > slots.length) this.grow()
    return NONE
  }

  private firstSlot(hash: number): number {
    return (Math.imul(hash ^ (hash >>> 16), 0x85ebca6b) >>> Math.clz32(this.slots.length - 1)) & ~1
  }

  private grow(): void {
    const old = this.slots
    const slots = (this.slots = new Int32Array(old.length * 2))
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue
      let at = this.firstSlot(old[from])
      while (slots[at + 1] !== 0) at = (at + 2) & (slots.length - 1)
      slots[at] = old[from]
      slots[at + 1] = old[from + 1]
    }
  }
}
