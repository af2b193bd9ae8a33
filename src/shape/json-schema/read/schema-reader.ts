import type { Definitions, Shape } from '../../shape.js'
import { Demands, isChoice } from './requirements.js'
import { docsOf } from './keywords.js'
import { unionOf } from '../inspect.js'
import { createNamer, pascalCase } from '../names.js'
import type { Node, Warn } from '../node.js'
import { mayOverlap } from './overlap.js'
import { readValue } from './value.js'
import type { Resolver } from './resolver.js'

/**
 * Each `oneOf` inside an `allOf` multiplies the members, so a small document could run for ever.
 * The work allowed grows only with the number of schemas.
 */
const maxSteps = (schemas: number) => 200_000 + 20 * schemas
const maxNesting = 200
/** Telling members apart takes quadratic time. */
const maxCompared = 200

/** Generated code uses these, so no imported type may hide them. */
const globals = 'Blob File FormData URL URLSearchParams Date Set Map Uint8Array Array Promise'

/** Reads the schemas of one document, and of the files that it refers to, into shapes. */
export class SchemaReader {
  /** Hands out type names that no schema has. */
  readonly claim = createNamer(globals.split(' '))
  private readonly definitions: Definitions = {}
  private readonly demands: Demands
  private readonly names = new Map<Node, string>()
  /** The merged schemas that are being read, and the name of each one that turned out to recur. */
  private readonly merging = new Map<string, string | undefined>()
  private readonly merged = new Map<string, string>()
  private readonly exclusive: [oneOf: Node, members: Shape[]][] = []
  private steps = 0

  constructor(
    private readonly resolver: Resolver,
    readonly warn: Warn,
  ) {
    this.demands = new Demands(resolver, warn)
  }

  /** Makes a schema a named type. */
  name(schema: Node, wanted?: string): Shape {
    if (!this.names.has(schema)) {
      this.names.set(schema, this.claim(pascalCase(wanted ?? nameFor(schema))))
    }
    return { kind: 'ref', name: this.names.get(schema)! }
  }

  readonly read = (schemas: Node[]): Shape => {
    const shape = this.combine(schemas, [])
    const docs = docsOf(schemas.flatMap((it) => this.demands.inline(it)))
    return docs ? { ...shape, docs: { ...shape.docs, ...docs } } : shape
  }

  /** Reads every named schema. Call it last. */
  finish(): Definitions {
    for (const [schema, name] of this.names) {
      const shape = this.readNamed(schema)
      if (shape.docs?.title && pascalCase(shape.docs.title) === name) delete shape.docs.title
      this.definitions[name] = shape
    }
    for (const [oneOf, members] of this.exclusive) {
      const overlaps = (a: Shape, index: number) =>
        members.slice(0, index).some((b) => mayOverlap(a, b, this.definitions))
      if (members.length > maxCompared || members.some(overlaps)) {
        this.warn(oneOf, 'This is read as anyOf: a value that fits several members is accepted.')
      }
    }
    return this.definitions
  }

  private readNamed(schema: Node): Shape {
    let shape = this.read([schema])
    const demands = this.demands.of(schema)
    // An heir that adds nothing cannot be another name for its base, which is a union of its heirs.
    if (
      shape.kind === 'ref' &&
      this.demands.bases(schema).some((it) => this.heirsOf(it).includes(schema))
    ) {
      shape = { ...this.merge(this.demands.key(demands), demands, schema), docs: shape.docs }
    }
    const heirs = this.heirsOf(schema)
    if (heirs.length === 0) return this.withInheritedTag(schema, shape)

    const discriminator = schema.at('discriminator')
    const members = heirs.map((heir) =>
      this.taggingBase(heir) === schema &&
      !this.demands.of(heir).some(isChoice) &&
      !heir.has('discriminator')
        ? this.name(heir)
        : this.withTag(this.name(heir), heir, discriminator),
    )
    const { docs, ...own } = shape
    if (!discriminator.has('mapping') || this.tagsOf(schema, discriminator).length > 0) {
      members.push(this.withTag(own, schema, discriminator))
    }
    return { ...unionOf(members), docs }
  }

  /** The schemas that extend one which has a discriminator and lists no members of its own. */
  private heirsOf(base: Node): Node[] {
    if (!base.has('discriminator') || this.demands.of(base).some(isChoice)) return []
    const mapped = base.at('discriminator').at('mapping').entries().filter(isLink)
    const isListed = /^(\$defs|definitions|schemas)$/.test(base.parent?.key ?? '')
    const others = [
      ...(isListed ? base.parent!.entries() : []),
      ...mapped.map((it) => this.resolver.target(it)),
    ]
    const keyOf = (it: Node) => this.demands.key(this.demands.of(it))
    const isOrNull = (it: Node) => it.at('nullable').value === true && keyOf(it) === keyOf(base)
    return [...new Set(others)].filter(
      (it) =>
        it !== base && it.has('allOf') && this.demands.bases(it).includes(base) && !isOrNull(it),
    )
  }

