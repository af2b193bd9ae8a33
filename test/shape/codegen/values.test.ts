import { describe, expect, test } from 'vitest'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { isRefusal } from '../../../src/protocol/function-table.js'
import { fixture, loadCodecs, readFunctions, typeErrors } from '../../support/read-types.js'

const types = {
  user: '{ id: number; name?: string }',
  optional: '{ s?: string }',
  nullable: '{ s: string | null }',
  number: 'number',
  date: 'Date',
  bigint: 'bigint',
  bytes: 'Uint8Array',
  pair: '[string, number?]',
  numbers: 'number[]',
  record: 'Record<string, number>',
  unknown: 'unknown',
  dir: 'Dir',
  textOrDate: 'Date | string',
  nestedChoice: '{ at: Date } | { at: string }',
  overlap: '{ a: string; in: { x: 1 } } | { b: Date; in: { y: 2 } }',
  tagged: "{ type: 'a'; n: number } | { type: 'b'; s: string }",
  tangle: 'Tangle',
  history: 'History',
  price: 'Price',
  priceOrText: 'Price | string',
  upload: '{ files: File[]; blob?: Blob }',
  id: '`${string}-${number}`',
  path: '`${string}/${string}/${string}.ts`',
  shout: 'Uppercase<string>',
  awkward: '{ "\'); throw 1 //": "*/ ${x} `\\n</script>\\u2028" }',
}
const project = fixture({
  'prices.js': `
export class Price { constructor(cents) { if (cents < 0) throw new Error('secret'); this.cents = cents } double() {} }
/** @type {import('shrpc').Codec<Price, { cents: number }>} */
export const price = { is: (value) => value instanceof Price, encode: (value) => value, decode: (value) => new Price(value.cents) }`,
  'codecs.js': "export { price } from './prices.js'",
  'values.ts': `
import { ShrError } from 'shrpc'
import type { Price } from './prices.js'
type Dir = { items: Dir[] }
type History = { k: 'a'; next?: History } | { k: 'b'; at: Date; next?: History }
type List = { next?: List } | null
type Tangle = { next?: Tangle; a?: 1 } | { next?: Tangle; b?: 2 } | { next?: List; c?: unknown }
${Object.entries(types)
  .map(
    ([name, type]) =>
      `export declare function ${name}(value: ${type}): ${name === 'upload' ? 'File' : type}`,
  )
  .join('\n')}
export declare function generic<T extends { id: string; inner?: { n: 1 } }>(x: T): T
export declare function nothing(): void
export declare function events(): AsyncIterable<${types.tagged}>
export declare function plainEvents(): AsyncIterable<{ type: string }>
export declare function failing(): ShrError<'A', { at: Date }> | 1
`,
})
const reading = readFunctions(project, 'values.ts', 'codecs.js')
const { codecs, file } = await loadCodecs(project, reading, './codecs.js')
const { Price } = await import(/* @vite-ignore */ project.path('prices.js'))

const iso = '2030-01-31T12:00:00.000Z'
const date = new Date(iso)
const decode = (name, value, limits = defaultLimits) => codecs[name].params[0].decode(value, limits)
const encode = (name, value, limits = defaultLimits): any => codecs[name].encode(value, limits)
const problems = (outcome) =>
  isRefusal(outcome)
    ? outcome.problems.map((problem) => `${problem.path} ${problem.rule}`.trim())
    : []

test('the fixture builds, and its codecs compile', () => {
  expect(reading.diagnostics).toEqual([])
  expect(typeErrors(project, file)).toEqual([])
})

