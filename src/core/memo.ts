/**
 * Remembers what `compute` derived from an immutable owner, for as long as the owner lives.
 * Only the last few argument lists of each owner are kept, and arguments are compared as JSON.
 */
export function memoize<Owner extends object, Args extends unknown[], Result>(
  compute: (owner: Owner, ...args: Args) => Result,
  keep = 8,
): (owner: Owner, ...args: Args) => Result {
  const byOwner = new WeakMap<Owner, Map<string, Result>>()
  return (owner, ...args) => {
    const results = byOwner.get(owner) ?? new Map<string, Result>()
    byOwner.set(owner, results)
    const key = JSON.stringify(args)
    const result = results.has(key) ? (results.get(key) as Result) : compute(owner, ...args)
    results.delete(key)
    results.set(key, result)
    if (results.size > keep) results.delete(results.keys().next().value as string)
    return result
  }
}
