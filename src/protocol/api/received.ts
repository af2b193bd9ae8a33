// The type of a result once it has travelled. Most types arrive as they are, and are left untouched
// so that their names still show in hovers. A `Buffer` arrives as a `Uint8Array`, a subclass of a
// built-in class as that class, and an `Error` as a plain object without its stack.

type Primitive = string | number | boolean | bigint | symbol | null | undefined | void

type IsAny<Value> = 0 extends 1 & Value ? true : false

type MethodKeys<Value> = keyof {
  [
    Key in keyof Value as IsAny<Value[Key]> extends true
      ? never
      : [Extract<Value[Key], (...args: never) => unknown>] extends [never]
        ? never
        : Key
  ]: unknown
}

/** The keys that a subtype adds to its base, apart from brands and a tuple's positions. */
type AddedKeys<Value, Base> = Exclude<
  keyof Value,
  keyof Base | symbol | `${number}` | `${'_' | '$' | '~'}${string}`
>

/** A subtype that adds data can only travel through a codec, which restores it whole. */
type AddsOnlyMethods<Value, Base> = [AddedKeys<Value, Base>] extends [never]
  ? false
  : [AddedKeys<Value, Base>] extends [MethodKeys<Value>]
    ? true
    : false

/** The built-in class that a value is an instance of, or `never`. */
type BaseOf<Value> = Value extends readonly (infer Item)[]
  ? Item[]
  : Value extends Date
    ? Date
    : Value extends URL
      ? URL
      : Value extends Uint8Array
        ? ReturnType<Uint8Array['slice']>
        : Value extends File
          ? File
          : Value extends Blob
            ? Blob
            : Value extends ReadonlyMap<infer Key, infer Item>
              ? Map<Key, Item>
              : Value extends ReadonlySet<infer Item>
                ? Set<Item>
                : never

/** The types that a built-in collection holds. */
type ContentsOf<Base> =
  Base extends Map<infer Key, infer Item>
    ? Key | Item
    : Base extends Set<infer Item> | (infer Item)[]
      ? Item
      : never

/** Tells an `Error` from data that only has a `name` and a `message`, or a `stack` on purpose. */
type IsError<Value> = Value extends Error
  ? Value extends { stack: unknown } | { toJSON: unknown }
    ? false
    : 'stack' | 'cause' extends keyof Value
      ? true
      : false
  : false

/** `true` if any part of a value, down to ten levels, arrives as another type. Otherwise `never`. */
type Changes<Value, Levels extends unknown[] = []> = Levels['length'] extends 10
  ? never
  : IsAny<Value> extends true
    ? never
    : Value extends Primitive
      ? never
      : [BaseOf<Value>] extends [never]
        ? IsError<Value> extends true
          ? true
          : [MethodKeys<Value>] extends [never]
            ? Changes<Value[keyof Value], [...Levels, 0]>
            : never
        : AddsOnlyMethods<Value, BaseOf<Value>> extends true
          ? true
          : Changes<ContentsOf<BaseOf<Value>>, [...Levels, 0]>

type ReceivedError<Value> = {
  [
    Key in keyof Value as Key extends 'stack' | MethodKeys<Value>
      ? never
      : [Key, unknown] extends ['cause', Value[Key]]
        ? never
        : Key
  ]: Received<Value[Key]>
}

type ReceivedBuiltIn<Value, Base> = Base extends (infer Item)[]
  ? Base extends Value
    ? Received<Item>[]
    : AddsOnlyMethods<Value, Base> extends true
      ? Received<Item>[]
      : { [Index in keyof Value]: Received<Value[Index]> }
  : Base extends Map<infer Key, infer Item>
    ? Map<Received<Key>, Received<Item>>
    : Base extends Set<infer Item>
      ? Set<Received<Item>>
      : Base

type Convert<Value> = Value extends unknown
  ? [Changes<Value>] extends [never]
    ? Value
    : [BaseOf<Value>] extends [never]
      ? IsError<Value> extends true
        ? ReceivedError<Value>
        : { [Key in keyof Value]: Received<Value[Key]> }
      : ReceivedBuiltIn<Value, BaseOf<Value>>
  : never

/** What the caller gets when a function sends a `Value`. */
export type Received<Value> = [Changes<Value>] extends [never] ? Value : Convert<Value>
