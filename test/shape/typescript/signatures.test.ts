import { describe, expect, test } from 'vitest'
import { readType } from '../../../src/shape/typescript/named-type.js'
import { fixture, programOf, readFunctions } from '../../support/read-types.js'

const project = fixture({
  'orders/item.ts': 'export interface Item { qty: number }',
  'menu/item.ts': 'export interface Item { label: string }',
  'api.ts': `
import { type Channel, ShrError } from 'shrpc'
import type { Item } from './orders/item.js'
import type { Item as MenuItem } from './menu/item.js'

declare function wrap<A extends unknown[], R>(fn: (...args: A) => R): (...args: A) => R
class Gone extends ShrError<'GONE', { at: Date }, 410> {}
interface Page<T> { items: T[] }
export namespace Api { export namespace V1 { export interface User { id: number } } }
export * as Menu from './menu/item.js'
interface Tree { children: Tree[] }
type Size = 'small' | 'medium' | 'large'
/** An id. */
type Id = string
/**
 * A note.
 * @title Note
 */
interface Note {
  /**
   * Mail \`@min\` or a@b.
   * @default "x"
   * @example "a"
   * @example plain text
   * @deprecated
   * @readOnly
   */
  text: string
  /** @hidden @writeOnly @schema { "type": "string" } */
  secret: string
  id: Id
}

/**
 * Lists things.
 * @param a - The first.
 * @deprecated
 */
export function parameters(a: string, { b }: { b: 1 }, c = 5, d?: Size, ...e: boolean[]) {}
export const wrapped = wrap(async (/** @minimum 1 */ n: number, s?: string) => n)
export function self(this: Date, a: 1) {}
export async function fallible(n: number) {
  if (n === 1) return new ShrError('BUSY', 'Busy')
  if (n === 2) return new ShrError('TAKEN', 'Taken', { status: 409, data: { by: 'a' } })
  return n ? new Gone('GONE', 'Gone') : 'ok'
}
export async function* ticks() { yield 1 as number; return new ShrError('LATE', 'Late') }
export declare function later(): Promise<AsyncIterable<string>>
export async function chat(channel: Channel<string, number>, room: string) {}
export async function generic<T extends { id: string }, U>(x: T, y: U, key: keyof Item) { return x }
export declare function items(a: Item, b: MenuItem): [Page<Item>, Page<MenuItem>, Page<string>]
export declare function forest(trees: Tree[]): void
export declare function note(note: Note): File | null
`,
  'plain.js': `
/**
 * @typedef {string} Email
 * @format email
 */
/**
 * @typedef {object} Letter
 * @property {Email} to
 * @property {Date} [at]
 */
/**
 * @param {Letter} letter
 * @param {number} [copies]
 * @param {...string} notes
 * @returns {Promise<boolean>}
 */
export async function send(letter, copies, ...notes) { return true }
/** @type {(value: any) => string} */
export const typed = (value) => ''
export function untyped(value) {}
/** @param {Nope} value */
export function unresolved(value) {}
`,
})
const { named, definitions, diagnostics } = readFunctions(project, 'api.ts')

const [string, number] = [{ kind: 'string' }, { kind: 'number' }]
const ref = (name) => ({ kind: 'ref', name })
const literal = (value) => ({ kind: 'literal', value })

test('a valid file has no diagnostics', () => {
  expect(diagnostics).toEqual([])
})

describe('parameters', () => {
  test('may be optional, defaulted, destructured or rest', () => {
    expect(named.parameters.params).toEqual([
      { name: 'a', shape: { ...string, docs: { description: 'The first.' } } },
      { name: 'arg1', shape: { kind: 'object', properties: [{ name: 'b', shape: literal(1) }] } },
      { name: 'c', shape: { ...number, docs: { default: 5 } }, optional: true },
      { name: 'd', shape: ref('Size'), optional: true },
      { name: 'e', shape: { kind: 'array', items: { kind: 'boolean' } }, rest: true },
    ])
  })

  test('keep their names and constraints through a wrapper', () => {
    expect(named.wrapped.params).toEqual([
      { name: 'n', shape: { ...number, constraints: { minimum: 1 } } },
      { name: 's', shape: string, optional: true },
    ])
  })

  test('do not include `this`', () => {
    expect(named.self.params).toEqual([{ name: 'a', shape: literal(1) }])
  })

  test('of a generic function have their constraints, left open', () => {
    const open = { kind: 'object', properties: [{ name: 'id', shape: string }], open: true }
    expect(named.generic.params.map((param) => param.shape)).toEqual([
      open,
      { kind: 'unknown' },
      literal('qty'),
    ])
    expect(named.generic.result).toEqual(open)
  })
})

