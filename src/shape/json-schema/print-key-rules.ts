import { membersOf } from '../members.js'
import type { Definitions, IndexSignature } from '../shape.js'
import { withoutMessages } from './inspect.js'

/** The keys that `[key: number]` stands for. */
export const numberKeyPattern = '^-?(?:0|[1-9]\\d*)(?:\\.\\d+)?(?:e[+-]\\d+)?$'

/** Returns the pattern of the keys that a signature covers, or nothing if it covers every key. */
export function keyPattern({ key }: IndexSignature): string | undefined {
  return key.kind === 'string' ? key.template : numberKeyPattern
}

/**
 * Prints the constraints on an object's key types, as the value of `propertyNames`. That keyword applies
 * to every key, so each rule exempts the declared keys and those that its signature does not cover.
 */
export function printPropertyNames(
  declaredNames: string[],
  indexes: IndexSignature[],
  definitions: Definitions,
): object | undefined {
  const rules = indexes.flatMap((index) => {
    // JSON Schema cannot bound a number that is written as a key.
    if (index.key.kind !== 'string') return []
    const constraints = membersOf(index.key, definitions)
      .flatMap((member) => member.constraints.map(withoutMessages))
      .filter((rules) => Object.keys(rules).length > 0)
    if (constraints.length === 0) return []
    const pattern = keyPattern(index)
    const narrower = indexes.flatMap((other) => keyPattern(other) ?? [])
    const exemptions = [
      ...(declaredNames.length > 0 ? [{ enum: declaredNames }] : []),
      ...(pattern ? [{ not: { pattern } }] : narrower.map((source) => ({ pattern: source }))),
    ]
    return combine('anyOf', [combine('allOf', constraints), ...exemptions])
  })
  return rules.length > 0 ? { type: 'string', ...combine('allOf', rules) } : undefined
}

function combine(keyword: 'allOf' | 'anyOf', schemas: object[]): object {
  return schemas.length === 1 ? schemas[0]! : { [keyword]: schemas }
}
