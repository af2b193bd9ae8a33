import { membersOf } from '../../members.js'
import type { Definitions, Shape } from '../../shape.js'
import { unionOf } from '../inspect.js'
import { createNamer, pascalCase } from '../names.js'
import type { Node, Warn } from '../node.js'
import type { ReadContext } from './context.js'
import type { Dialect } from './dialect.js'
import { Discriminators } from './discriminators.js'
import { isNullable, readDocs } from './keywords.js'
import { areDisjoint } from './overlap.js'
import { isChoice, Requirements } from './requirements.js'
import type { Resolver } from './resolver.js'
import { suggestName } from './type-names.js'
import { readValue } from './value.js'

/**
 * Each `oneOf` inside an `allOf` multiplies the members, so a small document could run for ever.
 * The work allowed grows only with the number of schemas.
 */
const maxSteps = (schemas: number) => 200_000 + 20 * schemas
const maxNesting = 200
/** The longest `anyOf` that is read as every combination of its members. */
const maxCombinedMembers = 4

/** Generated code uses these, so no imported type may hide them. */
const globalNames = 'Blob File FormData URL URLSearchParams Date Set Map Uint8Array Array Promise'

export interface ReaderOptions extends Pick<ReadContext, 'warn' | 'fileSchemas'> {
  /** The dialect of schemas that have no `$schema` above them. */
  dialect: Dialect
}

/**
 * Reads the schemas of one document, and of the files that it refers to, into shapes.
 *
 * A schema is first flattened into requirements. If they equal those of a schema that it refers to, it
 * becomes a reference to that named type. Otherwise, while a `oneOf` or `anyOf` is left, it becomes a
 * union with one member per branch, each with all the other requirements added. What remains has no
 * choices, and `readValue` merges it keyword by keyword. A list of requirements that turns up again
 * inside itself is a recursive type, and is given a name.
 */
export class SchemaReader implements ReadContext {
  /** Returns type names that no schema has. */
  readonly uniqueName = createNamer(globalNames.split(' '))
  readonly requirements: Requirements
  readonly warn: Warn
  readonly fileSchemas: ReadonlySet<Node>
  private readonly discriminators: Discriminators
  private readonly definitions: Definitions = {}
  private readonly names = new Map<Node, string>()
  /** The lists of requirements that are being read, by key, with a name for each that recurs. */
  private readonly inProgress = new Map<string, string | undefined>()
  private readonly recursiveNames = new Map<string, string>()
  /** Each `oneOf` that needed no union somewhere, and whose members may still overlap. */
  private readonly skippedOneOfs = new Set<Node>()
  private readonly finalChecks: ((definitions: Definitions) => void)[] = []
  private steps = 0

  constructor(resolver: Resolver, { dialect, warn, fileSchemas }: ReaderOptions) {
    this.warn = warn
    this.fileSchemas = fileSchemas
    this.requirements = new Requirements(resolver, dialect, warn)
    this.discriminators = new Discriminators(resolver, this.requirements)
  }

  /** Makes a schema a named type, and returns a reference to it. `finish` reads it. */
  name(schema: Node, wanted?: string): Shape {
    if (!this.names.has(schema)) {
      this.names.set(schema, this.uniqueName(pascalCase(wanted ?? suggestName(schema))))
    }
    return { kind: 'ref', name: this.names.get(schema)! }
  }

  readonly read = (schemas: Node[]): Shape => {
    const shape = this.combine(schemas, [], [])
    const docs = readDocs(schemas.flatMap((schema) => this.requirements.inline(schema)))
    return docs ? { ...shape, docs: { ...shape.docs, ...docs } } : shape
  }

  afterReading(check: (definitions: Definitions) => void): void {
    this.finalChecks.push(check)
  }

  /** Reads every named schema. Call it last. */
  finish(): Definitions {
    // Reading a named schema or a skipped `oneOf` can add more of both.
    const done = new Set<Node>()
    while (done.size < this.names.size + this.skippedOneOfs.size) {
      for (const [schema, name] of this.names) {
        if (done.has(schema)) continue
        done.add(schema)
        const shape = this.readNamed(schema)
        if (shape.docs?.title && pascalCase(shape.docs.title) === name) delete shape.docs.title
        this.definitions[name] = shape
      }
      for (const oneOf of this.skippedOneOfs) {
        if (done.has(oneOf)) continue
        done.add(oneOf)
        const branches = oneOf.items().map((branch) => [branch])
        this.readBranches(oneOf, branches, this.requirements.of(oneOf.parent!), [])
      }
    }
    for (const check of this.finalChecks) check(this.definitions)
    return this.definitions
  }

  private readNamed(schema: Node): Shape {
    const { discriminators, requirements } = this
    let shape = this.read([schema])
    const isSubtypeOf = (base: Node) => discriminators.subtypesOf(base).includes(schema)
    // A subtype that adds nothing cannot be an alias of its base, which is a union of its subtypes.
    if (shape.kind === 'ref' && requirements.bases(schema).some(isSubtypeOf)) {
      shape = { ...this.merge(requirements.of(schema), [], schema), docs: shape.docs }
    }
    const subtypes = discriminators.subtypesOf(schema)
    if (subtypes.length > 0) return this.readHierarchy(schema, shape, subtypes)
    const base = shape.kind === 'object' && discriminators.taggingBase(schema)
    return base ? discriminators.withTag(shape, schema, base.at('discriminator')) : shape
  }

