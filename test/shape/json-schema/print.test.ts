import { afterAll, describe, expect, test } from 'vitest'
import { createFileProgram, loadConfig } from '../../../src/compiler/index.js'
import { inferShape } from '../../../src/shape/json-schema/infer.js'
import { printSchema, type Draft } from '../../../src/shape/json-schema/print.js'
import { readType } from '../../../src/shape/typescript/named-type.js'
import { ajvCheck } from '../../support/ajv.js'
import { createProject } from '../../support/project.js'

const project = createProject({
  'other.ts': 'export interface Item { other: true }',
  'types.ts': `
    import type { Item as OtherItem } from './other.js'
    /**
     * Someone who signs in.
     * @title A user
     */
    export interface User {
      /**
       * What others see.
       * @default "Ann"
       * @example "Bo"
       * @minLength 1
       */
      name?: string
      /** @deprecated @readOnly @integer @minimum 0 */
      age: number | null
      /** @writeOnly */
      password: string | undefined
      /** @hidden */
      secret: string
      /** @schema { "type": "string", "format": "hostname" } */
      host: string
      role: 'admin' | 'guest'
    }
    export interface Item { own: true }
    interface Page<T> { rows: T[] }
    export interface Both { a: Page<Item>; b: Page<OtherItem> }
    export type Dir = { items: Dir[] }
    export interface Rich { at?: Date; id?: bigint; raw?: Uint8Array; set?: Set<1 | 2>; map?: Map<string, 1> }
    export type Row = [string, number?, ...boolean[]]
    export interface Keys { [key: \`x-\${string}\`]: 1; [key: number]: 2 }
    /** @pattern ^[A-Z]{3}$ */
    type Currency = string
    export type Prices = Record<Currency, number>
    export interface Totals { total: number; [key: Currency]: number; [key: \`x-\${string}\`]: number }
    /** @minProperties 1 @maxProperties 2 */
    export type Patch = Record<string, number>
    export interface Envelope { payload: unknown; note?: unknown }
    export interface Formats {
      /** @format date */
      day: Date
      /** @format int64 */
      id: bigint
      /** @format int32 */
      count: number
      /** @format password */
      pin: string
    }
    type Size = number | string
    export interface Narrowed {
      /** @strict */
      exact?: Item
      loose?: Item
      /** @integer @maxLength 1 */
      size?: Size
      /** @pattern z$ */
      id?: \`a\${string}\`
    }`,
})
afterAll(project.remove)
const { program, file } = await createFileProgram(
  loadConfig({ root: project.root }),
  project.path('types.ts'),
)

function schemaOf(name: string, draft?: Draft): any {
  const { shape, definitions, diagnostics } = readType(program, { root: project.root, file, name })
  expect(diagnostics).toEqual([])
  return printSchema(shape, definitions, draft)
}

test('prints JSDoc descriptions and tags as keywords', () => {
  expect(schemaOf('User')).toEqual({
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    title: 'A user',
    description: 'Someone who signs in.',
    type: 'object',
    properties: {
      name: {
        description: 'What others see.',
        type: 'string',
        default: 'Ann',
        examples: ['Bo'],
        minLength: 1,
      },
      age: { type: ['integer', 'null'], minimum: 0, deprecated: true, readOnly: true },
      password: { type: 'string', writeOnly: true },
      host: { type: 'string', format: 'hostname' },
      role: { type: 'string', enum: ['admin', 'guest'] },
    },
    required: ['age', 'host', 'role'],
  })
})

test('publishes formats, and a pattern for keys', () => {
  expect(schemaOf('Formats').properties).toMatchObject({
    day: { type: 'string', format: 'date' },
    id: { type: 'string', format: 'int64' },
    count: { type: 'integer', format: 'int32' },
    pin: { type: 'string', format: 'password' },
  })
  expect(schemaOf('Prices').propertyNames).toEqual({ type: 'string', pattern: '^[A-Z]{3}$' })
})

test('types that share a name, and instances of a generic type, each get a definition', () => {
  expect(Object.keys(schemaOf('Both').$defs)).toHaveLength(4)
  expect(schemaOf('Dir').properties.items.items).toEqual({ $ref: '#/$defs/Dir' })
})

describe.each(['2020-12', 'draft-07'] as const)('in %s', (draft) => {
  const rows = (own: object, other: object) => ({ a: { rows: [own] }, b: { rows: [other] } })
  test.each([
    ['Both', [rows({ own: true }, { other: true })], [rows({ own: true }, { own: true })]],
    ['Dir', [{ items: [{ items: [] }] }], [{ items: [{}] }]],
    [
      'Rich',
      [{ at: '2030-01-01T00:00:00Z', id: '-1', raw: 'AA==', set: [1, 2], map: [['a', 1]] }],
      [
        { at: '2030' },
        { id: 1 },
        { id: '1.5' },
        { raw: 'A' },
        { set: [3] },
        { map: [['a']] },
        { at: null },
      ],
    ],
    ['Row', [['a'], ['a', 1, true, false]], [[], ['a', true], ['a', 1, 1]]],
    ['Prices', [{ EUR: 1 }], [{ euro: 1 }]],
    ['Totals', [{ total: 1, EUR: 1, 'x-a': 1 }], [{ total: 1, euro: 1 }]],
    ['Patch', [{ a: 1 }], [{}, { a: 1, b: 1, c: 1 }]],
    ['Envelope', [{ payload: null }], [{ note: 1 }]],
    ['Keys', [{ 'x-a': 1, 7: 2, other: 3 }], [{ 'x-a': 2 }, { 7: 1 }]],
    [
      'Narrowed',
      [{ exact: { own: true }, loose: { own: true, more: 1 }, size: 10, id: 'az' }, { size: 'a' }],
      [{ exact: { own: true, more: 1 } }, { size: 1.5 }, { size: 'ab' }, { id: 'a' }, { id: 'z' }],
    ],
  ])('the schema for %s accepts the same values as the type', (name, good, bad) => {
    const accepts = ajvCheck(schemaOf(name, draft))
    expect([...good, ...bad].filter((value) => accepts(value))).toEqual(good)
  })
})

test('draft-07 has nothing beside a $ref, where it would be ignored', () => {
  const definitions = { Name: { kind: 'string' } } as const
  const name = { kind: 'ref', name: 'Name', constraints: { minLength: 1 } } as const
  expect(printSchema({ kind: 'array', items: name }, definitions, 'draft-07').items).toEqual({
    allOf: [{ $ref: '#/definitions/Name' }],
    type: 'string',
    minLength: 1,
  })
})

test('infers a schema from an example, without guessing formats', () => {
  const example = [
    { at: '2030-01-01T00:00:00Z', n: 1, tags: [] },
    { at: null, tags: [], more: [1, 'a'] },
  ]
  expect(printSchema(inferShape([example]), {}).items).toEqual({
    type: 'object',
    properties: {
      at: { type: ['string', 'null'] },
      n: { type: 'number' },
      tags: { type: 'array', items: {} },
      more: { type: 'array', items: { anyOf: [{ type: 'number' }, { type: 'string' }] } },
    },
    required: ['at', 'tags'],
  })
})
