// What the reader, the validators, the documents and the contract check share about `@maxSize` and `@accept`.

/** Largest first. */
export const sizeUnits: [name: string, bytes: number][] = [
  ['GiB', 1024 ** 3],
  ['GB', 1000 ** 3],
  ['MiB', 1024 ** 2],
  ['MB', 1000 ** 2],
  ['KiB', 1024],
  ['kB', 1000],
]

/** Prints a size exactly, in the unit that needs the fewest digits: `1.5 MB`. */
export function printSize(bytes: number): string {
  const [best] = sizeUnits
    .filter(([, size]) => bytes >= size && (bytes * 100) % size === 0)
    .map(([unit, size]) => ({ unit, amount: String(bytes / size) }))
    .sort((a, b) => a.amount.length - b.amount.length)
  return best ? `${best.amount} ${best.unit}` : `${bytes} byte${bytes === 1 ? '' : 's'}`
}

/** Returns the media types and extensions of an `accept` constraint. */
export const acceptEntries = (accept: string) => accept.split(', ')

/** Whether every file that `narrow` accepts is also accepted by `wide`. */
export function acceptsAllOf(wide: string, narrow: string): boolean {
  const covers = (entry: string, other: string) => {
    if (entry.endsWith('/*')) return other.startsWith(entry.slice(0, -1))
    return entry.startsWith('.') ? other.startsWith('.') && other.endsWith(entry) : entry === other
  }
  return acceptEntries(narrow).every((other) =>
    acceptEntries(wide).some((entry) => covers(entry, other)),
  )
}