  /** Reads a base with a discriminator as the union of its subtypes and itself. */
  private readHierarchy(base: Node, { docs, ...own }: Shape, subtypes: Node[]): Shape {
    const { discriminators } = this
    const discriminator = base.at('discriminator')
    const members = subtypes.map((subtype) => {
      const reference = this.name(subtype)
      const hasOwnTag =
        discriminators.taggingBase(subtype) === base &&
        !this.requirements.of(subtype).some(isChoice) &&
        !subtype.has('discriminator')
      return hasOwnTag ? reference : discriminators.withTag(reference, subtype, discriminator)
    })
    const isMapped = discriminators.mappedTags(base, discriminator).length > 0
    if (isMapped || !discriminator.has('mapping')) {
      members.push(discriminators.withTag(own, base, discriminator))
    }
    return { ...unionOf(members), docs }
  }

  /** Reads `schemas` with `inherited` requirements. `split` lists the choices made on the way here. */
  private combine(schemas: Node[], inherited: Node[], split: Node[]): Shape {
    const { requirements } = this
    const all = [...inherited, ...schemas.flatMap((schema) => requirements.of(schema))]
    this.steps += all.length
    if (this.steps > maxSteps(requirements.count)) {
      schemas[0]?.fail('The allOf, oneOf and anyOf around this expand to too many types.')
    }
    this.noteSkippedChoices(all, split)
    const key = requirements.key(all)
    const equivalent = schemas
      .flatMap((schema) => requirements.inline(schema))
      .flatMap((schema) => requirements.targets(schema))
      .find((target) => requirements.key(requirements.of(target)) === key)
    const shape = equivalent ? this.name(equivalent) : this.merge(all, split, schemas[0], key)
    const isTypeFixed = inherited.some((requirement) => requirement.has('type'))
    const allowsNull = schemas.length > 0 && schemas.every(isNullable) && !isTypeFixed
    return allowsNull ? this.addNull(shape, schemas[0]!) : shape
  }

  /**
   * Authors put `nullable` beside `$ref`, `allOf` and `enum` to allow `null`, so it does. OpenAPI 3.0
   * defines it only beside `type`, and there lets the other keywords still refuse `null`.
   */
  private addNull(shape: Shape, schema: Node): Shape {
    this.afterReading((definitions) => {
      const kinds = membersOf(shape, definitions).map((member) => member.shape.kind)
      if (!schema.has('nullable') || !schema.has('type')) return
      if (kinds.includes('null') || kinds.includes('unknown')) return
      this.warn(schema.at('nullable'), 'This allows null, though a keyword beside it does not.')
    })
    return unionOf([shape, { kind: 'null' }])
  }

  /** Handles the choices that need no union, because a branch such as `{}` is met already. */
  private noteSkippedChoices(all: Node[], split: Node[]): void {
    const choices = all.filter((requirement) => isChoice(requirement))
    const unsettled = choices.length > 0 ? this.requirements.unsettled(all) : []
    for (const choice of choices) {
      if (unsettled.includes(choice) || split.includes(choice)) continue
      if (choice.key === 'oneOf') this.skippedOneOfs.add(choice)
      else this.warnOfUnevaluated(this.requirements.unevaluatedAround(choice, all))
    }
  }

  private merge(all: Node[], split: Node[], at?: Node, key = this.requirements.key(all)): Shape {
    if (!key || !at) return { kind: 'unknown' }
    const knownName = this.recursiveNames.get(key)
    if (knownName) return { kind: 'ref', name: knownName }
    if (this.inProgress.has(key)) {
      const name = this.inProgress.get(key) ?? this.uniqueName(pascalCase(suggestName(at)))
      this.inProgress.set(key, name)
      return { kind: 'ref', name }
    }
    if (this.inProgress.size > maxNesting) at.fail(`Types are nested over ${maxNesting} deep.`)

    this.inProgress.set(key, undefined)
    const unsettled = this.requirements.unsettled(all)
    const choice = unsettled.find(isChoice)
    const shape = choice ? this.readChoice(choice, all, split) : readValue(unsettled, this)
    const name = this.inProgress.get(key)
    this.inProgress.delete(key)
    if (!name) return shape
    this.definitions[name] = shape
    this.recursiveNames.set(key, name)
    return { kind: 'ref', name }
  }

  private readChoice(choice: Node, all: Node[], split: Node[]): Shape {
    const branches = choice.items()
    let groups = branches.map((branch) => [branch])
    // Every member of an `anyOf` that fits evaluates keys, so each combination allows other keys.
    const unevaluated = choice.key === 'anyOf' && this.requirements.unevaluatedAround(choice, all)
    if (unevaluated && branches.length <= maxCombinedMembers) groups = nonEmptySubsets(branches)
    else if (unevaluated) this.warnOfUnevaluated(unevaluated)
    return unionOf(this.readBranches(choice, groups, all, split))
  }

  /** Reads one union member for each group of branches, and checks that a `oneOf` is exclusive. */
  private readBranches(choice: Node, groups: Node[][], all: Node[], split: Node[]): Shape[] {
    const discriminator = choice.parent!.at('discriminator')
    const members = groups.map((group) => {
      const shape = this.combine(group, all, [...split, choice])
      const docs = readDocs(group)
      const schema = this.requirements.targets(group[0]!)[0] ?? group[0]!
      const documented = docs ? { ...shape, docs: { ...shape.docs, ...docs } } : shape
      return this.discriminators.withTag(documented, schema, discriminator)
    })
    this.afterReading((definitions) => {
      if (choice.key !== 'oneOf' || areDisjoint(members, definitions)) return
      this.warn(choice, 'This is read as anyOf: a value that fits several members is accepted.')
    })
    return members
  }

  private warnOfUnevaluated(keyword: Node | undefined): void {
    if (!keyword) return
    this.warn(keyword, `The keyword ${keyword.key} sees only one member of the anyOf under it.`)
  }
}

function nonEmptySubsets<T>(items: T[]): T[][] {
  const subsets: T[][] = []
  for (const item of items) subsets.push([item], ...subsets.map((subset) => [...subset, item]))
  return subsets
}