  private combine(schemas: Node[], inherited: Node[]): Shape {
    const demands = [...inherited, ...schemas.flatMap((it) => this.demands.of(it))]
    this.steps += demands.length
    if (this.steps > maxSteps(this.demands.count)) {
      schemas[0]?.fail('The allOf, oneOf and anyOf around this expand to too many types.')
    }
    const key = this.demands.key(demands)
    const target = schemas
      .flatMap((it) => this.demands.inline(it))
      .flatMap((it) => this.demands.targets(it))
      .find((it) => this.demands.key(this.demands.of(it)) === key)
    const shape = target ? this.name(target) : this.merge(key, demands, schemas[0])
    // Authors put `nullable` beside `$ref`, `allOf` and `enum` too, where OpenAPI 3.0 gives it no effect.
    const isNullable =
      schemas.length > 0 &&
      inherited.every((it) => !it.has('type')) &&
      schemas.every((it) => it.at('nullable').value === true)
    return isNullable ? unionOf([shape, { kind: 'null' }]) : shape
  }

  private merge(key: string, demands: Node[], at?: Node): Shape {
    if (!key || !at) return { kind: 'unknown' }
    if (this.merged.has(key)) return { kind: 'ref', name: this.merged.get(key)! }
    if (this.merging.has(key)) {
      const name = this.merging.get(key) ?? this.claim(pascalCase(nameFor(at)))
      this.merging.set(key, name)
      return { kind: 'ref', name }
    }
    if (this.merging.size > maxNesting) at.fail(`Types are nested over ${maxNesting} deep.`)

    this.merging.set(key, undefined)
    const open = this.demands.open(demands)
    const choice = open.find(isChoice)
    const shape = choice ? this.choose(choice, demands) : readValue(open, this)
    const name = this.merging.get(key)
    this.merging.delete(key)
    if (!name) return shape
    this.definitions[name] = shape
    this.merged.set(key, name)
    return { kind: 'ref', name }
  }

  private choose(choice: Node, demands: Node[]): Shape {
    const discriminator = choice.parent!.at('discriminator')
    const members = choice.items().map((branch) => {
      const shape = this.combine([branch], demands)
      const docs = docsOf([branch])
      const schema = this.demands.targets(branch)[0] ?? branch
      return this.withTag(docs ? { ...shape, docs } : shape, schema, discriminator)
    })
    if (choice.key === 'oneOf') this.exclusive.push([choice, members])
    return unionOf(members)
  }

  /** A schema that extends one with a discriminator is told apart by it too. */
  private withInheritedTag(schema: Node, shape: Shape): Shape {
    const base = shape.kind === 'object' && this.taggingBase(schema)
    return base ? this.withTag(shape, schema, base.at('discriminator')) : shape
  }

  private taggingBase(schema: Node): Node | undefined {
    const base = schema
      .at('allOf')
      .items()
      .flatMap((it) => this.demands.targets(it))
      .find((it) => it.has('discriminator'))
    const isExtended = () =>
      schema.parent?.entries().some((other) => other !== schema && this.extends(other, schema))
    return base && !isExtended() ? base : undefined
  }

  private extends(schema: Node, base: Node): boolean {
    const members = Array.isArray(schema.at('allOf').value) ? schema.at('allOf').items() : []
    return members.some((it) => this.demands.targets(it).includes(base))
  }

  private tagsOf(schema: Node, discriminator: Node): string[] {
    return discriminator
      .at('mapping')
      .entries()
      .filter((it) => (isLink(it) ? this.resolver.target(it) === schema : it.value === schema.key))
      .map((it) => it.key)
  }

  /** Fixes the discriminating property to the values that select `schema`. */
  private withTag(shape: Shape, schema: Node, discriminator: Node): Shape {
    // AsyncAPI gives only the property's name.
    const name = discriminator.text ?? discriminator.at('propertyName').text
    if (!name) return shape
    const isFixed = this.demands.of(schema).some((it) => {
      const property = it.at('properties').at(name)
      const rules = property.value === undefined ? [] : this.demands.of(property)
      return rules.some((rule) => rule.has('const') || rule.at('enum').items().length === 1)
    })
    const mapped = this.tagsOf(schema, discriminator)
    const isInline = Array.isArray(schema.parent?.value)
    if (isFixed || (isInline && mapped.length === 0)) return shape

    const values = mapped.length > 0 ? mapped : [schema.key || nameFor(schema)]
    const tag = { name, shape: unionOf(values.map((value) => ({ kind: 'literal', value }))) }
    if (shape.kind !== 'object') {
      return { kind: 'intersection', members: [shape, { kind: 'object', properties: [tag] }] }
    }
    return { ...shape, properties: [tag, ...shape.properties.filter((it) => it.name !== name)] }
  }
}

/** A discriminator's mapping holds references, or else the names of schemas. */
const isLink = (mapped: Node) => /[#/]|\.(json|ya?ml)$/.test(`${mapped.value}`)

function nameFor(schema: Node): string {
  if (!schema.parent) {
    const title = schema.at('title').text
    const stem = /([^/\\]*?)(\.schema)?(\.\w+)?$/.exec(schema.file.path)![1]!
    return title && title.length <= 60 ? title : stem
  }
  const isUnnamed = /^(\d+|items|schema|payload|allOf|anyOf|oneOf)$/.test(schema.key)
  const isListed = /^(\$defs|definitions|schemas|properties)$/.test(schema.parent.key)
  return isUnnamed && !isListed ? `${nameFor(schema.parent)} ${schema.key}` : schema.key
}
