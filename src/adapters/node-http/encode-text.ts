// Turns a reply's text into UTF-8 in as few passes as possible. `Buffer.byteLength` and `Buffer.from`
// would take three over text with accents, each about a tenth of a large call.

/** A shorter text is measured, which is cheaper than writing it. */
const minScratchLength = 1024
const scratchBytes = 1024 * 1024

let scratch: Buffer | undefined

/**
 * Returns the text's UTF-8 bytes, or the text itself if it is ASCII. Write that as Latin-1, which is a
 * plain copy: with a UTF-8 string, Node would recode the headers too.
 */
export function encodeText(text: string): string | Buffer {
  // A character takes at most three bytes.
  if (text.length < minScratchLength || text.length * 3 > scratchBytes) {
    const size = Buffer.byteLength(text)
    if (size === text.length) return text
    const bytes = Buffer.allocUnsafe(size)
    bytes.write(text)
    return bytes
  }
  scratch ??= Buffer.allocUnsafeSlow(scratchBytes)
  const size = scratch.write(text)
  return size === text.length ? text : Buffer.from(scratch.subarray(0, size))
}
