import type { Shape } from '../../shape.js'
import { unionOf } from '../inspect.js'
import { meetsConstraints } from '../meets-constraints.js'
import type { Node } from '../node.js'
import { readStringRules } from './constraints.js'
import { commonValues, listedValues } from './enums.js'
import { findKeyword, isNullable } from './keywords.js'
import { isChoice, type Requirements } from './requirements.js'
import type { Resolver } from './resolver.js'
import { isDefinition, suggestName } from './type-names.js'

/** A discriminator's mapping holds references, or else the names of schemas. */
const isReference = (mapped: Node) => /[#/]|\.(json|ya?ml)$/.test(`${mapped.value}`)

/**
 * OpenAPI's `discriminator` names a property whose value, the tag, selects a schema. The candidates are
 * the members of the `oneOf` or `anyOf` beside it or, with no such list, the subtypes: the schemas that
 * extend its schema through `allOf`. A tag is a key of the mapping, or else the schema's name.
 */
export class Discriminators {
  constructor(
    private readonly resolver: Resolver,
    private readonly requirements: Requirements,
  ) {}

  /** Returns the schemas that extend `base`, if it has a discriminator and lists no members. */
  subtypesOf(base: Node): Node[] {
    const { requirements } = this
    if (!base.has('discriminator') || requirements.of(base).some(isChoice)) return []
    const mapped = base.at('discriminator').at('mapping').entries().filter(isReference)
    const candidates = new Set([
      ...(isDefinition(base) ? base.parent!.entries() : []),
      ...mapped.map((link) => this.resolver.target(link)),
    ])
    const keyOf = (schema: Node) => requirements.key(requirements.of(schema))
    const isNullableAlias = (schema: Node) => isNullable(schema) && keyOf(schema) === keyOf(base)
    return [...candidates].filter(
      (schema) =>
        schema !== base &&
        schema.has('allOf') &&
        requirements.bases(schema).includes(base) &&
        !isNullableAlias(schema),
    )
  }

  /** Returns the direct base whose discriminator fixes the tag of `schema`, if nothing extends it. */
  taggingBase(schema: Node): Node | undefined {
    const base = this.directBases(schema).find((target) => target.has('discriminator'))
    if (!base) return undefined
    const siblings = schema.parent?.entries().filter((other) => other !== schema) ?? []
    const isExtended = siblings.some((other) => this.directBases(other).includes(schema))
    return isExtended ? undefined : base
  }

  /** Returns the keys of the mapping that select `schema`. */
  mappedTags(schema: Node, discriminator: Node): string[] {
    const selects = (link: Node) =>
      isReference(link) ? this.resolver.target(link) === schema : link.value === schema.key
    const mapping = discriminator.at('mapping').entries()
    return mapping.filter(selects).map(({ key }) => key)
  }

  /** Fixes the discriminating property of `shape` to the tags that select `schema`. */
  withTag(shape: Shape, schema: Node, discriminator: Node): Shape {
    // Swagger 2.0 and AsyncAPI have only the property's name.
    const name = discriminator.text ?? discriminator.at('propertyName').text
    const tags = name ? this.tagsFor(schema, name, discriminator) : []
    if (!name || tags.length === 0) return shape

    const tag = { name, shape: unionOf(tags.map((value) => ({ kind: 'literal', value }))) }
    if (shape.kind !== 'object') {
      return { kind: 'intersection', members: [shape, { kind: 'object', properties: [tag] }] }
    }
    const others = shape.properties.filter((property) => property.name !== name)
    return { ...shape, properties: [tag, ...others] }
  }

  /** Returns the tags to fix, or none where the schema's own rules for the property must stand. */
  private tagsFor(schema: Node, name: string, discriminator: Node): Tag[] {
    const declarations = findKeyword(findKeyword(this.requirements.of(schema), 'properties'), name)
    const rules = declarations.flatMap((declaration) => this.requirements.of(declaration))
    // An enum written in the member lists its own tags. A shared one lists those of every member.
    const ownRules = rules.filter((rule) => isInside(rule, schema))
    const allowed = this.allowedValues(rules)
    if (this.allowedValues(ownRules) || allowed?.length === 1) return []

    const mapped = this.mappedTags(schema, discriminator)
    const isInline = Array.isArray(schema.parent?.value)
    if (isInline && mapped.length === 0) return []
    const texts = mapped.length > 0 ? mapped : [schema.key || suggestName(schema)]
    if (allowed) return allowed.filter((value) => texts.includes(`${value}`)) as Tag[]

    const types = findKeyword(rules, 'type').map(({ value }) => [value].flat())
    const allowsType = (type: string) => types.every((list) => list.includes(type))
    if (allowsType('string')) {
      const { constraints = {} } = readStringRules(rules, () => {})
      return texts.filter((text) => meetsConstraints(text, constraints))
    }
    // The keys of a mapping are text, whatever the type of the property.
    const scalars = allowsType('boolean') ? /^(true|false)$/ : /^-?(0|[1-9]\d*)$/
    return texts.filter((text) => scalars.test(text)).map((text) => JSON.parse(text))
  }

  /** Returns the values that `const`, `enum` or a choice of those allows. */
  private allowedValues(rules: Node[]): unknown[] | undefined {
    const ofChoice = (choice: Node) => {
      const lists = choice.items().map((branch) => listedValues(this.requirements.of(branch)))
      return lists.includes(undefined) ? undefined : lists.flat()
    }
    const lists = [listedValues(rules), ...rules.filter(isChoice).map(ofChoice)]
    return commonValues(lists.filter((list) => list !== undefined))
  }

  private directBases(schema: Node): Node[] {
    const members = Array.isArray(schema.at('allOf').value) ? schema.at('allOf').items() : []
    return members.flatMap((member) => this.requirements.targets(member))
  }
}

type Tag = string | number | boolean

function isInside(node: Node, ancestor: Node): boolean {
  return node === ancestor || (node.parent !== undefined && isInside(node.parent, ancestor))
}
