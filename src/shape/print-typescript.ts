import { constraintsFor } from './json-schema/inspect.js'
import { pascalCase } from './json-schema/names.js'
import { quote } from './codegen/source.js'
import { mapChildren } from './members.js'
import { printComment } from './print-typescript-comment.js'
import type { Constraints, Definitions, Shape } from './shape.js'

type Of<Kind> = Extract<Shape, { kind: Kind }>

const classNames: Partial<Record<Shape['kind'], string>> = {
  date: 'Date',
  url: 'URL',
  bytes: 'Uint8Array',
  file: 'File',
  blob: 'Blob',
}
const maxLineWidth = 80

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ')
}

/** Prints shapes as TypeScript declarations whose JSDoc tags carry the constraints. */
export class TypeScriptPrinter {
  private readonly pending: [name: string, shape: Shape][]

  /** `uniqueName` returns names that no definition has. */
  constructor(
    definitions: Definitions,
    private readonly uniqueName: (wanted: string) => string,
  ) {
    this.pending = Object.entries(definitions)
  }

  /** Prints an exported declaration for each named type. Call it last: `type` may add names. */
  declarations(): string[] {
    const printed: string[] = []
    for (const [name, root] of this.pending) {
      // The type reader cannot keep tags on a union that holds a list of itself.
      const shape = hasListOfNamedType(root) ? root : hoistConstraints(root)
      const type = this.printForm(shape, name)
      printed.push(
        printComment(shape.docs, shape.constraints) +
          (shape.kind === 'object'
            ? `export interface ${name} ${type}`
            : `export type ${name} =${spaced(type)}`),
      )
    }
    return printed
  }

  /** Prints a type. A constrained one gets a name, since only a declaration or a property has tags. */
  type(shape: Shape, nameHint: string): string {
    if (!hasConstraints(shape)) return this.printForm(shape, nameHint)
    return this.declare(shape, nameHint)
  }

  /** Queues a declaration for a type, and returns its name. */
  private declare(shape: Shape, nameHint: string): string {
    const name = this.uniqueName(nameHint)
    this.pending.push([name, shape])
    return name
  }

  private printForm(shape: Shape, nameHint: string): string {
    switch (shape.kind) {
      case 'string':
        return shape.template ? printTemplate(shape.template) : 'string'
      case 'literal':
        if (typeof shape.value === 'string') return quote(shape.value)
        return typeof shape.value === 'bigint' ? `${shape.value}n` : `${shape.value}`
      case 'array':
        return `${this.operand(shape.items, `${nameHint}Item`)}[]`
      case 'set':
        return `Set<${this.type(shape.items, `${nameHint}Item`)}>`
      case 'map':
        return `Map<${this.type(shape.key, `${nameHint}Key`)}, ${this.type(shape.value, `${nameHint}Value`)}>`
      case 'tuple':
        return this.tuple(shape, nameHint)
      case 'object':
        return this.object(shape, nameHint)
      case 'union':
        return this.union(shape, nameHint)
      case 'intersection':
        return shape.members.map((member) => this.operand(member, `${nameHint}Part`)).join(' & ')
      case 'ref':
        return shape.name
      case 'custom':
        return this.type(shape.wire, nameHint)
      default:
        return classNames[shape.kind] ?? shape.kind
    }
  }

  /** Prints a type that `[]`, `?` or `&` will follow. */
  private operand(shape: Shape, nameHint: string): string {
    const type = this.type(shape, nameHint)
    const needsParentheses =
      (shape.kind === 'union' || shape.kind === 'intersection') && !hasConstraints(shape)
    return needsParentheses ? `(${type}${type.startsWith('\n') ? '\n' : ''})` : type
  }

  private union(shape: Of<'union'>, nameHint: string): string {
    const members = flatten(shape)
    const types = members.map((member) => this.type(member, `${nameHint}Option`))
    const comments = members.map((member) => {
      const description = member.docs?.description ?? member.docs?.title
      return hasConstraints(member) ? '' : printComment({ description })
    })
    const line = types.join(' | ')
    const isNullable = members.filter((member) => member.kind !== 'null').length === 1
    const isShort = line.length <= maxLineWidth || isNullable
    const isCrowded = members.length > 2 && line.includes('\n')
    if (isShort && !isCrowded && !comments.some(Boolean)) return line
    const lines = types.map((type, index) => `${comments[index]}| ${indent(type).trimStart()}`)
    return `\n${indent(lines.join('\n'))}`
  }

