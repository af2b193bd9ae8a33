// Types that are easy to misread in silence, each with the data that must survive it.
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { isRefusal } from '../../../src/protocol/function-table.js'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { revive } from '../../../src/protocol/values/revive.js'
import { fixture, loadCodecs, readFunctions } from '../../support/read-types.js'

const declarations = `
import type { z } from 'zod'
type S = { k: 'a'; n: number } | { k: 'b' }
interface User { id: number; name: string; home: { city: string } }
interface Box<T> { item: T }
type Settings = NonNullable<unknown>
type Deep<T> = { readonly [K in keyof T]: Deep<T[K]> }
type Json = string | number | Json[] | { [key: string]: Json } | { toJSON(): unknown }
interface Pair extends Array<string | number> { 0: string; 1: number; length: 2 }
/** @maxItems 2 */
type Tree = string[] | Tree[]
/** @maxLength 2 */
type Short =
  | string
  | null
  | ReadonlyArray<Short>
  | { [key: string]: Short }
/** @strict */
type Closed = {} | number
class Stamp extends Date { iso() { return '' } }
class Tags extends Set<string> {}
class NotFound extends Error { status = 404; #secret = 1; private hint = ''; log() {} }
class Chained extends NotFound { override cause?: string; override stack?: string }
declare const row: { settings: unknown }
declare const user: User | undefined
declare const brand: unique symbol
declare const words: string[]
declare function wrap<R>(run: () => R): () => R
`

const user = { id: 1, name: 'n', home: { city: 'c' } }
const data = { theme: 'dark', sizes: [1, 2] }
const date = new Date(0)

