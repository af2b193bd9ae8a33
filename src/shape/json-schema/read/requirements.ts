import { assertions, links, warnOfUnkept } from './keywords.js'
import { isRecord, type Node, type Warn } from '../node.js'
import type { Resolver } from './resolver.js'

const maxChain = 200

/** Whether a demand is a `oneOf` or `anyOf` list, and not a schema's own keywords. */
export function isChoice(demand: Node): boolean {
  return Array.isArray(demand.value)
}

/**
 * Flattens `$ref` and `allOf` into the list of demands that one value must meet. Working on that
 * list makes keywords beside `oneOf`, and members that share a property, all apply.
 */
export class Demands {
  private readonly flat = new Map<Node, Node[]>()
  private readonly checked = new Set<Node>()

  constructor(
    private readonly resolver: Resolver,
    private readonly warn: Warn,
  ) {}

  /** How many schemas have been read. */
  get count(): number {
    return this.checked.size
  }

  of(schema: Node): Node[] {
    if (!this.flat.has(schema)) this.flat.set(schema, this.collect(schema, [], new Set()))
    return this.flat.get(schema)!
  }

  /** The schema and its `allOf` members, which are all written in one place. */
  inline(schema: Node): Node[] {
    const members = schema.at('allOf').items()
    return [schema, ...members.flatMap((it) => this.inline(it))]
  }

  targets(schema: Node): Node[] {
    return links.filter((it) => schema.has(it)).map((it) => this.resolver.target(schema.at(it)))
  }

  /** Every schema that this one extends or refers to, however indirectly. */
  bases(schema: Node): Node[] {
    const found = new Set([schema])
    for (const it of found) {
      for (const base of [...this.targets(it), ...it.at('allOf').items()]) found.add(base)
    }
    return [...found].slice(1)
  }

  /** Leaves out a choice that is already made, as when `Cat` extends a `Pet` that is one of `Cat`, … */
  open(demands: Node[]): Node[] {
    const met = new Set(demands)
    const isMade = (choice: Node) =>
      choice.items().some((branch) => {
        const own = this.of(branch)
        if (own.length === 1 && own[0] === choice)
          branch.fail('This schema is defined only by itself.')
        return own.every((it) => met.has(it))
      })
    return [...met].filter((it) => !isChoice(it) || !isMade(it))
  }

  /** Equal for lists that allow the same values. A bare `type` that another demand repeats is left out. */
  key(demands: Node[]): string {
    const open = this.open(demands)
    const isBare = (it: Node) =>
      it.at('type').text && it.entries().every(({ key }) => key === 'type' || !assertions.has(key))
    const stated = open.filter((it) => !isBare(it))
    const implies = (it: Node, type: unknown) =>
      (it.at('type').value ?? (it.has('properties') && 'object')) === type
    const isRepeated = (it: Node) => stated.some((other) => implies(other, it.at('type').value))
    return open
      .filter((it) => stated.includes(it) || !isRepeated(it))
      .map((it) => it.id)
      .sort()
      .join()
  }

  private collect(schema: Node, chain: Node[], seen: Set<Node>): Node[] {
    if (chain.includes(schema)) schema.fail('This schema is defined only by itself.')
    if (chain.length > maxChain) schema.fail(`References are chained over ${maxChain} deep.`)
    if (seen.has(schema) || schema.value === true) return []
    seen.add(schema)
    if (schema.value === false) return [schema]
    if (!isRecord(schema.value)) schema.fail('A schema must be an object, true or false.')
    if (!this.checked.has(schema)) warnOfUnkept(schema, this.warn)
    this.checked.add(schema)

    const parents = [...this.targets(schema), ...schema.at('allOf').items()]
    const choices = [schema.at('oneOf'), schema.at('anyOf')].filter((it) => it.items().length > 0)
    return [
      ...parents.flatMap((it) => this.collect(it, [...chain, schema], seen)),
      ...(Object.keys(schema.value).some((it) => assertions.has(it)) ? [schema] : []),
      ...choices,
    ]
  }
}
