import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isUnique } from '../../../src/protocol/validation/unique-items.js'
import { isDeepStrictEqual } from 'node:util'

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(1, '1', 1n, NaN, null, undefined, true, 'true', new Date(1), Uint8Array.of(1)),
    fc.array(tie('value'), { maxLength: 2 }),
    fc.array(tie('value'), { maxLength: 2 }).map((members) => new Set(members)),
    fc.dictionary(fc.constantFrom('a', 'b'), tie('value'), { noNullPrototype: true }),
  ),
}))

test("isUnique agrees with Node's deep equality", () => {
  const outcomes = new Set()
  const property = fc.property(fc.array(value, { maxLength: 6 }), (generated) => {
    const items = generated.map((item) => structuredClone(item))
    const repeats = items.some((a, at) => items.slice(0, at).some((b) => isDeepStrictEqual(a, b)))
    outcomes.add(repeats)
    expect(isUnique(items)).toBe(!repeats)
  })
  fc.assert(property, { seed: 1, numRuns: 1000 })
  expect(outcomes.size).toBe(2)
})

const file = new File([], 'a')

test.each([
  ['0 and -0', 0, -0, false],
  ['objects with keys in another order', { a: 1, b: 2 }, { b: 2, a: 1 }, false],
  ['sets in another order', new Set([[1], [2]]), new Set([[2], [1]]), false],
  ['sets that repeat other members', new Set([[1], [1], [2]]), new Set([[1], [2], [2]]), true],
  ['one file twice', file, file, false],
  ['two files', file, new File([], 'a'), true],
])('%s', (_, a, b, expected) => {
  expect(isUnique([a, b])).toBe(expected)
})
