import { expect, test } from 'vitest'
import { encodeText } from '../../src/adapters/node-http/encode-text.js'

const lengths = [0, 1, 1023, 1024, 349_525, 349_526, 1_100_000]

test.each(['a', 'é', '€', '😀', '\ud800'])('%j is sent as UTF-8 at every length', (character) => {
  for (const length of lengths) {
    const text = ''.padEnd(length, character)
    const chunk = encodeText(text)
    // A later reply must not overwrite one that is still being sent.
    encodeText('ü'.repeat(2000))
    const sent = typeof chunk === 'string' ? Buffer.from(chunk, 'latin1') : chunk
    expect(sent.equals(Buffer.from(text))).toBe(true)
  }
})
