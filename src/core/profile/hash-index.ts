/** Folds a 32-bit value into a hash. */
export const mix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x9e3779b1) ^ (hash >>> 15)

/**
 * A hash index over rows that are stored in columns elsewhere. It numbers distinct rows, and a lookup allocates no
 * string, object or closure. The caller compares the candidates:
 *
 *     for (let row = index.first(hash); row !== NONE; row = index.next()) if (isSame(row)) return row
 *     return index.add()
 */
export class HashIndex {
  count = 0
  /** Each slot is two cells: a hash, and its row plus one, so that 0 marks a free slot. */
  private slots: Int32Array
  /** The hash and the slot of the search in progress. */
  private hash = 0
  private at = 0

  constructor(capacity = 0) {
    this.slots = new Int32Array(1 << (32 - Math.clz32(Math.max(capacity * 4, 63))))
  }

  /** Starts a search, and returns the first row with this hash or NONE. */
  first(hash: number): number {
    this.hash = hash
    this.at = this.firstSlot(hash) - 2
    return this.next()
  }

  next(): number {
    const { slots, hash } = this
    let { at } = this
    do at = (at + 2) & (slots.length - 1)
    while (slots[at] !== hash && slots[at + 1] !== 0)
    this.at = at
    return slots[at + 1] - 1
  }

  /** Adds a row for the hash whose search has just returned NONE, and returns the row's number. */
  add(): number {
    this.slots[this.at] = this.hash
    this.slots[this.at + 1] = ++this.count
    if (this.count * 4 > this.slots.length) this.grow()
    return this.count - 1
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
