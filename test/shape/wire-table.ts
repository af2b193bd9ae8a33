import Decimal from 'decimal.js'

/** A type, a value of it, the value's exact JSON text, and the marks of a reply that holds it. */
export type Row = [type: string, value: unknown, json: string | undefined, marks?: unknown]

const date = new Date('2030-01-31T12:00:00.005Z')
const iso = '"2030-01-31T12:00:00.005Z"'

export const declarations = `
import type Decimal from 'decimal.js'
import type { z } from 'zod'
import type { schema, users } from './libraries.js'

interface Base { id: number }
interface User extends Base { name: string; born?: Date }
enum Level { Low, High = 5 }
enum Color { Red = 'red', Green = 'green' }
type Dir = { items: Dir[] }
type Chain = { at: Date; next: Chain | null }
type Json = string | number | boolean | null | Json[] | { [key: string]: Json }
interface Page<T> { items: T[]; more: boolean }
type Event = { type: 'start'; at: Date } | { type: 'stop'; code: number }
type Unwrap<T> = T extends (infer Item)[] ? Item : never
class Point { x = 0; y = 0 }
const defaults = { size: 1, at: new Date() }
declare const brand: unique symbol
`

export const libraries = `
import { integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core'
import { z } from 'zod'

export const schema = z.object({ name: z.string(), at: z.date(), tags: z.array(z.enum(['a', 'b'])).optional() })
export const users = pgTable('users', { id: integer().primaryKey(), bio: text(), at: timestamp().notNull() })
`