  private tuple({ items, rest, trailing = [] }: Of<'tuple'>, nameHint: string): string {
    const name = `${nameHint}Item`
    // TypeScript resolves a list in an optional item at once, so a cycle through one needs a name.
    const optional = (shape: Shape) =>
      hasListOfNamedType(shape) ? this.declare(shape, name) : this.operand(shape, name)
    const parts = [
      ...items.map((item) =>
        item.optional ? `${optional(item.shape)}?` : this.type(item.shape, name),
      ),
      ...(rest ? [`...${this.operand(rest, name)}[]`] : []),
      ...trailing.map((item) => this.type(item, name)),
    ]
    return `[${parts.join(', ')}]`
  }

  private object({ properties, indexes = [], open }: Of<'object'>, nameHint: string): string {
    const lines = properties.map(({ name, shape: written, optional }) => {
      const shape = hoistConstraints(written)
      // Without quotes, `new` could start a construct signature.
      const key = /^(?!new$)[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name)
      const type = this.printForm(shape, nameHint + pascalCase(name))
      return `${printComment(shape.docs, shape.constraints)}${key}${optional ? '?' : ''}:${spaced(type)}`
    })
    for (const { key, value } of indexes) {
      lines.push(
        `[key: ${this.type(key, `${nameHint}Key`)}]:${spaced(this.type(value, `${nameHint}Value`))}`,
      )
    }
    if (open) lines.push('[key: string]: unknown')
    return lines.length > 0 ? `{\n${indent(lines.join('\n'))}\n}` : '{}'
  }
}

function flatten({ members }: Of<'union'>): Shape[] {
  return members.flatMap((member) =>
    member.kind === 'union' && !hasConstraints(member) ? flatten(member) : member,
  )
}

/** Whether a named type, which may be a recursive one, is inside an array or a tuple but no object. */
function hasListOfNamedType(shape: Shape, isInList = false): boolean {
  if (shape.kind === 'ref') return isInList
  if (shape.kind === 'object') return false
  const isList = shape.kind === 'array' || shape.kind === 'tuple'
  let isFound = false
  mapChildren(shape, (child) => {
    isFound ||= hasListOfNamedType(child, isInList || isList)
    return child
  })
  return isFound
}

function spaced(type: string): string {
  return type.startsWith('\n') ? type : ` ${type}`
}

function hasConstraints(shape: Shape): boolean {
  return Object.keys(shape.constraints ?? {}).length > 0
}

/** Moves constraints from a union's members to the union, where they would reach no other member. */
function hoistConstraints(shape: Shape): Shape {
  if (shape.kind !== 'union' || hasConstraints(shape)) return shape
  // `unknown` swallows the other members, and no tag fits it.
  if (flatten(shape).some((member) => member.kind === 'unknown')) return shape
  const constraints: Constraints = Object.assign(
    {},
    ...shape.members.map((member) => member.constraints),
  )
  const sorted = (rules: Constraints = {}) => JSON.stringify(Object.entries(rules).sort())
  const isSafe = (member: Shape) =>
    sorted(constraintsFor(member, constraints)) === sorted(member.constraints)
  if (!shape.members.every(isSafe)) return shape
  const members = shape.members.map((member) => ({ ...member, constraints: undefined }))
  return { ...shape, members, constraints }
}

/** Reads back a template's regular expression, where it is only text and `${string}`. */
function printTemplate(source: string): string {
  const texts = source.slice(1, -1).split('[\\s\\S]*')
  if (!texts.every((text) => /^([^\\^$.*+?()[\]{}|`\n\r]|\\[./-])*$/.test(text))) return 'string'
  return `\`${texts.map((text) => text.replaceAll('\\', '')).join('${string}')}\``
}
