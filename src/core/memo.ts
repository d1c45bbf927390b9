/**
 * Remembers what `compute` derived from an immutable owner, for as long as the owner lives.
 * Only the last few argument lists of each owner are kept, and arguments are compared as JSON.
 */
export function memoize<Owner extends object, Args extends unknown[], Result>(
  compute: (owner: Owner, ...args: Args) => Result,
  keep = 8,
): (owner: Owner, ...args: Args) => Result {
  // Most recently used first.
  const byOwner = new WeakMap<Owner, { key: string; result: Result }[]>()
  return (owner, ...args) => {
    let results = byOwner.get(owner)
    if (!results) byOwner.set(owner, (results = []))
    const key = args.length === 0 ? '' : JSON.stringify(args)
    if (results[0]?.key === key) return results[0].result
    const at = results.findIndex((entry) => entry.key === key)
    const entry = at < 0 ? { key, result: compute(owner, ...args) } : results.splice(at, 1)[0]
    if (results.unshift(entry) > keep) results.pop()
    return entry.result
  }
}

const serials = new WeakMap<object, number>()
let nextSerial = 0

function serialOf(owner: object): number {
  if (!serials.has(owner)) serials.set(owner, nextSerial++)
  return serials.get(owner) as number
}

/**
 * Objects as an argument of a memoized function, where each must stand for its identity and not for its content. None
 * is kept alive.
 */
export class Identities<Item extends object> {
  constructor(readonly all: Item[]) {}

  toJSON(): number[] {
    return this.all.map(serialOf)
  }
}
