import { expect, test } from 'vitest'
import { defaultLimits } from '../../../src/protocol/limits.js'
import {
  anyOf,
  decoder,
  Failure,
  mismatch,
  note,
  toCustom,
} from '../../../src/protocol/validation/index.js'

/** Checks `{ [key]: number }`. */
const objectWith = (key: string) => (value) =>
  typeof value[key] === 'number'
    ? { [key]: value[key] }
    : note(undefined, key, mismatch(value[key], 'a number'))

/** Decodes a list of a union, naming no required keys, as an older share folder does. */
function decodeAll(members, items, codecs?) {
  const check = (values, context, room) => {
    const copies = values.map((value) => anyOf(members, value, context, room, 'an object'))
    return copies.find((copy) => copy instanceof Failure) ?? copies
  }
  return decoder(check, { codecs })(items, { ...defaultLimits, decodeSteps: 200 })
}

const members = [...'abcdefgh'].map(objectWith)

test('members that lack a required key are tried once, and again when the key is there', () => {
  const items = [...Array(100).fill({ h: 1 }), { a: 1 }, { b: 1, c: 2 }]
  expect(decodeAll(members, items)).toEqual(items)
})

test('a skipped member can still explain a failure', () => {
  expect(decodeAll(members, [{ h: 1 }, {}])).toMatchObject({ problems: [{ path: '.a' }] })
})

test("no key is required of a codec's wire form, which may be a union", () => {
  const checkWire = (value, context, room) =>
    anyOf([objectWith('x'), objectWith('y')], value, context, room, 'an object')
  const checkPoint = (value, context, room) => toCustom(value, context, room, 'point', checkWire)
  const codecs = { point: { codec: { is: () => false, decode: () => 'a point' } } }
  const items = [{ a: 1 }, { y: 1 }]
  expect(decodeAll([checkPoint, ...members], items, codecs)).toEqual([{ a: 1 }, 'a point'])
})