/** A parameter list, the arguments that must arrive unchanged, and those that must be refused. */
const parameters: [string, unknown[], unknown[]][] = [
  ["(a: S & { k: 'a' })", [{ k: 'a', n: 1 }], [{}, { k: 'b' }, { k: 'a' }]],
  ["(a: { k: 'a' } & { k: 'b' })", [], [{}, { k: 'a' }]],
  ["(a: (S & { k: 'b' })[])", [[{ k: 'b' }]], [[{}]]],
  [
    '(a: { items: { id: 1 }[] } & { items: { name: 2 }[] })',
    [{ items: [{ id: 1, name: 2 }] }],
    [{ items: [{ id: 1 }] }],
  ],
  ['(a: string[] & { 0: string })', [['a'], ['a', 'b']], [[], ['a', 1]]],
  ['(a: number[] & { length: 2 })', [[1, 2]], [[1], [1, 2, 3]]],
  [
    "(a: ['a', ...string[]] & [...string[], 'a' | 'z'])",
    [['a'], ['a', 'b', 'z']],
    [[], ['z'], ['a', 'b']],
  ],
  ['(a: Set<{ id: 1 }> & Set<{ n: 2 }>)', [new Set([{ id: 1, n: 2 }])], [new Set([{ id: 1 }])]],
  [
    '(a: Map<string, { id: 1 }> & ReadonlyMap<string, { n: 2 }>)',
    [new Map([['k', { id: 1, n: 2 }]])],
    [new Map([['k', { n: 2 }]])],
  ],
  [
    '(a: { x: { id: 1 } } & Record<string, { n: 2 }>)',
    [{ x: { id: 1, n: 2 } }],
    [{ x: { id: 1 } }],
  ],
  ['(a: { id: number } & Record<string, string>)', [{ id: 1, b: 'b' }], [{ id: 'a' }]],
  ["(a: string[] & { __brand: 'Path' })", [['a']], [[1]]],
  [
    '(a: Readonly<Set<{ id: 1 }> & Set<{ n: 2 }>>)',
    [new Set([{ id: 1, n: 2 }])],
    [new Set([{ id: 1 }])],
  ],
  ['(a: Readonly<[{ id: 1 }] & { n: 2 }[] & { length: 1 }>)', [[{ id: 1, n: 2 }]], [[{ id: 1 }]]],
  [
    '(a: { id: number } | { name?: string })',
    [{ id: 1 }, { name: 'n' }, {}],
    [{ id: 'x' }, { id: null }, { name: 1 }],
  ],
  ['(a: { b?: number } | { c?: string })', [{ b: 1 }, { c: 'c' }, {}], [{ b: 'b' }, { c: 1 }]],
  ['(a: (User | Partial<Box<1>>)[])', [[user, {}]], [[{ id: 1 }]]],
  ['(a: Record<string, number> | { name?: string })', [{ b: 1 }, { name: 'n' }], [{ b: 'b' }]],
  ['(a: { [brand]?: never })', [{}], [1]],
  [
    "(a: Omit<[1, 2], 'push' | 'pop' | 'splice' | number | 'length'> & { length: 2 })",
    [[1, 2]],
    [[1], [2, 1], [1, 2, 3]],
  ],
  ['(a: Readonly<Uppercase<string> & `${number}X`>)', ['1X'], ['1x', {}]],
  ["(a: Deep<{ id: string & { __brand: 'Id' } }>)", [{ id: 'a' }], [{ id: 1 }]],
  ['(a: Pair)', [['a', 1]], [['a'], [1, 'a'], ['a', 1, 1]]],
  ['(a: Tags)', [new Set(['a'])], [new Set([1])]],
  ['(a: Deep<{ at: Date; free: unknown }>)', [{ at: date, free: data }], [{ at: {}, free: 1 }]],
  ['(...a: any[])', [[data, 1]], []],
  ['(a = {})', [data], [null, 1]],
  ['(a: Settings)', [data, 'text', [date]], [null, undefined]],
  ['(a: Box<NonNullable<unknown>>)', [{ item: data }], [{ item: null }]],
  ["(a: Omit<object, 'id'>)", [data], [1]],
  ['<T extends Uppercase<string>>(a: T)', ['A'], ['a']],
  ['(a: (User | string[])[] & { 0: User | number[] })', [[user]], [[{}]]],
  ['<T extends {}>(a: T)', [data, 'text'], [null]],
  ['<K extends keyof User>(a: Pick<User, K>)', [user, { id: 1 }], [{ id: 'a' }]],
  ["<K extends keyof User>(a: Pick<User, K | 'id'>)", [user], [{ name: 'n' }]],
  ['<K extends keyof User>(a: Omit<User, K>)', [user, { id: 1 }], [{ id: 'a' }]],
  [
    '<K extends keyof User>(a: Omit<User, K> & Record<K, null>)',
    [{ ...user, id: null }],
    [{ id: 'a' }],
  ],
  [
    '<K extends keyof User>(a: Omit<User, K> & Partial<Pick<User, K>>)',
    [user, { id: 1 }],
    [{ id: 'a' }],
  ],
  [
    '<K extends string>(a: { [P in keyof User as Exclude<P, K>]: User[P] })',
    [user, { id: 1 }],
    [{ id: 'a' }],
  ],
  ['<K extends keyof User>(a: Partial<Record<K, number>>[])', [[{ id: 1 }]], [[{ id: 'a' }]]],
  ['<K extends keyof User>(a: User[K])', [1, user.home], [null]],
  ['<K extends PropertyKey, V>(a: Record<K, V[]>)', [{ a: [data], 1: [] }], [{ a: 1 }]],
  ['<K extends number>(a: Record<K, string>)', [{ 1: 'a' }], [{ 1: 1 }]],
  ['<T extends User, K extends keyof T>(a: Omit<T, K>)', [{ id: 1, more: data }], [{ id: 'a' }]],
  ['<T extends User>(a: Record<T["name"], number>)', [{ n: 1 }], [{ n: 'a' }]],
  ["<T extends S>(a: Extract<T, { k: 'a' }>)", [{ k: 'a', n: 1, more: 1 }], [{ k: 'b' }]],
  ['<T>(a: T extends string ? { id: 1 } : { n: 2 })', [{ id: 1 }, { n: 2 }], [{}]],
  ['<T>(a: NonNullable<T>)', [data, 'text'], [null]],
  ['<T>(a: Readonly<T>)', [data, 'text', [1]], []],
  ['<T>(a: Deep<T>)', [data], []],
  ['<T>(a: Awaited<T>)', [data], []],
  ['<K extends string>(a: Record<K, number>)', [{ a: 1, b: 2 }], [{ a: 'a' }]],
  ["<K extends 'a' | 'b'>(a: Record<K, Date>)", [{ b: date }], [{ a: 1 }]],
  ['<K extends string>(a: { [P in K as `x-${P}`]: number })', [{ 'x-a': 1 }], [{ 'x-a': 'a' }]],
  ['<K extends string>(a: { id: string } & Record<K, number>)', [{ id: 'i', n: 1 }], [{ n: 1 }]],
  ['<T extends User, K extends keyof T>(a: Pick<T, K>)', [{ id: 1, more: data }], [{ id: 'a' }]],
  ['<T, K extends string>(a: T & Record<K, number>)', [{ n: 1, more: data }], [1]],
  ['<T>(a: Record<keyof T, boolean>)', [{ a: true }], [{ a: 1 }]],
  [
    '<T extends User>(a: { [K in keyof T]?: T[K] | null })',
    [{ id: null, more: data }],
    [{ id: 'a' }],
  ],
  ['<T extends S>(a: Readonly<T>)', [{ k: 'a', n: 1, more: 1 }], [{ k: 'a' }]],
  ['<T extends string[]>(a: Readonly<T>)', [['a']], [[1]]],
  ['<T extends [1, 2]>(a: [...T, 3])', [[1, 2, 3]], [[2, 1, 3]]],
  ['<T, K extends keyof T>(a: [K, T[K]])', [['a', data]], [[null, 1]]],
  ['(a: Tree)', [[['a'], [[]]]], [[[['a', 'b', 'c']]]]],
  ['(a: Short)', [{ b: ['ab', null] }], [{ b: ['abc'] }]],
  ['(a: Closed)', [{}, 1], [{ b: 1 }]],
  ['(a: Json)', ['text', [data], date], [null]],
  ['(a: PropertyKey | (() => string))', ['a', 1], [Symbol(), () => '']],
  ['(a: Error)', [{ name: 'TypeError', message: 'm' }], [{}]],
  ['(a: z.infer<z.ZodFile>)', [new File([], 'a.txt')], [{}]],
  ['(a: Buffer | Uint8Array)', [new Uint8Array([1])], [{}]],
  ['(/** @format int64 */ a: number)', [2 ** 53], [0.5, 2 ** 64]],
  ['(/** @format hostname */ a: string)', ['example.com'], ['a b']],
  ['(/** @format time */ a: string)', ['12:00:00Z'], ['noon']],
  ['(/** @format date */ a: Date)', [date], [1]],
  ['(/** @minProperties 1 */ a: Partial<User>)', [{ id: 1 }], [{}, { other: 1 }]],
  ['(a: { b: unknown })', [{ b: null }], [{}]],
  ['(/** @format password */ a: string)', ['any text'], [1]],
  ['(/** @format date-time */ a: Date)', [date], [1]],
]