describe('results', () => {
  test('have their ShrErrors listed apart, in `errors`', () => {
    const { result, errors } = named.fallible
    expect(result).toEqual(literal('ok'))
    expect(errors).toEqual([
      { code: 'BUSY', status: 400 },
      {
        code: 'GONE',
        status: 410,
        data: { kind: 'object', properties: [{ name: 'at', shape: { kind: 'date' } }] },
      },
      {
        code: 'TAKEN',
        status: 409,
        data: { kind: 'object', properties: [{ name: 'by', shape: string }] },
      },
    ])
  })

  test('make a stream when they are async iterable', () => {
    expect(named.ticks).toMatchObject({
      kind: 'stream',
      result: number,
      errors: [{ code: 'LATE' }],
    })
    expect(named.later).toMatchObject({ kind: 'stream', result: string, errors: [] })
  })

  test("are a channel's outgoing messages", () => {
    expect(named.chat).toMatchObject({
      kind: 'channel',
      incoming: string,
      result: number,
      params: [{ name: 'room' }],
    })
  })

  test('may be a file', () => {
    expect(named.note.result).toEqual({
      kind: 'union',
      members: [{ kind: 'file' }, { kind: 'null' }],
    })
  })
})

describe('definitions', () => {
  test('have unique names, which say where a clashing type is from', () => {
    expect(Object.keys(definitions)).toEqual([
      'MenuItem',
      'MenuPageOfItem',
      'Note',
      'OrdersItem',
      'OrdersPageOfItem',
      'PageOfString',
      'Size',
      'Tree',
    ])
    expect(definitions.OrdersItem).toEqual({
      kind: 'object',
      properties: [{ name: 'qty', shape: number }],
    })
  })

  test('refer to themselves by name', () => {
    const trees = { kind: 'array', items: ref('Tree') }
    expect(named.forest.params[0].shape).toEqual(trees)
    expect(definitions.Tree).toEqual({
      kind: 'object',
      properties: [{ name: 'children', shape: trees }],
    })
  })

  test('keep the written order of a union', () => {
    expect(definitions.Size).toEqual({
      kind: 'union',
      members: ['small', 'medium', 'large'].map(literal),
    })
  })

  test('carry their docs', () => {
    expect(named.parameters.docs).toEqual({ description: 'Lists things.', deprecated: true })
    expect(definitions.Note.docs).toEqual({ description: 'A note.', title: 'Note' })
    expect((definitions.Note as any).properties.map((property) => property.shape.docs)).toEqual([
      {
        description: 'Mail `@min` or a@b.',
        default: 'x',
        examples: ['a', 'plain text'],
        deprecated: true,
        readOnly: true,
      },
      { hidden: true, writeOnly: true, schema: { type: 'string' } },
      { description: 'An id.' },
    ])
  })
})

test('JSDoc types in JavaScript are read', () => {
  const { named, definitions, diagnostics } = readFunctions(project, 'plain.js')
  expect(named.send).toMatchObject({
    params: [
      { shape: ref('Letter') },
      { shape: number, optional: true },
      { shape: { items: string }, rest: true },
    ],
    result: { kind: 'boolean' },
  })
  expect(definitions).toMatchObject({
    Email: { ...string, constraints: { format: 'email' } },
    Letter: { properties: [{ shape: ref('Email') }, { shape: { kind: 'date' }, optional: true }] },
  })
  expect(named.typed.params).toEqual([{ name: 'value', shape: { kind: 'unknown' } }])
  expect(diagnostics.map((diagnostic) => diagnostic.cause)).toEqual([
    '`value` has an implicit `any` type (in the shared function `untyped`)',
    '`value` uses the type `Nope`, which does not resolve (in the shared function `unresolved`)',
  ])
})

describe('readType', () => {
  const program = programOf(project, ['api.ts'])
  const read = (file, name) =>
    readType(program, { root: project.root, file: project.path(file), name })

  test('reads a type with only the definitions that it needs', () => {
    expect(read('api.ts', 'Tree')).toEqual({
      shape: ref('Tree'),
      definitions: { Tree: definitions.Tree },
      diagnostics: [],
    })
  })

  test.each([
    ['Api.V1.User', 'id'],
    ['Menu.Item', 'label'],
  ])('reads the qualified name %s', (name, key) => {
    const { definitions } = read('api.ts', name)
    expect(Object.values(definitions)).toMatchObject([{ properties: [{ name: key }] }])
  })

  test("suggests the file's types when the name is unknown", () => {
    expect(read('menu/item.ts', 'Nope').diagnostics).toMatchObject([
      { remedy: 'Name one of: Item.' },
    ])
  })
})
