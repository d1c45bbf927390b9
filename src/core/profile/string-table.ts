import type { StringIndex } from './model'

/** Numbers distinct strings in the order in which they are first seen. */
export class StringTable {
  readonly strings = ['']
  private readonly indexes = new Map([['', 0]])
  /** What was last asked for after each. Profiles of one program meet their names in much the same order. */
  private readonly successors: StringIndex[] = [0]
  private last: StringIndex = 0

  indexOf(text: string): StringIndex {
    // To compare a string takes a fifth of the time to hash it.
    if (this.strings[this.successors[this.last]] !== text) this.successors[this.last] = this.lookUp(text)
    return (this.last = this.successors[this.last])
  }

  private lookUp(text: string): StringIndex {
    let index = this.indexes.get(text)
    if (index === undefined) {
      this.indexes.set(text, (index = this.strings.push(text) - 1))
      this.successors.push(0)
    }
    return index
  }
}
