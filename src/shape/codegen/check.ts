// Writes the functions that check a value and copy its declared parts, in either direction.
import { findPath, type Member } from '../members.js'
import type { Shape } from '../shape.js'
import { type Checking, checkList, checkObject, checkTuple } from './check-containers.js'
import type { Module } from './module.js'
import { expected, primitiveTest, rulesOf } from './rules.js'
import { block, literal, quote, read } from './source.js'
import { findTag } from './tags.js'

const parameters = { value: 'any', context: 'Context', room: 'number' }

/** Names a function after its type, or else after where the type is first used. */
export function hintFor(shape: Shape, members: Member[], place: string): string {
  if (shape.kind === 'ref') return shape.name
  const isScalar =
    members.length === 1 && Object.keys(shape).every((it) => it === 'kind' || it === 'docs')
  return isScalar ? shape.kind : place
}

/** The name of the function that checks a shape. */
export function checkerOf(module: Module, shape: Shape, place: string): string {
  const members = module.members(shape)
  return checker(module, members, hintFor(shape, members, place))
}

function checker(module: Module, members: Member[], place: string): string {
  if (members.some((it) => it.shape.kind === 'unknown')) return 'checkUnknown'
  const hint = (members.length === 1 && members[0]!.name) || place
  const head = { verb: 'check', hint, key: module.keyOf(members), parameters, returns: 'any' }
  const writeBody = () =>
    members.length === 1 ? checkOne(module, members[0]!, hint) : checkUnion(module, members, hint)
  if (!mayRepeat(module, members)) return module.function(head, writeBody)
  return module.function(head, () => [
    `return once(${module.function({ ...head, verb: 'match' }, writeBody)}, value, context, room)`,
  ])
}

/** Only a choice or a recursion can make a union go over the same part of a value again and again. */
function mayRepeat(module: Module, members: Member[]): boolean {
  const [first, second] = members.filter((it) => !primitiveTest(it, ''))
  if (!first || second) return Boolean(second)
  if (first.name) return members.length === 1 && module.isRecursive(first.name)
  const isRecursive = (shape: Shape) => shape.kind === 'ref' && module.isRecursive(shape.name)
  return members.length > 1 && findPath(first.shape, module.definitions, isRecursive) !== undefined
}

function checkInPlace(
  module: Module,
  shape: Shape,
  name: string,
  place: string,
  fail: (failure: string) => string,
): string[] {
  const members = module.members(shape)
  const tests = members.map(
    (it) => rulesOf(module, it, name).length === 0 && primitiveTest(it, name),
  )
  if (tests.length > 0 && tests.length <= 4 && tests.every(Boolean)) {
    const isWrong = tests.map((test) => String(test).replace(' === ', ' !== ')).join(' && ')
    return [`if (${isWrong}) ${fail(`mismatch(${name}, ${expected(members)})`)}`]
  }
  return [
    `${name} = ${checkerOf(module, shape, place)}(${name}, context, room - 1)`,
    `if (${name} instanceof Failure) ${fail(name)}`,
  ]
}

const coercers: Record<string, string> = {
  date: 'toDate',
  url: 'toUrl',
  bytes: 'toBytes',
  bigint: 'toBigint',
}

function checkOne(module: Module, member: Member, hint: string): string[] {
  const { shape } = member
  const refuse = `mismatch(value, ${expected([member])})`
  const rules = (name: string) =>
    rulesOf(module, member, name).map((it) => `if (!(${it.holds})) return ${it.failure}`)
  const checking: Checking = {
    module,
    member,
    hint,
    checkInner: (inner, name, step, fail) =>
      checkInPlace(module, inner, name, `${hint} ${step}`, fail),
  }
  switch (shape.kind) {
    case 'object':
      return checkObject(checking, shape)
    case 'tuple':
      return checkTuple(checking, shape)
    case 'array':
    case 'set':
    case 'map':
      return checkList(checking, shape)
    case 'file':
    case 'blob':
      return [
        `return isFile(value, '${shape.kind === 'file' ? 'File' : 'Blob'}') ? value : ${refuse}`,
      ]
    case 'custom': {
      const wire = checkerOf(module, shape.wire, `${shape.codec} wire`)
      return [`return toCustom(value, context, room, ${quote(shape.codec)}, ${wire}) ?? ${refuse}`]
    }
    case 'intersection':
      throw new TypeError(`An intersection must be merged before it gets a codec: ${hint}`)
  }
  const test = primitiveTest(member, 'value')
  if (test) {
    return [
      `if (${test.replace(' === ', ' !== ')}) return ${refuse}`,
      ...rules('value'),
      'return value',
    ]
  }
  return [
    `const copy: any = ${coercers[shape.kind] ?? 'toBigint'}(value, context)`,
    `if (${shape.kind === 'literal' ? `copy !== ${literal(shape.value)}` : 'copy === undefined'}) return ${refuse}`,
    ...rules('copy'),
    'return copy',
  ]
}

function checkUnion(module: Module, members: Member[], hint: string): string[] {
  const plain = members.filter((it) => primitiveTest(it, '') && !rulesOf(module, it, '').length)
  const others = members.filter((it) => !plain.includes(it))
  const objects = others.filter((it) => it.shape.kind === 'object')
  const lines = plain.map((it) => `if (${primitiveTest(it, 'value')}) return value`)
  const nameOf = (member: Member) => checker(module, [member], `${hint} ${member.shape.kind}`)
  const tryAll = (candidates: Member[]) => {
    if (candidates.length === 0) return `return mismatch(value, ${expected(members)})`
    if (candidates.length === 1) return `return ${nameOf(candidates[0]!)}(value, context, room)`
    const list = candidates.map(nameOf).join(', ')
    return `return anyOf([${list}], value, context, room, ${expected(members)})`
  }
  if (others.length === 1 && plain.some((it) => it.shape.kind !== 'undefined')) {
    const copy = `${nameOf(others[0]!)}(value, context, room)`
    return [...lines, `return reword(${copy}, value, ${expected(members)})`]
  }

  // An instance of a codec's class is an object too, and only its codec may read it.
  for (const member of others) {
    if (member.shape.kind !== 'custom') continue
    lines.push(`if (isCustom(value, context, ${quote(member.shape.codec)})) ${tryAll([member])}`)
  }
  const tag = findTag(module, objects)
  if (!tag) return [...lines, tryAll(others)]
  const customs = others.filter((it) => it.shape.kind === 'custom')
  const value = read('source', tag.name)
  const cases = [...tag.cases].map(
    ([label, some]) => `case ${label}: ${tryAll([...some, ...customs])}`,
  )
  const unknownTag = `return note(undefined, ${quote(tag.name)}, mismatch(${value}, ${expected(tag.values)}))`
  return [
    ...lines,
    'const source: any = toRecord(value, context)',
    `if (!source) ${tryAll(others.filter((it) => !objects.includes(it)))}`,
    ...block(`switch (${value})`, cases),
    customs.length > 0 ? tryAll(customs) : unknownTag,
  ]
}