describe('arguments', () => {
  test.each([
    ['optional', { s: null }, '.s type'],
    ['nullable', {}, '.s required'],
    ['optional', [], 'type'],
    ['optional', date, 'type'],
    ['number', 'NaN', 'type'],
    ['number', '1', 'type'],
    ['date', '2030-01-31', 'type'],
    ['date', '2030-02-30T00:00:00Z', 'type'],
    ['date', '2030-02-30T00:00:00.000Z', 'type'],
    ['date', 0, 'type'],
    ['bigint', '0x10', 'type'],
    ['bigint', '', 'type'],
    ['bigint', '1'.repeat(4097), 'type'],
    ['bytes', 'A', 'type'],
    ['pair', [], 'minItems'],
    ['pair', ['a', 1, 2], 'maxItems'],
    ['pair', ['a', null], '[1] type'],
    ['record', { 'a b': 'x' }, '["a b"] type'],
    ['tagged', { type: 'c' }, '.type type'],
    ['tagged', { type: 'b', n: 1 }, '.s required'],
    ['unknown', { a: [Symbol('cannot be sent')] }, '.a[0] type'],
    ['upload', { files: [new Blob([])] }, '.files[0] type'],
    ['id', 'a-b', 'pattern'],
    ['path', '/'.repeat(200_000), 'pattern'],
    ['shout', 'Aa', 'pattern'],
  ])('%s refuses bad value %#', (name, value, problem) => {
    expect(problems(decode(name, value))).toEqual([problem])
  })

  test.each([
    ['id', 'a-b--1.5'],
    ['path', 'a/b/c/d.ts.ts'],
    ['shout', 'É1'],
    ['awkward', { "'); throw 1 //": '*/ ${x} `\n</script>\u2028' }],
    ['generic', { id: 'a', more: [date], inner: { n: 1, too: true } }],
  ])('%s takes and gives its value whole', (name, value) => {
    expect(decode(name, value)).toEqual(value)
    expect(JSON.parse(encode(name, value).json)).toEqual(JSON.parse(JSON.stringify(value)))
  })

  test('lose undeclared keys, even one that could not travel', () => {
    expect(decode('user', { id: 1, ownerId: 2, run: Symbol('cannot be sent') })).toStrictEqual({
      id: 1,
    })
  })

  test('of a generic function are checked against the constraint', () => {
    expect(problems(decode('generic', { id: 1 }))).toEqual(['.id type'])
  })

  test('never inherit a member', () => {
    expect(problems(decode('user', Object.create({ id: 1 })))).toEqual(['.id required'])
    Object.assign(Object.prototype, { name: 'admin' })
    const decoded = decode('user', { id: 1 })
    delete (Object.prototype as any).name
    expect(decoded).toStrictEqual({ id: 1 })
  })

  test('keep their files', () => {
    const upload = new File(['a'], 'a.txt')
    expect((decode('upload', { files: [upload], blob: upload }) as any).blob).toBe(upload)
  })

  test('get at most 100 problems', () => {
    expect(problems(decode('numbers', Array(5000).fill('a')))).toHaveLength(100)
  })
})

describe('unions', () => {
  test('prefer an exact match to reading a wire form', () => {
    expect(decode('textOrDate', iso)).toBe(iso)
    expect(decode('nestedChoice', { at: iso })).toEqual({ at: iso })
    expect(decode('nestedChoice', { at: date })).toEqual({ at: date })
    expect(decode('priceOrText', 'a')).toBe('a')
  })

  test('keep the keys of every member that matches, and no others', () => {
    const value = { a: 'a', b: date, in: { x: 1, y: 2 } }
    expect(decode('overlap', { a: 'a', b: iso, c: 1, in: { x: 1, y: 2, z: 3 } })).toEqual(value)
    expect(decode('overlap', { ...value, b: 5 })).toEqual({ a: 'a', in: { x: 1 } })
    expect(JSON.parse(encode('overlap', { ...value, c: 1 }).json)).toEqual({ ...value, b: iso })
  })

  test('name what they take', () => {
    expect(decode('tagged', { type: 'c' })).toMatchObject({
      problems: [{ message: 'must be "a" or "b"' }],
    })
  })

  test.each([{}, 5])(
    'read each part of a nested value a fixed number of times (end: %j)',
    (end) => {
      const readsAt = (depth) => {
        let reads = 0
        const link = (next) =>
          Object.defineProperty({ a: 1, b: 2 }, 'next', { get: () => (reads++, next) })
        const outcome = decode('tangle', Array.from({ length: depth }).reduce(link, end))
        expect(isRefusal(outcome)).toBe(end === 5)
        return reads
      }
      expect(readsAt(100)).toBeLessThan(11 * readsAt(10))
    },
  )
})