export const rows: Row[] = [
  ['string', 'a"\\\n\u2028é😀\ud800', '"a\\"\\\\\\n\u2028é😀\\ud800"'],
  ['string', '2030-01-31T12:00:00.005Z', iso],
  ['number', -1.5e-7, '-1.5e-7'],
  ['number', NaN, '"NaN"', 'number'],
  [
    'number[]',
    [1, Infinity, -Infinity],
    '[1,"Infinity","-Infinity"]',
    { 1: 'number', 2: 'number' },
  ],
  ['boolean', false, 'false'],
  ['null', null, 'null'],
  ['undefined', undefined, undefined],
  ["'a' | 1 | true", 1, '1'],
  ['-5n | 7n', -5n, '"-5"', 'bigint'],
  ['bigint', 2n ** 70n, '"1180591620717411303424"', 'bigint'],
  ['Date', date, iso, 'Date'],
  ['Date', new Date(-1e14), '"-001199-02-15T14:13:20.000Z"', 'Date'],
  ['URL', new URL('https://example.com/a?b=c'), '"https://example.com/a?b=c"', 'URL'],
  ['Uint8Array', new Uint8Array([9, 0, 255, 1]).subarray(1), '"AP8B"', 'Uint8Array'],
  ['Set<string>', new Set(['a', 'b']), '["a","b"]', 'Set'],
  ['ReadonlySet<Date>', new Set([date]), `[${iso}]`, ['Set', ['*', 'Date']]],
  [
    'Map<bigint, Date>',
    new Map([[1n, date]]),
    `[["1",${iso}]]`,
    ['Map', ['*', { 0: 'bigint', 1: 'Date' }]],
  ],
  ['readonly Date[]', [date], `[${iso}]`, ['*', 'Date']],
  ['(string | undefined)[]', ['a', undefined], '["a",null]', { 1: 'undefined' }],
  ['{ a: string | undefined }', { a: undefined }, '{}', { a: 'undefined' }],
  ['{ a?: 1; b?: 2; c: 3 }', { b: 2, c: 3 }, '{"b":2,"c":3}'],
  [
    '{ at?: Date | null }[]',
    [{}, { at: null }, { at: date }],
    `[{},{"at":null},{"at":${iso}}]`,
    ['*', { at: 'Date' }],
  ],
  ['{ "a-b": 1; "\'": 2; toString?: string }', { 'a-b': 1, "'": 2 }, `{"a-b":1,"'":2}`],
  ['User', { id: 1, name: 'n', born: date }, `{"name":"n","born":${iso},"id":1}`, { born: 'Date' }],
  ['Base & { tag: string }', { id: 1, tag: 't' }, '{"id":1,"tag":"t"}'],
  ['Point', { x: 1, y: 2 }, '{"x":1,"y":2}'],
  ['Level', 5, '5'],
  ['Color', 'green', '"green"'],
  ['[string, Date?]', ['a'], '["a"]'],
  ['[name: string, at: Date]', ['a', date], `["a",${iso}]`, { 1: 'Date' }],
  ['[string, ...bigint[], boolean]', ['a', 1n, true], '["a","1",true]', { 1: 'bigint' }],
  ['Record<string, Date>', { a: date }, `{"a":${iso}}`, ['*', 'Date']],
  ["Record<'a' | 'b', number>", { a: 1, b: 2 }, '{"a":1,"b":2}'],
  ['Record<number, string>', { 7: 'a' }, '{"7":"a"}'],
  [
    '{ id: 1; [key: `x-${string}`]: Date }',
    { id: 1, 'x-a': date },
    `{"id":1,"x-a":${iso}}`,
    { 'x-a': 'Date' },
  ],
  ['`${number}px`', '1.5px', '"1.5px"'],
  ["string & { __brand: 'Id' }", 'id', '"id"'],
  ['Base & { [brand]: true }', { id: 1 }, '{"id":1}'],
  ['Dir', { items: [{ items: [] }] }, '{"items":[{"items":[]}]}'],
  ['Chain', { at: date, next: null }, `{"at":${iso},"next":null}`, { at: 'Date' }],
  ['Json', { a: [1, null, { b: 'c' }] }, '{"a":[1,null,{"b":"c"}]}'],
  [
    'Page<bigint>',
    { items: [1n], more: true },
    '{"items":["1"],"more":true}',
    { items: ['*', 'bigint'] },
  ],
  ['Event', { type: 'start', at: date }, `{"type":"start","at":${iso}}`, { at: 'Date' }],
  ['{ a: 1 } | { a: 1; b: Date }', { a: 1, b: date }, `{"a":1,"b":${iso}}`, { b: 'Date' }],
  ['string | Date', '2030-01-31T12:00:00.005Z', iso],
  ['string | Date', date, iso, 'Date'],
  ['string | bigint', 1n, '"1"', 'bigint'],
  ['string[] | Set<string>', new Set(['a']), '["a"]', 'Set'],
  ['Date | undefined', undefined, undefined],
  ["Partial<Pick<User, 'id' | 'born'>>", { id: 1 }, '{"id":1}', { born: 'Date' }],
  ['{ [K in Color as `is${Capitalize<K>}`]?: boolean }', { isRed: true }, '{"isRed":true}'],
  ['Unwrap<Date[]>', date, iso, 'Date'],
  ['typeof defaults', { size: 2, at: date }, `{"size":2,"at":${iso}}`, { at: 'Date' }],
  ['z.infer<typeof schema>', { name: 'n', at: date }, `{"name":"n","at":${iso}}`, { at: 'Date' }],
  [
    'typeof users.$inferSelect',
    { id: 1, bio: null, at: date },
    `{"at":${iso},"bio":null,"id":1}`,
    { at: 'Date' },
  ],
  ['object', { a: [1] }, '{"a":[1]}'],
  ['any', { a: [1, 'b'] }, '{"a":[1,"b"]}'],
  [
    'unknown',
    new Map([['a', [date, NaN]]]),
    `[["a",[${iso},"NaN"]]]`,
    ['Map', { 0: { 1: { 0: 'Date', 1: 'number' } } }],
  ],
  ['Decimal[]', [new Decimal('0.1')], '["0.1"]', ['*', 'decimal']],
  ['Decimal | string', new Decimal('0.1'), '"0.1"', 'decimal'],
  ['Decimal | { e: number }', { e: 1 }, '{"e":1}'],
  ['unknown', [new Decimal('0.1')], '["0.1"]', { 0: 'decimal' }],
]
