/** Returns the known name that `word` most likely misspells, ignoring case. */
export function suggestName(word: string, known: readonly string[]): string | undefined {
  const candidates = known.map((name) => ({
    name,
    edits: editDistance(word.toLowerCase(), name.toLowerCase()),
  }))
  const close = candidates.filter(({ name, edits }) => edits <= (name.length > 7 ? 2 : 1))
  return close.sort((a, b) => a.edits - b.edits)[0]?.name
}

/**
 * Counts the insertions, deletions, replacements and swaps of adjacent letters that turn one word
 * into the other (the optimal string alignment distance).
 */
export function editDistance(a: string, b: string): number {
  // rows[i][j] is the distance between the first i letters of `a` and the first j letters of `b`.
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)]
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      row[j] = Math.min(
        above[j]! + 1,
        row[j - 1]! + 1,
        above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1),
        isSwap ? rows[i - 2]![j - 2]! + 1 : Infinity,
      )
    }
    rows.push(row)
  }
  return rows[a.length]![b.length]!
}
