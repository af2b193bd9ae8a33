// Keeps the memory of a long string in proportion to its length while it is being built.
//
// V8 represents `a + b` as a 32-byte node that points to both parts, until something reads the
// characters. Megabytes of JSON built from short pieces would take twenty times their final size.

/** Shorter text is left alone: 2 ** 17 characters. An extra copy would add a fifth to printing it. */
const shortBits = 17

/** Reading a character makes V8 copy the pieces into one string, and release them. */
export function flatten(text: string): string {
  return text.length >>> shortBits === 0 || text.charCodeAt(0) >= 0 ? text : ''
}

/** Returns `text + piece`, flattened about four times each time that its length doubles. */
export function append(text: string, piece: string): string {
  const joined = text + piece
  const changedBits = text.length ^ joined.length
  if (changedBits >>> shortBits === 0) return joined
  return changedBits >= joined.length >>> 3 ? flatten(joined) : joined
}
