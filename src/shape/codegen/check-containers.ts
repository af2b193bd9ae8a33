// Generates the checks of objects, arrays, tuples, sets and maps.
import { heapSize } from '../../protocol/validation/budget.js'
import type { Member } from '../members.js'
import type { IndexSignature, Shape } from '../shape.js'
import { constraintMessage } from './messages.js'
import type { Module } from './module.js'
import { expected, has, mayBeUndefined, type Rule, rule, rulesOf } from './rules.js'
import { access, block, propertyKey, quote, read } from './source.js'

export type Of<Kind> = Shape & { kind: Kind }

/** What is needed to generate the check of one container. */
export interface Checking {
  module: Module
  member: Member
  hint: string
  /** Statements that check the variable `name` and leave its copy there. `fail` handles a `Failure`. */
  checkInner(shape: Shape, name: string, step: string, fail: (failure: string) => string): string[]
}

const noteAt = (key: string) => (failure: string) => `failure = note(failure, ${key}, ${failure})`

function open(member: Member, variable: string, reader: string): string[] {
  return [
    `const ${variable}: any = ${reader}`,
    `if (!${variable}) return mismatch(value, ${expected([member])})`,
    'if (room < context.floor) return tooDeep(context)',
    'let failure: Failure | undefined',
  ]
}

/** A property that is `undefined` costs the caller nothing to send, but needs a mark in a reply. */
export function sizeOfCopy(module: Module, { properties }: Of<'object'>): number {
  const required = properties.filter((property) => !property.optional)
  const marks = required
    .filter((property) => mayBeUndefined(module, property.shape))
    .reduce((total, { name }) => total + heapSize.property + 2 * name.length, 0)
  return heapSize.object + Math.max(0, required.length - 4) * heapSize.slot + marks
}

export function checkObject(checking: Checking, shape: Of<'object'>): string[] {
  const { module, member, checkInner } = checking
  const lines = open(member, 'source', `openObject(value, context, ${sizeOfCopy(module, shape)})`)
  const fields: string[] = []
  const additions: string[] = []
  for (const [index, { name, shape: type, optional }] of shape.properties.entries()) {
    const local = `field${index}`
    const check = checkInner(type, local, name, noteAt(quote(name)))
    lines.push(`let ${local} = ${read('source', name)}`)
    lines.push(...(optional ? block(`if (${local} !== undefined)`, check) : check))
    if (!optional && module.members(type).some((member) => member.shape.kind === 'unknown')) {
      // `unknown` accepts `undefined`, but the key itself is required.
      const isMissing = `context.isIncoming && !hasOwn(source, ${quote(name)})`
      lines.push(`if (${isMissing}) ${noteAt(quote(name))("broken('required', 'is required')")}`)
    }
    // Keys keep their declared order.
    const isInteger = /^\d+$/.test(name)
    const assign = isInteger
      ? `setProperty(copy, ${quote(name)}, ${local}, context)`
      : `${access('copy', name)} = ${local}`
    if (optional) additions.push(`if (${local} !== undefined) ${assign}`)
    else if (isInteger || additions.length > 0) additions.push(assign)
    else fields.push(`${propertyKey(name)}: ${local}`)
  }
  return [
    ...lines,
    `const copy: any = {${fields.length > 0 ? ` ${fields.join(', ')} ` : ''}}`,
    ...additions,
    ...checkOtherKeys(checking, shape),
    ...rulesOf(module, member, 'copy').map(noteRuleIfValid),
    'return failure ?? copy',
  ]
}

/** The condition that an index signature covers `key`, or `undefined` if it covers every key. */
export function keyTest(module: Module, { key }: IndexSignature): string | undefined {
  const shape = module.members(key)[0]?.shape
  if (shape?.kind === 'number') return 'isNumberKey(key)'
  const template = shape?.kind === 'string' && shape.template
  return template ? `${module.pattern(template)}.test(key)` : undefined
}

/** The first statement of a loop over the keys that no property declares. */
export function skipDeclared(module: Module, { properties }: Of<'object'>, hint: string): string {
  if (properties.length === 0) return "if (key === '__proto__') continue"
  const names = properties.map((property) => quote(property.name)).join(', ')
  return `if (key === '__proto__' || ${module.constant('keysOf', hint, `new Set([${names}])`)}.has(key)) continue`
}