const notFound = Object.assign(new Error('m', { cause: 'c' }), { status: 404, hint: 'h' })
const issue = { code: 'custom', path: ['a', 0], message: 'm' }

/** The source of a function, what it returns, and what must arrive if that differs. */
const results: [string, unknown, unknown?][] = [
  ['() => row.settings ?? {}', data],
  ['() => row.settings!', data],
  ['async () => [{ settings: row.settings || {} }]', [{ settings: data }]],
  ['() => words.reduce((counts, word) => ({ ...counts, [word]: 1 }), {})', { a: 1, b: 2 }],
  ['() => ({ ...(row.settings as object) })', data],
  ['() => [row.settings].filter((value) => value != null)', [data]],
  ['wrap(() => row.settings ?? {})', data],
  ['(): Partial<unknown> => ({})', data],
  ['() => user ?? {}', user],
  ['(record: Record<string, 1>) => ({ ...record, id: 1 })', { a: 1, id: 1 }, { id: 1 }],
  ['(record: Record<string, 1>) => ({ ...record })', { a: 1 }],
  ['(): {} => ({})', data, {}],
  ['(): Box<{}> => null!', { item: data }, { item: {} }],
  ['() => ({}) as { meta: {} }', { meta: data }, { meta: {} }],
  ['(): Omit<User, keyof User> => ({})', user, {}],
  [
    '<K extends keyof User>(): Pick<User, K> => null!',
    { home: { city: 'c', pin: 1 }, password: 'p' },
    { home: { city: 'c' } },
  ],
  [
    "<T extends User>(): Omit<T, 'name'> => null!",
    { ...user, more: 1 },
    { id: 1, home: user.home, more: 1 },
  ],
  [
    '<T extends User>(row: T) => { const { name, ...rest } = row; return { ...rest, at: 1 } }',
    { ...user, more: 1, at: 1 },
    { id: 1, home: user.home, more: 1, at: 1 },
  ],
  ["<T>(): Partial<Omit<T, 'password'>> => null!", { a: 1, password: 'p' }, { a: 1 }],
  ['<K extends keyof User>(): Omit<User, K> => null!', { ...user, password: 'p' }, user],
  ['async function* () { yield row.settings ?? {} }', data],
  ["<T>(): Omit<T, 'password'> => null!", { a: 1, password: 'p' }, { a: 1 }],
  ['(): Error => null!', notFound, { name: 'Error', message: 'm' }],
  [
    '() => ({ error: new NotFound() })',
    { error: notFound },
    { error: { name: 'Error', message: 'm', status: 404 } },
  ],
  ['() => new Chained()', notFound, { name: 'Error', message: 'm', status: 404, cause: 'c' }],
  [
    '(): Error & { status: number } => null!',
    notFound,
    { name: 'Error', message: 'm', status: 404 },
  ],
  ['(): Readonly<TypeError> => null!', notFound, { name: 'Error', message: 'm' }],
  ["(): Pick<Error, 'stack'> => null!", notFound, { stack: notFound.stack }],
  ['() => new Stamp()', new (class extends Date {})(0), date],
  [
    "() => ({ bytes: Buffer.from('a') })",
    { bytes: Buffer.from('a') },
    { bytes: new Uint8Array([97]) },
  ],
  [
    '(): z.ZodError<User> => null!',
    new z.ZodError([]),
    { name: 'ZodError', message: '[]', issues: [], isEmpty: true },
  ],
  ["(): z.ZodError['issues'] => []", [issue]],
]

