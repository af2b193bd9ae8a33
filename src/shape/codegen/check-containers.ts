import type { Member } from '../members.js'
import type { IndexSignature, Shape } from '../shape.js'

import type { Module } from './module.js'
import { expected, has, type Rule, rule, rulesOf } from './rules.js'
import { access, block, propertyKey, quote, read } from './source.js'

export type Of<Kind> = Shape & { kind: Kind }

export interface Checking {
  module: Module
  member: Member
  hint: string
  /** Statements that check the variable `name` and leave its copy there. `fail` handles a `Failure`. */
  checkInner(shape: Shape, name: string, step: string, fail: (failure: string) => string): string[]
}

const noteAt = (key: string) => (failure: string) => `failure = note(failure, ${key}, ${failure})`

function open(member: Member, reader: string): string[] {
  return [
    `const source: any = ${reader}`,
    `if (!source) return mismatch(value, ${expected([member])})`,
    'if (room < context.floor) return tooDeep(context)',
    'let failure: Failure | undefined',
  ]
}

export function checkObject(checking: Checking, shape: Of<'object'>): string[] {
  const { member, checkInner } = checking
  const lines = open(member, 'toRecord(value, context)')
  const fields: string[] = []
  const additions: string[] = []
  for (const [index, { name, shape: type, optional }] of shape.properties.entries()) {
    const local = `field${index}`
    const check = checkInner(type, local, name, noteAt(quote(name)))
    lines.push(`let ${local} = ${read('source', name)}`)
    lines.push(...(optional ? block(`if (${local} !== undefined)`, check) : check))
    // Keys keep their declared order.
    if (!optional && additions.length === 0) fields.push(`${propertyKey(name)}: ${local}`)
    else
      additions.push(
        `${optional ? `if (${local} !== undefined) ` : ''}${access('copy', name)} = ${local}`,
      )
  }
  return [
    ...lines,
    `const copy: any = {${fields.length > 0 ? ` ${fields.join(', ')} ` : ''}}`,
    ...additions,
    ...checkOtherKeys(checking, shape),
    'return failure ?? copy',
  ]
}

/** Nothing, where the index signature covers every key. */
export function keyTest(module: Module, { key }: IndexSignature): string | undefined {
  const shape = module.members(key)[0]?.shape
  if (shape?.kind === 'number') return 'isNumberKey(key)'
  const template = shape?.kind === 'string' && shape.template
  return template ? `${module.pattern(template)}.test(key)` : undefined
}

/** The first statement of a loop over the keys that no property declares. */
export function skipDeclared(module: Module, { properties }: Of<'object'>, hint: string): string {
  if (properties.length === 0) return "if (key === '__proto__') continue"
  const names = properties.map((it) => quote(it.name)).join(', ')
  return `if (key === '__proto__' || ${module.constant('keysOf', hint, `new Set([${names}])`)}.has(key)) continue`
}

function checkOtherKeys({ module, member, hint, checkInner }: Checking, shape: Of<'object'>) {
  const isStrict = has(member, 'strict')
  if (!shape.indexes?.length && !shape.open && !isStrict) return []
  const keep = (type: Shape) => [
    'let item = source[key]',
    ...checkInner(type, 'item', 'value', noteAt('key')),
    'copy[key] = item',
  ]
  const checkKey = ({ key }: IndexSignature) =>
    module.members(key).flatMap((it) => {
      const bare = { ...it, shape: { kind: it.shape.kind } as Shape }
      return rulesOf(module, bare, it.shape.kind === 'number' ? 'Number(key)' : 'key').map(
        ({ holds, failure }) => `if (!(${holds})) ${noteAt('key')(failure)}`,
      )
    })
  const body = ['if (failure?.isFull) break', skipDeclared(module, shape, hint)]
  const indexes = (shape.indexes ?? []).map((index) => ({ index, test: keyTest(module, index) }))
  // TypeScript makes a narrow signature's type fit the general one's, so the narrow one decides.
  for (const { index, test } of indexes) {
    if (test)
      body.push(...block(`if (${test})`, [...checkKey(index), ...keep(index.value), 'continue']))
  }
  const general = indexes.find(({ test }) => !test)?.index
  if (general) body.push(...checkKey(general), ...keep(general.value))
  else if (isStrict) {
    const refuse = noteAt('key')("broken('strict', 'is not allowed')")
    body.push(`if (context.isIncoming && source[key] !== undefined) ${refuse}`)
  } else if (shape.open) body.push(...keep({ kind: 'unknown' }))
  return block('for (const key of Object.keys(source))', body)
}

