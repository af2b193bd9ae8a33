import { $ } from 'shrpc'
import { expectTypeOf, test } from 'vitest'

type Bytes = ReturnType<Uint8Array['slice']>
type Json = string | number | null | Json[] | { [key: string]: Json }
type Nested = [Nested] | null

interface User {
  id: string & { __brand: 'Id' }
  born?: Date
  friends: User[]
  settings: unknown
}
declare class Stamp extends Date {
  iso(): string
}
declare class Zoned extends Date {
  zone: string
}
declare class Money {
  digits: Buffer
  plus(other: Money): Money
}
declare class NotFound extends Error {
  status: number
  log(): void
}

/** Calls a function that returns a `Value`. */
const call = <Value>() => $(null! as () => Promise<Value>)()

test('a type that arrives as it is stays the same type', async () => {
  expectTypeOf(await call<User>()).toEqualTypeOf<User>()
  expectTypeOf(await call<Json>()).toEqualTypeOf<Json>()
  expectTypeOf(await call<Nested>()).toEqualTypeOf<Nested>()
  expectTypeOf(await call<[1, Uint8Array?]>()).toEqualTypeOf<[1, Uint8Array?]>()
  expectTypeOf(await call<unknown>()).toBeUnknown()
  expectTypeOf(await call<File>()).toEqualTypeOf<File>()
})

test('a class that needs a codec keeps its type', async () => {
  expectTypeOf(await call<{ price: Money; at: Zoned }>()).toEqualTypeOf<{
    price: Money
    at: Zoned
  }>()
})

test('a Buffer is a Uint8Array, and a subclass of Date is a Date, at any place', async () => {
  expectTypeOf(await call<Buffer | null>()).toEqualTypeOf<Bytes | null>()
  expectTypeOf(await call<{ at?: Stamp; user: User }[]>()).toEqualTypeOf<
    { at?: Date; user: User }[]
  >()
  expectTypeOf(await call<[Buffer, 1]>()).toEqualTypeOf<[Bytes, 1]>()
  expectTypeOf(await call<Map<string, Stamp>>()).toEqualTypeOf<Map<string, Date>>()
  expectTypeOf(await call<Record<string, Set<Stamp>>>()).toEqualTypeOf<Record<string, Set<Date>>>()
})

test("a stream's values and a safe call's result are converted too", async () => {
  expectTypeOf($(null! as () => AsyncGenerator<Buffer>)()).toEqualTypeOf<
    AsyncIterableIterator<Bytes>
  >()
  const { result } = await $.safe(null! as () => Stamp)()
  expectTypeOf(result).toEqualTypeOf<Date | undefined>()
})

test('an error has its name, its message and its own fields', async () => {
  expectTypeOf(await call<Error>()).toEqualTypeOf<{ name: string; message: string }>()
  expectTypeOf(await call<{ error: NotFound }>()).toEqualTypeOf<{
    error: { name: string; message: string; status: number }
  }>()
})

test('data that only looks like an error keeps its stack', async () => {
  type Logged = { name: string; message: string; stack?: string }
  expectTypeOf(await call<Logged>()).toEqualTypeOf<Logged>()
})