const project = fixture({
  'all.ts': [
    declarations,
    ...parameters.map(([list], index) => `export const takes${index} = ${list} => {}`),
    ...results.map(([source], index) => `export const returns${index} = ${source}`),
  ].join('\n'),
})
const reading = readFunctions(project, 'all.ts')
const { codecs } = await loadCodecs(project, reading)

test('every type builds', () => {
  expect(reading.diagnostics).toEqual([])
})

describe('an argument', () => {
  test.each(parameters.map((row, index) => [...row, index] as const))(
    '%s',
    (_, accepted, refused, index) => {
      const decode = (value) => codecs[`takes${index}`].params[0].decode(value, defaultLimits)
      expect(accepted.map(decode)).toEqual(accepted)
      expect(refused.filter((value) => !isRefusal(decode(value)))).toEqual([])
    },
  )
})

describe('a result', () => {
  test.each(results.map((row, index) => [row[0], index] as const))('%s', (_, index) => {
    const [, returned, expected = returned] = results[index]
    const encoded: any = codecs[`returns${index}`].encode(returned, defaultLimits)
    expect(encoded).toHaveProperty('json')
    expect(revive(JSON.parse(encoded.json), JSON.parse(encoded.revive ?? 'null'))).toStrictEqual(
      expected,
    )
  })

  test('is refused only if it really holds a symbol', () => {
    const { encode } = codecs[`returns${results.length - 1}`]
    expect(isRefusal(encode([{ ...issue, path: [Symbol()] }], defaultLimits))).toBe(true)
  })
})