/** What each member of an array, a set or a map is on the wire. */
export function itemOf(shape: Of<'array' | 'set' | 'map'>): Shape {
  if (shape.kind !== 'map') return shape.items
  return { kind: 'tuple', items: [{ shape: shape.key }, { shape: shape.value }] }
}

function checkItems({ checkInner }: Checking, item: Shape, from: number, to: string) {
  return block(`for (let index = ${from}; index < ${to} && !failure?.isFull; index++)`, [
    'let item = source[index]',
    ...checkInner(item, 'item', 'item', noteAt('index')),
    'copy.push(item)',
  ])
}

const noteRule = ({ holds, failure }: Rule) => `if (!(${holds})) ${noteAt('undefined')(failure)}`

function checkUnique(member: Member): string[] {
  const holds = 'failure || isUnique(copy, context.codecs)'
  return has(member, 'uniqueItems')
    ? [noteRule(rule('uniqueItems', holds, 'must not repeat an item'))]
    : []
}

export function checkList(checking: Checking, shape: Of<'array' | 'set' | 'map'>): string[] {
  const { module, member } = checking
  const kind = { array: undefined, set: 'Set', map: 'Map' }[shape.kind]
  // A set or a map is counted once its repeats are gone.
  const rules = rulesOf(module, member, kind ? `[...new ${kind}(copy)]` : 'source')
  return [
    ...open(member, kind ? `to${kind}(value, context)` : 'toArray(value)'),
    ...(kind ? [] : rules.map(noteRule)),
    'const copy: any[] = []',
    ...checkItems(checking, itemOf(shape), 0, 'source.length'),
    ...(kind ? rules.map((it) => noteRule({ ...it, holds: `failure || ${it.holds}` })) : []),
    ...checkUnique(member),
    `return failure ?? ${kind ? `new ${kind}(copy)` : 'copy'}`,
  ]
}

export function checkTuple(checking: Checking, shape: Of<'tuple'>): string[] {
  const { module, member, checkInner } = checking
  const { items, rest, trailing = [] } = shape
  const minItems = items.filter((it) => !it.optional).length + trailing.length
  const length = { ...(minItems > 0 && { minItems }), ...(!rest && { maxItems: items.length }) }
  const checkAt = (type: Shape, index: string, local: string, optional?: boolean) => {
    const check = checkInner(type, local, local, noteAt(index))
    return [
      `let ${local} = source[${index}]`,
      ...(optional ? block(`if (${local} !== undefined)`, check) : check),
      `${optional ? `if (source.length > ${index}) ` : ''}copy.push(${local})`,
    ]
  }
  const end = (count: number) => (count > 0 ? `source.length - ${count}` : 'source.length')
  return [
    ...open(member, 'toArray(value)'),
    ...rulesOf(module, { shape, constraints: [length] }, 'source').map(
      ({ holds, failure }) => `if (!(${holds})) return ${failure}`,
    ),
    ...rulesOf(module, member, 'source').map(noteRule),
    'const copy: any[] = []',
    ...items.flatMap((it, index) => checkAt(it.shape, `${index}`, `item${index}`, it.optional)),
    ...(rest ? checkItems(checking, rest, items.length, end(trailing.length)) : []),
    ...trailing.flatMap((it, index) => checkAt(it, end(trailing.length - index), `last${index}`)),
    ...checkUnique(member),
    'return failure ?? copy',
  ]
}
