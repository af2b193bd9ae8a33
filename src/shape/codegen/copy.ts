// Generates the fast path for arguments: functions that check freshly parsed JSON while they copy it.
//
// They return `undefined` for an invalid value, and the general path (check.ts) then says what is
// wrong. With `exact`, they also decline a value that has an undeclared key. A value that passes then
// has no part that was not visited, so it needs no separate walk for its depth or for `__proto__` keys.
import { heapSize } from '../../protocol/validation/budget.js'
import { findPath, type Member } from '../members.js'
import type { Shape } from '../shape.js'
import { hintFor } from './check.js'
import { type Of, sizeOfCopy } from './check-containers.js'
import type { Module } from './module.js'
import { giveUp } from './print-containers.js'
import { has, isDay, mayBeUndefined, primitiveTest, rulesOf } from './rules.js'
import { access, block, propertyKey } from './source.js'
import { findTag } from './tags.js'

const parameters = { value: 'any', budget: 'Budget', room: 'number', exact: 'boolean' }

const isPrimitive = (member: Member) => primitiveTest(member, 'value') !== undefined

/** Inherited names such as `constructor`, and integer keys, need the general path's care. */
const isOrdinaryKey = (name: string) => !(name in Object.prototype) && !/^\d+$/.test(name)

function isSimpleMember(module: Module, member: Member): boolean {
  const { shape } = member
  if (shape.kind === 'date') return !isDay(member)
  if (shape.kind === 'array') return !has(member, 'uniqueItems')
  if (shape.kind !== 'object') return isPrimitive(member)
  const hasOtherKeys = shape.open || shape.indexes?.length
  const hasRules = rulesOf(module, member, 'value').length > 0
  return !hasOtherKeys && !hasRules && shape.properties.every(({ name }) => isOrdinaryKey(name))
}

/** Whether at most one of the members can match a value that is not a primitive. */
function isUnambiguous(module: Module, members: Member[]): boolean {
  const others = members.filter((member) => !isPrimitive(member))
  if (others.length <= 1) return true
  const tag = findTag(module, others)
  return tag !== undefined && [...tag.cases.values()].every((tagged) => tagged.length === 1)
}

/** Returns the name of a shape's fast copier, or `undefined` if some part of it cannot have one. */
export function copierOf(module: Module, root: Shape, place: string): string | undefined {
  const needsGeneralPath = (shape: Shape) => {
    if (module.simpleShapes.has(shape)) return false
    const members = module.members(shape)
    const areSimple = members.every((member) => isSimpleMember(module, member))
    if (!areSimple || !isUnambiguous(module, members)) return true
    module.simpleShapes.add(shape)
    return false
  }
  if (findPath(root, module.definitions, needsGeneralPath) !== undefined) return undefined
  const members = module.members(root)
  return copier(module, members, hintFor(root, members, place))
}

function copier(module: Module, members: Member[], place: string): string {
  const only = members.length === 1 ? members[0]! : undefined
  if (only?.shape.kind === 'date') return 'copyDate'
  const hint = only?.name ?? place
  const head = { verb: 'copy', hint, key: module.keyOf(members), parameters, returns: 'any' }
  return module.function(head, () => {
    if (only?.shape.kind === 'object') return copyObject(module, only, only.shape, hint)
    if (only?.shape.kind === 'array') return copyItems(module, only, only.shape.items, hint)
    return copyUnion(module, members, hint)
  })
}

const callOf = (copy: string, value: string, room: string) =>
  copy === 'copyDate' ? `${copy}(${value}, budget)` : `${copy}(${value}, budget, ${room}, exact)`

/** The condition that a variable is a valid value of a primitive member. */
function validPrimitive(module: Module, member: Member, name: string): string {
  const rules = rulesOf(module, member, name).map((rule) => rule.holds)
  return [primitiveTest(member, name), ...rules].join(' && ')
}

/** Statements that check the variable `name` and leave its copy there. */
function copyInPlace(module: Module, shape: Shape, name: string, place: string): string[] {
  const members = module.members(shape)
  if (members.length > 0 && members.length <= 4 && members.every(isPrimitive)) {
    const isValid = members.map((member) => validPrimitive(module, member, name)).join(' || ')
    return [`if (!(${isValid})) ${giveUp}`]
  }
  const copy = copier(module, members, hintFor(shape, members, place))
  return [`${name} = ${callOf(copy, name, 'room - 1')}`, `if (${name} === undefined) ${giveUp}`]
}

