import type { Member } from '../members.js'
import type { Shape } from '../shape.js'
import { itemOf, keyTest, type Of, skipDeclared } from './check-containers.js'
import type { Module } from './module.js'

import { rulesOf } from './rules.js'
import { block, concatenate, type Piece, read } from './source.js'

export interface Printing {
  module: Module
  member: Member
  hint: string
  /** Statements that check the variable `name`, and the pieces of its text. */
  printInner(shape: Shape, name: string, step: string): { lines: string[]; pieces: Piece[] }
}

export const giveUp = 'return undefined'

const commaIfNeeded = { test: 'json.length > 1', yes: ',', no: '' }

export function printObject(
  { module, member, hint, printInner }: Printing,
  shape: Of<'object'>,
): string[] {
  const { properties, indexes = [], open } = shape
  const isChoosy = indexes.some(
    (it) => keyTest(module, it) || module.members(it.key).some((key) => key.constraints.length > 0),
  )
  if (isChoosy || rulesOf(module, member, 'value').length > 0) return [giveUp]
  const otherKeys: Shape | undefined = indexes[0]?.value ?? (open ? { kind: 'unknown' } : undefined)

  // An array or a date lacks the required members, so only where there are none must it be ruled out.
  const isTelling = properties.some(({ name, shape, optional }) => {
    const isLoose = module
      .members(shape)
      .some((it) => ['unknown', 'undefined'].includes(it.shape.kind))
    return !optional && !isLoose && !['length', 'size'].includes(name)
  })
  const isWrong = isTelling ? "typeof value !== 'object' || value === null" : '!isRecord(value)'
  const lines = [`if (${isWrong} || room < 1) ${giveUp}`]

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
    ...rulesOf(module, member, 'items').map((it) => `if (!(${it.holds})) ${giveUp}`),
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
  if (shape.rest || shape.items.some((it) => it.optional)) return [giveUp]
  const items = shape.items.map((it, index) => printInner(it.shape, `item${index}`, `item${index}`))
  const pieces = items.flatMap((it, index) => [index > 0 ? ',' : '', ...it.pieces])
  return [
    ...openList(module, member),
    `if (items.length !== ${items.length}) ${giveUp}`,
    ...items.flatMap((it, index) => [`const item${index} = items[${index}]`, ...it.lines]),
    `return ${concatenate(['[', ...pieces, ']'])}`,
  ]
}
