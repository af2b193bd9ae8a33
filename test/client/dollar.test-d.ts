import { $, lib, ShrError, type Problem } from 'shrpc'
import { expectTypeOf, test } from 'vitest'

declare function add(a: number, b?: number): number
declare function load(id: string): Promise<{ at: Date } | null>
declare function join(...parts: string[]): Promise<string>
declare function count(): AsyncGenerator<bigint>
declare function tag<T extends { id: string }>(item: T): Promise<T>
declare function loose(): Promise<any>

async function find(id: string) {
  if (id === 'a') return new ShrError('NOT_FOUND', 'None', { status: 404, data: { id } })
  if (id === 'b') return new ShrError('LOCKED', 'Locked', { data: { until: new Date() } })
  return { id, code: 'x', message: 'a result may look a little like an error' }
}

test('$ takes the function’s parameters and promises its result', () => {
  expectTypeOf($(add)).toEqualTypeOf<(a: number, b?: number) => Promise<number>>()
  expectTypeOf($(load)('a')).toEqualTypeOf<Promise<{ at: Date } | null>>()
  expectTypeOf($(join)('a', 'b')).toEqualTypeOf<Promise<string>>()
  expectTypeOf($(count)()).toExtend<AsyncIterable<bigint>>()
  expectTypeOf($(tag)({ id: 'a', more: 1 })).toEqualTypeOf<Promise<{ id: string; more: number }>>()
  expectTypeOf($(loose)()).resolves.toBeAny()
  expectTypeOf($(async () => {})()).toEqualTypeOf<Promise<void>>()
})

test('$ refuses what the function would', () => {
  // @ts-expect-error of the wrong type
  $(add)('1')
  // @ts-expect-error one too few
  $(add)()
  // @ts-expect-error one too many
  $(load)('a', 'b')
  // @ts-expect-error optional is not nullable
  $(add)(1, null)
  // @ts-expect-error outside the constraint
  $(tag)({ name: 'a' })
  // @ts-expect-error not a function
  $('add')
  // @ts-expect-error not an option
  $(add, { timeOut: 1 })
})

test('a returned error leaves the result, and $.safe narrows it by code', async () => {
  type Found = { id: string; code: string; message: string }
  expectTypeOf(await $(find)('a')).toEqualTypeOf<Found>()
  const outcome = await $.safe(find)('a')
  if (outcome.isOk) return expectTypeOf(outcome.result).toEqualTypeOf<Found>()
  const { error } = outcome
  if (error.code === 'NOT_FOUND') expectTypeOf(error.data).toEqualTypeOf<{ id: string }>()
  if (error.code === 'LOCKED') expectTypeOf(error.data).toEqualTypeOf<{ until: Date }>()
  if (error.code === 'INVALID_ARGUMENTS') expectTypeOf(error.data).toEqualTypeOf<Problem[]>()
  // @ts-expect-error not one of its codes
  if (error.code === 'NOT_FUOND') return
})

test('lib returns its type argument, or an instance of the class', () => {
  expectTypeOf(lib<{ a: 1 }>('A')).toEqualTypeOf<{ a: 1 }>()
  expectTypeOf(lib(AbortController)).toEqualTypeOf<AbortController>()
})
