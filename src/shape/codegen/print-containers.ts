// Generates the printers of objects, arrays, tuples, sets and maps.
import type { Member } from '../members.js'
import type { Shape } from '../shape.js'
import { itemOf, keyTest, type Of, skipDeclared } from './check-containers.js'
import type { Module } from './module.js'
import { mayBeUndefined, rulesOf } from './rules.js'
import { block, concatenate, type Piece, read } from './source.js'

export interface Printing {
  module: Module
  member: Member
  hint: string
  /** Statements that check the variable `name`, and the pieces of its text. */
  printInner(shape: Shape, name: string, step: string): { lines: string[]; pieces: Piece[] }
}

/** The statement by which a fast path leaves a value to the general path. */
export const giveUp = 'return undefined'

const commaIfNeeded = { test: 'json.length > 1', yes: ',', no: '' }

export function printObject(
  { module, member, hint, printInner }: Printing,
  shape: Of<'object'>,
): string[] {
  const { properties, indexes = [], open } = shape
  const hasKeyRules = indexes.some(
    (index) =>
      keyTest(module, index) || module.members(index.key).some((key) => key.constraints.length > 0),
  )
  if (hasKeyRules || rulesOf(module, member, 'value').length > 0) return [giveUp]
  const otherKeys: Shape | undefined = indexes[0]?.value ?? (open ? { kind: 'unknown' } : undefined)

  // An array or a date would lack a required property. Without one, it takes a slower test.
  const hasRequiredProperty = properties.some(({ name, shape, optional }) => {
    return !optional && !mayBeUndefined(module, shape) && !['length', 'size'].includes(name)
  })
  const isWrong = hasRequiredProperty
    ? "typeof value !== 'object' || value === null"
    : '!isRecord(value)'
  const lines = [`if (${isWrong} || room < 1) ${giveUp}`]

  // Required properties are gathered into one concatenation, until an optional one interrupts it.
  let pending: Piece[] = ['{']
  let isStarted = false
  let comma: Piece = ''
  const flush = () => {
    if (pending.length > 0)
      lines.push(`${isStarted ? 'json +=' : 'let json ='} ${concatenate(pending)}`)
    pending = []
    isStarted = true
  }
  for (const [index, { name, shape: type, optional }] of properties.entries()) {
    const local = `field${index}`
    const field = printInner(type, local, name)
    const pieces = [comma, `${JSON.stringify(name)}:`, ...field.pieces]
    if (optional) flush()
    lines.push(`const ${local} = ${read('value', name)}`)
    if (optional) {
      lines.push(
        ...block(`if (${local} !== undefined)`, [...field.lines, `json += ${concatenate(pieces)}`]),
      )
      comma ||= commaIfNeeded
    } else {
      lines.push(...field.lines)
      pending.push(...pieces)
      comma = ','
    }
  }
  if (otherKeys) {
    flush()
    const item = printInner(otherKeys, 'item', 'value')
    const pieces = [comma || commaIfNeeded, '"', { code: 'printString(key)' }, '":', ...item.pieces]
    lines.push(
      ...block('for (const key of Object.keys(value))', [
        skipDeclared(module, shape, hint),
        'const item = value[key]',
        ...item.lines,
        `json = append(json, ${concatenate(pieces)})`,
      ]),
    )
  }
  return [...lines, `return ${concatenate([isStarted ? { code: 'json' } : '', ...pending, '}'])}`]
}

function openList(module: Module, member: Member): string[] {
  const kind = { set: 'Set', map: 'Map' }[member.shape.kind as string]
  return [
    `if (${kind ? `!(value instanceof ${kind})` : '!Array.isArray(value)'} || room < 1) ${giveUp}`,
    `const items: any[] = ${kind ? 'Array.from<any>(value)' : 'value'}`,
    ...rulesOf(module, member, 'items').map((rule) => `if (!(${rule.holds})) ${giveUp}`),
  ]
}

export function printList(
  { module, member, printInner }: Printing,
  shape: Of<'array' | 'set' | 'map'>,
): string[] {
  const item = printInner(itemOf(shape), 'item', 'item')
  return [
    ...openList(module, member),
    "let json = '['",
    ...block('for (let index = 0; index < items.length; index++)', [
      'const item = items[index]',
      ...item.lines,
      `json = append(json, ${concatenate([{ test: 'index > 0', yes: ',', no: '' }, ...item.pieces])})`,
    ]),
    "return json + ']'",
  ]
}

export function printTuple({ module, member, printInner }: Printing, shape: Of<'tuple'>): string[] {
  if (shape.rest || shape.items.some((item) => item.optional)) return [giveUp]
  const items = shape.items.map((item, index) =>
    printInner(item.shape, `item${index}`, `item${index}`),
  )
  const pieces = items.flatMap((item, index) => [index > 0 ? ',' : '', ...item.pieces])
  return [
    ...openList(module, member),
    `if (items.length !== ${items.length}) ${giveUp}`,
    ...items.flatMap((item, index) => [`const item${index} = items[${index}]`, ...item.lines]),
    `return ${concatenate(['[', ...pieces, ']'])}`,
  ]
}
