import { constraintsFor } from './json-schema/inspect.js'
import { pascalCase } from './json-schema/names.js'
import { quote } from './codegen/source.js'
import { printComment } from './print-typescript-comment.js'
import type { Constraints, Definitions, Shape } from './shape.js'

type Of<Kind> = Extract<Shape, { kind: Kind }>

const classes: Partial<Record<Shape['kind'], string>> = {
  date: 'Date',
  url: 'URL',
  bytes: 'Uint8Array',
  file: 'File',
  blob: 'Blob',
}
const width = 80

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ')
}

/** Prints shapes as TypeScript declarations whose JSDoc tags carry the constraints. */
export class TypeScriptPrinter {
  private readonly waiting: [name: string, shape: Shape][]

  /** `claim` hands out names that no definition has. */
  constructor(
    definitions: Definitions,
    private readonly claim: (wanted: string) => string,
  ) {
    this.waiting = Object.entries(definitions)
  }

  /** One exported declaration for each named type. Call it last. */
  declarations(): string[] {
    const printed: string[] = []
    for (const [name, root] of this.waiting) {
      const shape = lift(root)
      const type = this.form(shape, name)
      printed.push(
        printComment(shape.docs, shape.constraints) +
          (shape.kind === 'object'
            ? `export interface ${name} ${type}`
            : `export type ${name} =${spaced(type)}`),
      )
    }
    return printed
  }

  /** Only a declaration or a property can carry tags, so a constrained type elsewhere gets a name. */
  type(shape: Shape, hint: string): string {
    if (!hasConstraints(shape)) return this.form(shape, hint)
    const name = this.claim(hint)
    this.waiting.push([name, shape])
    return name
  }

  private form(shape: Shape, hint: string): string {
    switch (shape.kind) {
      case 'string':
        return shape.template ? printTemplate(shape.template) : 'string'
      case 'literal':
        if (typeof shape.value === 'string') return quote(shape.value)
        return typeof shape.value === 'bigint' ? `${shape.value}n` : `${shape.value}`
      case 'array':
        return `${this.operand(shape.items, `${hint}Item`)}[]`
      case 'set':
        return `Set<${this.type(shape.items, `${hint}Item`)}>`
      case 'map':
        return `Map<${this.type(shape.key, `${hint}Key`)}, ${this.type(shape.value, `${hint}Value`)}>`
      case 'tuple':
        return this.tuple(shape, hint)
      case 'object':
        return this.object(shape, hint)
      case 'union':
        return this.union(shape, hint)
      case 'intersection':
        return shape.members.map((it) => this.operand(it, `${hint}Part`)).join(' & ')
      case 'ref':
        return shape.name
      case 'custom':
        return this.type(shape.wire, hint)
      default:
        return classes[shape.kind] ?? shape.kind
    }
  }

  private operand(shape: Shape, hint: string): string {
    const type = this.type(shape, hint)
    const isLoose =
      (shape.kind === 'union' || shape.kind === 'intersection') && !hasConstraints(shape)
    return isLoose ? `(${type}${type.startsWith('\n') ? '\n' : ''})` : type
  }

  private union(shape: Of<'union'>, hint: string): string {
    const members = flatten(shape)
    const types = members.map((it) => this.type(it, `${hint}Option`))
    const comments = members.map((it) => {
      const description = it.docs?.description ?? it.docs?.title
      return hasConstraints(it) ? '' : printComment({ description })
    })
    const line = types.join(' | ')
    const isShort = line.length <= width || members.filter((it) => it.kind !== 'null').length === 1
    if (isShort && !comments.some(Boolean) && !(members.length > 2 && line.includes('\n')))
      return line
    const lines = types.map((type, index) => `${comments[index]}| ${indent(type).trimStart()}`)
    return `\n${indent(lines.join('\n'))}`
  }

  private tuple({ items, rest, trailing = [] }: Of<'tuple'>, hint: string): string {
    const name = `${hint}Item`
    const parts = [
      ...items.map((it) =>
        it.optional ? `${this.operand(it.shape, name)}?` : this.type(it.shape, name),
      ),
      ...(rest ? [`...${this.operand(rest, name)}[]`] : []),
      ...trailing.map((it) => this.type(it, name)),
    ]
    return `[${parts.join(', ')}]`
  }

  private object({ properties, indexes = [], open }: Of<'object'>, hint: string): string {
    const lines = properties.map(({ name, shape: written, optional }) => {
      const shape = lift(written)
      // Bare, `new` could start a construct signature.
      const key = /^(?!new$)[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name)
      const type = this.form(shape, hint + pascalCase(name))
      return `${printComment(shape.docs, shape.constraints)}${key}${optional ? '?' : ''}:${spaced(type)}`
    })
    for (const { key, value } of indexes) {
      lines.push(`[key: ${this.form(key, hint)}]:${spaced(this.type(value, `${hint}Value`))}`)
    }
    if (open) lines.push('[key: string]: unknown')
    return lines.length > 0 ? `{\n${indent(lines.join('\n'))}\n}` : '{}'
  }
}

function flatten({ members }: Of<'union'>): Shape[] {
  return members.flatMap((it) => (it.kind === 'union' && !hasConstraints(it) ? flatten(it) : it))
}

function spaced(type: string): string {
  return type.startsWith('\n') ? type : ` ${type}`
}

function hasConstraints(shape: Shape): boolean {
  return Object.keys(shape.constraints ?? {}).length > 0
}

/** Moves constraints from a union's members to the union, where they would reach no other member. */
function lift(shape: Shape): Shape {
  if (shape.kind !== 'union' || hasConstraints(shape)) return shape
  // `unknown` swallows the other members, and no tag fits it.
  if (flatten(shape).some((it) => it.kind === 'unknown')) return shape
  const constraints: Constraints = Object.assign({}, ...shape.members.map((it) => it.constraints))
  const sorted = (it: Constraints = {}) => JSON.stringify(Object.entries(it).sort())
  const isSafe = (it: Shape) => sorted(constraintsFor(it, constraints)) === sorted(it.constraints)
  if (!shape.members.every(isSafe)) return shape
  const members = shape.members.map((it) => ({ ...it, constraints: undefined }))
  return { ...shape, members, constraints }
}

/** Reads back a template's regular expression, where it is only text and `${string}`. */
function printTemplate(source: string): string {
  const texts = source.slice(1, -1).split('[\\s\\S]*')
  if (!texts.every((it) => /^([^\\^$.*+?()[\]{}|`\n\r]|\\[./-])*$/.test(it))) return 'string'
  return `\`${texts.map((it) => it.replaceAll('\\', '')).join('${string}')}\``
}
