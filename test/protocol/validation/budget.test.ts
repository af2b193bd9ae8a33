import { expect, test } from 'vitest'
import { defaultLimits, readLimits } from '../../../src/protocol/limits.js'
import { decoder, toArray, toRecord, toSet } from '../../../src/protocol/validation/index.js'

test('the decoding limits grow with limits.body, unless they are given', () => {
  const { body, decodeMemory, decodeSteps } = defaultLimits
  expect(readLimits({ body: 100 })).toMatchObject({ decodeMemory, decodeSteps })
  expect(readLimits({ body: 3 * body, decodeSteps: 5 })).toMatchObject({
    decodeMemory: 3 * decodeMemory,
    decodeSteps: 5,
  })
})

const limits = { ...defaultLimits, decodeMemory: 10_000, decodeSteps: 1000 }
const hundred = (make) => Array.from({ length: 100 }, (_, index) => make(BigInt(index)))

test.each([
  ['toArray', toArray, [1], Array(1300).fill(1), 'decodeMemory'],
  ['toRecord', toRecord, { 1: 0, 5000: 0 }, { 1000: 0 }, 'decodeMemory'],
  ['toSet', toSet, hundred(String), hundred((index) => `${index << 64n}`), 'decodeSteps'],
])('%s charges the code of an older share folder', (_, open: any, cheap, costly, limit) => {
  const decode = decoder(open)
  expect(decode(cheap, limits)).toEqual(cheap)
  expect(() => decode(costly, limits)).toThrow(`limits.${limit}`)
})