/** Generates the loop over undeclared keys, for index signatures, open objects and `@strict`. */
function checkOtherKeys({ module, member, hint, checkInner }: Checking, shape: Of<'object'>) {
  const isStrict = has(member, 'strict')
  if (!shape.indexes?.length && !shape.open && !isStrict) return []
  const keep = (type: Shape) => [
    'let item = source[key]',
    ...checkInner(type, 'item', 'value', noteAt('key')),
    'setProperty(copy, key, item, context)',
  ]
  const checkKey = ({ key }: IndexSignature) =>
    module.members(key).flatMap((keyMember) => {
      const bare = { ...keyMember, shape: { kind: keyMember.shape.kind } as Shape }
      return rulesOf(module, bare, keyMember.shape.kind === 'number' ? 'Number(key)' : 'key').map(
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
    const message = messageOf(member, 'strict') ?? 'is not allowed'
    const refuse = noteAt('key')(`broken('strict', ${quote(message)})`)
    body.push(`if (context.isIncoming && source[key] !== undefined) ${refuse}`)
  } else if (shape.open) body.push(...keep({ kind: 'unknown' }))
  return block('for (const key of Object.keys(source))', body)
}

/** The wire type of each member of an array, a set or a map. */
export function itemOf(shape: Of<'array' | 'set' | 'map'>): Shape {
  if (shape.kind !== 'map') return shape.items
  return { kind: 'tuple', items: [{ shape: shape.key }, { shape: shape.value }] }
}

function checkItems({ checkInner }: Checking, item: Shape, from: number, to: string) {
  return block(`for (let index = ${from}; index < ${to} && !failure?.isFull; index++)`, [
    'let item = copy[index]',
    ...checkInner(item, 'item', 'item', noteAt('index')),
    'copy[index] = item',
  ])
}

const noteRule = ({ holds, failure }: Rule) => `if (!(${holds})) ${noteAt('undefined')(failure)}`

/** For a rule on the finished copy, which means nothing if a member has failed. */
const noteRuleIfValid = (rule: Rule) => noteRule({ ...rule, holds: `failure || ${rule.holds}` })

function checkUnique(member: Member): string[] {
  const holds = 'failure || isUnique(copy, context.codecs)'
  if (!has(member, 'uniqueItems')) return []
  const message = messageOf(member, 'uniqueItems') ?? 'must not repeat an item'
  return [noteRule(rule('uniqueItems', holds, message))]
}

function messageOf(member: Member, keyword: 'strict' | 'uniqueItems'): string | undefined {
  const group = member.constraints.findIndex((constraints) => constraints[keyword])
  return constraintMessage(member, group, keyword)
}

export function checkList(checking: Checking, shape: Of<'array' | 'set' | 'map'>): string[] {
  const { module, member } = checking
  const kind = { array: undefined, set: 'Set', map: 'Map' }[shape.kind]
  // A set or a map is counted once its repeats are gone.
  const rules = rulesOf(module, member, kind ? `[...new ${kind}(copy)]` : 'copy')
  const members = kind ? `to${kind}(value, context)` : 'value'
  return [
    ...open(member, 'copy', `copyArray(${members}, context)`),
    ...(kind ? [] : rules.map(noteRule)),
    ...checkItems(checking, itemOf(shape), 0, 'copy.length'),
    ...(kind ? rules.map(noteRuleIfValid) : []),
    ...checkUnique(member),
    `return failure ?? ${kind ? `new ${kind}(copy)` : 'copy'}`,
  ]
}

export function checkTuple(checking: Checking, shape: Of<'tuple'>): string[] {
  const { module, member, checkInner } = checking
  const { items, rest, trailing = [] } = shape
  const minItems = items.filter((item) => !item.optional).length + trailing.length
  const length = { ...(minItems > 0 && { minItems }), ...(!rest && { maxItems: items.length }) }
  const checkAt = (type: Shape, index: string, local: string, optional?: boolean) => {
    const check = checkInner(type, local, local, noteAt(index))
    return [
      `let ${local} = copy[${index}]`,
      ...(optional ? block(`if (${local} !== undefined)`, check) : check),
      `${optional ? `if (copy.length > ${index}) ` : ''}copy[${index}] = ${local}`,
    ]
  }
  const end = (count: number) => (count > 0 ? `copy.length - ${count}` : 'copy.length')
  return [
    ...open(member, 'copy', 'copyArray(value, context)'),
    ...rulesOf(module, { shape, constraints: [length] }, 'copy').map(
      // A lenient check sends a short tuple, but never items that no type describes.
      ({ name, holds, failure }) =>
        name === 'minItems' && trailing.length === 0
          ? `if (!(${holds}) && !context.isLenient) return ${failure}`
          : `if (!(${holds})) return ${failure}`,
    ),
    ...rulesOf(module, member, 'copy').map(noteRule),
    ...items.flatMap((item, index) =>
      checkAt(item.shape, `${index}`, `item${index}`, item.optional),
    ),
    ...(rest ? checkItems(checking, rest, items.length, end(trailing.length)) : []),
    ...trailing.flatMap((type, index) =>
      checkAt(type, end(trailing.length - index), `last${index}`),
    ),
    ...checkUnique(member),
    'return failure ?? copy',
  ]
}