function copyObject(module: Module, member: Member, shape: Of<'object'>, hint: string): string[] {
  const checks: string[] = []
  let alwaysPresent = 0
  for (const [index, { name, shape: type, optional }] of shape.properties.entries()) {
    const local = `field${index}`
    const check = copyInPlace(module, type, local, `${hint} ${name}`)
    checks.push(`let ${local} = ${access('value', name)}`)
    if (optional || mayBeUndefined(module, type)) {
      checks.push(...block(`if (${local} !== undefined)`, [...check, 'keys++']))
    } else {
      checks.push(...check)
      alwaysPresent++
    }
  }
  const countKeys = ['for (const _key in value) keys--', `if (keys !== 0) ${giveUp}`]
  return [
    `if (typeof value !== 'object' || value === null || room < 1) ${giveUp}`,
    `let keys = ${alwaysPresent}`,
    ...checks,
    // Inline, where V8 knows the object's layout and makes these tests cheap.
    `if (Object.getPrototypeOf(value) !== Object.prototype) ${giveUp}`,
    ...(has(member, 'strict') ? countKeys : block('if (exact)', countKeys)),
    `budget.allocate(${sizeOfCopy(module, shape)})`,
    ...returnCopy(shape),
  ]
}

/** An object literal is quicker to build than an object that grows, so the usual cases get one. */
function returnCopy({ properties }: Of<'object'>): string[] {
  const fields = properties.map((property, index) => ({ ...property, local: `field${index}` }))
  const literalOf = (some: typeof fields) => {
    const pairs = some.map(({ name, local }) => `${propertyKey(name)}: ${local}`)
    return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}'
  }
  const optionals = fields.filter((field) => field.optional)
  if (optionals.length === 0) return [`return ${literalOf(fields)}`]

  const hasAll = optionals.map(({ local }) => `${local} !== undefined`).join(' && ')
  const withAll = `if (${hasAll}) return ${literalOf(fields)}`
  if (optionals.length === 1) {
    return [withAll, `return ${literalOf(fields.filter((field) => !field.optional))}`]
  }
  // Keys keep their declared order.
  const firstOptional = fields.indexOf(optionals[0]!)
  const additions = fields.slice(firstOptional).map(({ name, local, optional }) => {
    const assign = `${access('copy', name)} = ${local}`
    return optional ? `if (${local} !== undefined) ${assign}` : assign
  })
  const start = `const copy: any = ${literalOf(fields.slice(0, firstOptional))}`
  return [withAll, start, ...additions, 'return copy']
}

function copyItems(module: Module, member: Member, items: Shape, hint: string): string[] {
  return [
    `if (!Array.isArray(value) || room < 1) ${giveUp}`,
    ...rulesOf(module, member, 'value').map((rule) => `if (!(${rule.holds})) ${giveUp}`),
    `budget.allocate(${heapSize.array} + ${heapSize.slot} * value.length)`,
    'const copy: any[] = value.slice()',
    ...block('for (let index = 0; index < copy.length; index++)', [
      'let item = copy[index]',
      ...copyInPlace(module, items, 'item', `${hint} item`),
      'copy[index] = item',
    ]),
    'return copy',
  ]
}

function copyUnion(module: Module, members: Member[], hint: string): string[] {
  const lines = members
    .filter(isPrimitive)
    .map((member) => `if (${validPrimitive(module, member, 'value')}) return value`)
  const others = members.filter((member) => !isPrimitive(member))
  const delegate = (member: Member) =>
    `return ${callOf(copier(module, [member], `${hint} ${member.shape.kind}`), 'value', 'room')}`
  if (others.length <= 1) return [...lines, others[0] ? delegate(others[0]) : giveUp]

  const tag = findTag(module, others)!
  const cases = [...tag.cases].map(([label, [member]]) => `case ${label}: ${delegate(member!)}`)
  return [
    ...lines,
    `if (value === undefined || value === null) ${giveUp}`,
    ...block(`switch (${access('value', tag.name)})`, cases),
    giveUp,
  ]
}
