/** Levenshtein's: the fewest insertions, deletions and replacements that make one text the other. */
export function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j)
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])))
    row = next
  }
  return row[b.length]
}

/** The word that a typo was meant to be, if any is near enough. */
export function nearestWord(typed: string, words: string[]): string | undefined {
  const plain = typed.slice(0, 100).toLowerCase().replaceAll('-', '_')
  const [best] = words
    .map((word) => ({ word, distance: editDistance(plain, word.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance)
  return best.distance <= (plain.length > 3 ? 2 : 1) && best.distance < plain.length ? best.word : undefined
}
