import type { Constraints } from '../../shape.js'
import { meetsConstraints } from '../meets-constraints.js'
import type { Node } from '../node.js'
import { readStringRules } from './constraints.js'
import type { ReadContext } from './context.js'
import { listedValues } from './enums.js'
import { findKeyword } from './keywords.js'
import { matchesEveryKey, readPattern } from './patterns.js'
import { isChoice } from './requirements.js'

/** One entry of `patternProperties`. */
export interface KeyPattern {
  schema: Node
  /** Left out if JavaScript cannot compile it. */
  source: string | undefined
}

/** Works out which keys an object may have, and which schemas apply to the value under a key. */
export class ObjectKeys {
  readonly patterns: KeyPattern[]
  /** The only keys that `propertyNames` allows, where it lists them. */
  readonly listed: string[] | undefined
  /** What `propertyNames` asks of every key. */
  readonly constraints: Constraints

  constructor(
    private readonly schemas: Node[],
    private readonly context: ReadContext,
  ) {
    const { warn, requirements } = context
    this.patterns = findKeyword(schemas, 'patternProperties')
      .flatMap((map) => map.entries())
      .map((schema) => ({ schema, source: readPattern(schema.key, schema, warn) }))

    const rules = findKeyword(schemas, 'propertyNames').flatMap((rule) => requirements.of(rule))
    for (const rule of [...rules.filter(isChoice), ...findKeyword(rules, 'not')]) {
      warn(rule, 'This rule for keys is not kept.')
    }
    const refusesStrings = (rule: Node) =>
      rule.value === false || ![rule.at('type').value ?? 'string'].flat().includes('string')
    const values = rules.some(refusesStrings) ? [] : listedValues(rules)
    this.listed = values?.filter((value) => typeof value === 'string')
    this.constraints = readStringRules(rules, warn).constraints ?? {}
  }

  allows(name: string): boolean {
    return this.listed?.includes(name) !== false && meetsConstraints(name, this.constraints)
  }

  schemasForName(name: string): Node[] {
    const matches = ({ source }: KeyPattern) =>
      source !== undefined && new RegExp(source, 'u').test(name)
    return this.applicable((schema) => [
      ...findKeyword([schema.at('properties')], name),
      ...this.patternsOf(schema, matches),
    ])
  }

  /** Returns the schemas for an undeclared key that matches only `pattern`, or else matches none. */
  schemasForUndeclared(pattern?: KeyPattern): Node[] {
    const matches = ({ schema }: KeyPattern) =>
      schema.key === pattern?.schema.key || matchesEveryKey(schema.key)
    return this.applicable((schema) => this.patternsOf(schema, matches))
  }

  private patternsOf(owner: Node, matches: (pattern: KeyPattern) => boolean): Node[] {
    const own = this.patterns.filter(({ schema }) => schema.parent!.parent === owner)
    return own.filter(matches).map(({ schema }) => schema)
  }

  /**
   * Collects the schemas for one key, given those that name or match it. `additionalProperties` sees
   * only its own schema's `properties` and patterns. `unevaluatedProperties` also sees those of its
   * subschemas, but not those of its siblings in an `allOf`.
   */
  private applicable(matching: (schema: Node) => Node[]): Node[] {
    const direct = (schema: Node) => {
      const found = matching(schema)
      return found.length > 0 ? found : findKeyword([schema], 'additionalProperties')
    }
    const evaluates = (schema: Node) =>
      direct(schema).length > 0 || schema.has('unevaluatedProperties')
    return this.schemas.flatMap((schema) => {
      const found = direct(schema)
      if (found.length > 0 || !schema.has('unevaluatedProperties')) return found
      const subschemas = this.context.requirements.appliedSubschemas(schema, this.schemas)
      return subschemas.some(evaluates) ? [] : schema.at('unevaluatedProperties')
    })
  }
}
