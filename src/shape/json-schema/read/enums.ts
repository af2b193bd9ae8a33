import { isDeepStrictEqual } from 'node:util'
import type { Node } from '../node.js'
import { findKeyword } from './keywords.js'

/** Returns the values that every `const` and `enum` allows, or nothing if there is no such keyword. */
export function listedValues(schemas: Node[]): unknown[] | undefined {
  return commonValues([
    ...findKeyword(schemas, 'const').map(({ value }) => [value]),
    ...findKeyword(schemas, 'enum').map((list) => list.items().map(({ value }) => value)),
  ])
}

/** Returns the values that are in every list, or nothing if there are no lists. */
export function commonValues([first, ...others]: unknown[][]): unknown[] | undefined {
  const isIn = (list: unknown[], value: unknown) =>
    list.some((other) => isDeepStrictEqual(other, value))
  return first?.filter((value) => others.every((list) => isIn(list, value)))
}