describe('results', () => {
  test('carry only their declared fields', () => {
    class Row {
      passwordHash = 'secret'
      get id() {
        return 1
      }
      toJSON() {
        return this.passwordHash
      }
    }
    expect(encode('user', new Row()).json).toBe('{"id":1}')
    expect(encode('user', { id: NaN, passwordHash: 'secret' }).json).toBe('{"id":"NaN"}')
    expect(encode('nothing', { secret: 1 })).toEqual({ json: undefined, revive: undefined })
  })

  test.each([
    ['user', { id: '1' }, '.id type'],
    ['user', null, 'type'],
    ['user', undefined, 'required'],
    ['optional', Promise.resolve({}), 'type'],
    ['optional', [], 'type'],
    ['date', iso, 'type'],
    ['date', new Date(NaN), 'type'],
    ['numbers', Array(1), '[0] required'],
    ['unknown', { run() {} }, '.run type'],
    ['unknown', [/a/], '[0] type'],
    ['price', { cents: 1 }, 'type'],
  ])('%s refuses bad value %#', (name, value, problem) => {
    expect(problems(encode(name, value))).toEqual([problem])
  })

  test('of an unknown class are what its toJSON returns', () => {
    expect(encode('unknown', [{ secret: 1, toJSON: () => 'a' }]).json).toBe('["a"]')
  })

  test('may hold a Buffer for a Uint8Array', () => {
    expect(encode('bytes', Buffer.from('hi'))).toEqual({ json: '"aGk="', revive: '"Uint8Array"' })
  })

  test.each(['dir', 'unknown'])('of %s are refused where a cycle closes', (name) => {
    const dir: any = { items: [] }
    dir.items.push({ items: [] }, dir, dir)
    expect(problems(encode(name, dir))).toEqual(['.items[1] cycle'])
  })

  test('may hold the same object twice', () => {
    const leaf = { items: [] }
    expect(encode('dir', { items: [leaf, leaf] }).json).toBe(
      '{"items":[{"items":[]},{"items":[]}]}',
    )
  })

  test.each(['dir', 'unknown'])('of %s may be as deep as the limit, and no deeper', (name) => {
    const value = { items: [{ items: [] }] }
    expect(problems(encode(name, value, { ...defaultLimits, depth: 4 }))).toEqual([])
    expect(problems(encode(name, value, { ...defaultLimits, depth: 3 }))).toEqual([
      '.items[0].items depth',
    ])
  })
})

describe("a project's codec", () => {
  test('gets only a checked wire value', () => {
    expect(decode('price', { cents: 5 })).toStrictEqual(new Price(5))
    expect(problems(decode('price', { cents: '5' }))).toEqual(['.cents type'])
    expect(problems(codecs.price.codecs!.price.decodeWire({}, defaultLimits))).toEqual([
      '.cents required',
    ])
  })

  test('refuses a value by throwing, and its message stays private', () => {
    expect(decode('price', { cents: -1 })).toMatchObject({
      problems: [{ message: 'must be a valid price' }],
    })
  })

  test.each(['price', 'priceOrText'])('sends only the declared wire value, in %s', (name) => {
    const price = Object.assign(new Price(5), { cost: 1 })
    expect(encode(name, price)).toEqual({ json: '{"cents":5}', revive: '"price"' })
  })
})

test('an entry says how its results are sent', () => {
  expect([codecs.upload.returnsFile, codecs.user.returnsFile]).toEqual([true, undefined])
  expect([codecs.events.namedEvents, codecs.plainEvents.namedEvents]).toEqual([true, undefined])
  expect(codecs.failing.errors!.A({ at: date, secret: 1 }, defaultLimits)).toEqual({
    json: `{"at":"${iso}"}`,
    revive: '{"at":"Date"}',
  })
})
