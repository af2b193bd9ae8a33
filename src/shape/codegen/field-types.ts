// Prints a shape as a `FieldType`, by which the backend reads queries and forms.
import type { Member } from '../members.js'
import type { Shape } from '../shape.js'
import type { Module } from './module.js'
import { literal, propertyKey, quote } from './source.js'

/** Returns an expression. Lists and objects are functions, so they cost nothing until they are needed. */
export function fieldTypeOf(module: Module, shape: Shape, hint: string, optional = false): string {
  const members = module.members(shape).map((member) => printMember(module, member, hint))
  const types = [...new Set(optional ? [...members, "'undefined'"] : members)]
  return types.length === 1 ? types[0]! : `[${types.join(', ')}]`
}

function printMember(module: Module, member: Member, place: string): string {
  const { shape } = member
  const hint = member.name ?? place
  switch (shape.kind) {
    case 'string':
      return rejectsEmptyString(member) ? "'nonEmptyString'" : "'string'"
    case 'literal':
      return typeof shape.value === 'bigint' ? "'text'" : `{ literal: ${literal(shape.value)} }`
    case 'bigint':
    case 'url':
    case 'bytes':
      return "'text'"
    case 'blob':
      return "'file'"
    case 'custom':
      return fieldTypeOf(module, shape.wire, `${shape.codec} wire`)
    case 'array':
    case 'set':
    case 'tuple':
    case 'map':
    case 'object': {
      const key = module.keyOf([member])
      const head = { verb: 'fields', hint, key, parameters: {}, returns: 'FieldType' }
      return module.function(head, () => [`return ${printContainer(module, member, hint)}`])
    }
    default:
      return quote(shape.kind)
  }
}

function rejectsEmptyString({ shape, constraints }: Member): boolean {
  const rejects = (pattern?: string) => pattern !== undefined && !matchesEmpty(pattern)
  if (shape.kind === 'string' && rejects(shape.template)) return true
  return constraints.some(
    ({ minLength, format, pattern }) => minLength || format || rejects(pattern),
  )
}

function matchesEmpty(pattern: string): boolean {
  try {
    return new RegExp(pattern, 'u').test('')
  } catch {
    return new RegExp(pattern).test('')
  }
}

function printContainer(module: Module, { shape, constraints }: Member, hint: string): string {
  const print = (inner: Shape, step: string, optional?: boolean) =>
    fieldTypeOf(module, inner, `${hint} ${step}`, optional)
  const printUnion = (members: Shape[], step: string) =>
    members.length > 0 ? print({ kind: 'union', members }, step) : "'unknown'"

  if (shape.kind === 'array' || shape.kind === 'set') {
    return `{ items: ${print(shape.items, 'item')} }`
  }
  if (shape.kind === 'map') {
    return `{ entry: [${print(shape.key, 'key')}, ${print(shape.value, 'value')}] }`
  }
  if (shape.kind === 'tuple') {
    const first = shape.items.map((item, index) => print(item.shape, `${index}`, item.optional))
    const later = shape.rest ? [shape.rest, ...(shape.trailing ?? [])] : []
    return `{ tuple: [${first.join(', ')}], items: ${printUnion(later, 'item')} }`
  }
  if (shape.kind !== 'object') return "'unknown'"

  const properties = shape.properties.map(({ name, shape: type, optional }) => {
    // For a key such as `constructor`, TypeScript would take the expected type from `Object`.
    const cast = name in Object.prototype ? ' as FieldType' : ''
    return `${propertyKey(name)}: ${print(type, name, optional)}${cast}`
  })
  const values = shape.indexes?.map((index) => index.value) ?? []
  const seesOthers = values.length > 0 || shape.open || constraints.some(({ strict }) => strict)
  const others = seesOthers ? `, others: ${printUnion(values, 'value')}` : ''
  return `{ properties: { ${properties.join(', ')} }${others} }`
}
