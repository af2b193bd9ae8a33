import fc from 'fast-check'
import { expect, test } from 'vitest'
import { serialize } from '../../../src/protocol/values/serialize.js'
import { stringify } from '../../../src/protocol/values/stringify.js'

class Box {
  constructor(readonly content: unknown) {}
}
const box = { is: (value) => value instanceof Box, encode: (value) => value.content, decode() {} }

const anything = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
  withSparseArray: true,
  withNullPrototype: true,
  stringUnit: 'binary',
  key: fc.oneof(fc.string(), fc.nat(50).map(String), fc.constant('__proto__')),
})
const special = fc.constantFrom(
  new URL('https://a.example/'),
  new File([], 'a'),
  Symbol(),
  () => {},
)

// Stored idempotency records hold a hash of this text, so it must never change.
test('stringify prints the same text as serialize', () => {
  const values = fc.array(
    fc.oneof(
      anything,
      special,
      anything.map((value) => new Box(value)),
    ),
  )
  const property = fc.property(values, (args) => {
    const { json, revive = 'null' } = stringify(args, { box }, [])
    expect(`[${json},${revive}]`).toBe(JSON.stringify(serialize(args, { box }, [])))
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('stringify prints text that is long enough to be flattened', () => {
  const rows = Array.from({ length: 30_000 }, (_, id) => ({ id, at: new Date(id) }))
  expect(stringify(rows).json).toBe(JSON.stringify(rows))
})

test('stringify rejects a cyclic value', () => {
  const list: unknown[] = []
  list.push({ list })
  expect(() => stringify(list)).toThrow('cyclic')
})
