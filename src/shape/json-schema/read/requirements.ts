import { isRecord, type Node, type Warn } from '../node.js'
import { warnOfIgnoredKeywords, type Dialect } from './dialect.js'
import { assertions, references, warnOfLostKeywords } from './keywords.js'
import type { Resolver } from './resolver.js'

const maxChain = 200

/** Whether a requirement is a `oneOf` or `anyOf` list, and not a schema's own keywords. */
export function isChoice(requirement: Node): boolean {
  return Array.isArray(requirement.value)
}

function choicesOf(schema: Node): Node[] {
  return [schema.at('oneOf'), schema.at('anyOf')].filter((list) => list.items().length > 0)
}

/**
 * Flattens `$ref` and `allOf` into the list of requirements that one value must meet. A requirement is
 * either a schema, standing for its own keywords, or a choice: a `oneOf` or `anyOf` list. Working on
 * that list makes keywords beside `oneOf`, and members that share a property, all apply.
 */
export class Requirements {
  private readonly cache = new Map<Node, Node[]>()
  private readonly checked = new Set<Node>()

  constructor(
    private readonly resolver: Resolver,
    private readonly dialect: Dialect,
    private readonly warn: Warn,
  ) {}

  /** How many schemas have been read. */
  get count(): number {
    return this.checked.size
  }

  of(schema: Node): Node[] {
    if (!this.cache.has(schema)) this.cache.set(schema, this.collect(schema, [], new Set()))
    return this.cache.get(schema)!
  }

  /** Returns the schema and its `allOf` members, which are all written in one place. */
  inline(schema: Node): Node[] {
    const members = schema.at('allOf').items()
    return [schema, ...members.flatMap((member) => this.inline(member))]
  }

  /** Returns what the schema's own `$ref`, or a keyword like it, points to. */
  targets(schema: Node): Node[] {
    const keywords = references.filter((keyword) => schema.has(keyword))
    return keywords.map((keyword) => this.resolver.target(schema.at(keyword)))
  }

  /** Returns every schema that this one extends or refers to, however indirectly. */
  bases(schema: Node): Node[] {
    return this.descend(schema, () => false)
  }

  /**
   * Returns the subschemas that apply to the same value as `schema`, given that the value meets the
   * `current` requirements. These are what `unevaluatedProperties` and `unevaluatedItems` can see.
   */
  appliedSubschemas(schema: Node, current: Node[]): Node[] {
    const isMet = (branch: Node, path: Node[]): boolean =>
      path.includes(branch) ||
      this.of(branch).every((requirement) => {
        if (!isChoice(requirement)) return current.includes(requirement)
        return requirement.items().some((inner) => isMet(inner, [...path, branch]))
      })
    return this.descend(schema, (branch) => isMet(branch, []))
  }

  /** Returns an `unevaluated…` keyword whose effect depends on which members of a choice fit. */
  unevaluatedAround(choice: Node, requirements: Node[]): Node | undefined {
    for (const schema of requirements) {
      const keywords = [schema.at('unevaluatedProperties'), schema.at('unevaluatedItems')]
      const keyword = keywords.find(({ value }) => value !== undefined && value !== true)
      if (keyword && [schema, ...this.descend(schema, () => true)].includes(choice.parent!)) {
        return keyword
      }
    }
    return undefined
  }

  /**
   * Leaves out each choice that the other requirements settle, as when `Cat` extends a `Pet` that is
   * one of `Cat` and `Dog`.
   */
  unsettled(requirements: Node[]): Node[] {
    const met = new Set(requirements)
    const isSettled = (choice: Node) =>
      choice.items().some((branch) => {
        const own = this.of(branch)
        if (own.length === 1 && own[0] === choice) {
          branch.fail('This schema is defined only by itself.')
        }
        return own.every((requirement) => met.has(requirement))
      })
    return [...met].filter((requirement) => !isChoice(requirement) || !isSettled(requirement))
  }

  /** Returns a key that is equal for equivalent lists. A repeated bare `type` does not count. */
  key(requirements: Node[]): string {
    const unsettled = this.unsettled(requirements)
    const isBareType = (schema: Node) =>
      schema.at('type').text &&
      schema.entries().every(({ key }) => key === 'type' || !assertions.has(key))
    const others = unsettled.filter((requirement) => !isBareType(requirement))
    const typeOf = (schema: Node) =>
      schema.at('type').value ?? (schema.has('properties') && 'object')
    const isRepeated = (schema: Node) => others.some((other) => typeOf(other) === typeOf(schema))
    return unsettled
      .filter((requirement) => others.includes(requirement) || !isRepeated(requirement))
      .map((requirement) => requirement.id)
      .sort()
      .join()
  }

  /** Walks references, `allOf` members, and the members of choices that pass `entersBranch`. */
  private descend(root: Node, entersBranch: (branch: Node) => boolean): Node[] {
    const found = new Set([root])
    for (const schema of found) {
      const branches = choicesOf(schema).flatMap((choice) => choice.items().filter(entersBranch))
      for (const next of [...this.targets(schema), ...schema.at('allOf').items(), ...branches]) {
        found.add(next)
      }
    }
    return [...found].slice(1)
  }

  private collect(schema: Node, chain: Node[], seen: Set<Node>): Node[] {
    if (chain.includes(schema)) schema.fail('This schema is defined only by itself.')
    if (chain.length > maxChain) schema.fail(`References are chained over ${maxChain} deep.`)
    if (seen.has(schema) || schema.value === true) return []
    seen.add(schema)
    if (schema.value === false) return [schema]
    if (!isRecord(schema.value)) schema.fail('A schema must be an object, true or false.')

    const targets = this.targets(schema)
    if (!this.checked.has(schema)) {
      this.checked.add(schema)
      warnOfLostKeywords(schema, this.warn)
      warnOfIgnoredKeywords(schema, targets[0], this.dialect, this.warn)
    }
    const bases = [...targets, ...schema.at('allOf').items()]
    const hasAssertions = Object.keys(schema.value).some((key) => assertions.has(key))
    return [
      ...bases.flatMap((base) => this.collect(base, [...chain, schema], seen)),
      ...(hasAssertions ? [schema] : []),
      ...choicesOf(schema),
    ]
  }
}
