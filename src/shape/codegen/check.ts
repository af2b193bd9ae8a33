// Generates the general path: functions that check a value and copy its declared parts, in either
// direction. They return the copy or a `Failure`. The fast paths are in copy.ts and print.ts.
import { findPath, type Member } from '../members.js'
import type { Shape } from '../shape.js'
import { type Checking, checkList, checkObject, checkTuple } from './check-containers.js'
import { checkUnion } from './check-unions.js'
import { mismatchMessage } from './messages.js'
import type { Module } from './module.js'
import { expected, isDay, primitiveTest, rulesOf } from './rules.js'
import { literal, quote } from './source.js'

const parameters = { value: 'any', context: 'Context', room: 'number' }

/** Names a function after its type, or else after where the type is first used. */
export function hintFor(shape: Shape, members: Member[], place: string): string {
  if (shape.kind === 'ref') return shape.name
  const isScalar =
    members.length === 1 && Object.keys(shape).every((key) => key === 'kind' || key === 'docs')
  return isScalar ? shape.kind : place
}

/** Returns the name of the function that checks a shape, and declares it if need be. */
export function checkerOf(module: Module, shape: Shape, place: string): string {
  const members = module.members(shape)
  return checker(module, members, hintFor(shape, members, place))
}

function checker(module: Module, members: Member[], place: string): string {
  if (members.some((member) => member.shape.kind === 'unknown')) return 'checkUnknown'
  const hint = (members.length === 1 && members[0]!.name) || place
  const head = { verb: 'check', hint, key: module.keyOf(members), parameters, returns: 'any' }
  const checkerOfMember = (member: Member) =>
    checker(module, [member], `${hint} ${member.shape.kind}`)
  const writeBody = () =>
    members.length === 1
      ? checkOne(module, members[0]!, hint)
      : checkUnion(module, members, checkerOfMember)
  const message = mismatchMessage(members)
  const repeats = mayRepeat(module, members)
  if (!repeats && message === undefined) return module.function(head, writeBody)
  return module.function(head, () => {
    const match = module.function({ ...head, verb: 'match' }, writeBody)
    const outcome = repeats
      ? `once(${match}, value, context, room)`
      : `${match}(value, context, room)`
    return [
      `return ${message === undefined ? outcome : `withMessage(${outcome}, ${quote(message)})`}`,
    ]
  })
}

/** Whether a check's outcome is worth caching. Only a choice or a recursion multiplies the work. */
function mayRepeat(module: Module, members: Member[]): boolean {
  const [first, second] = members.filter((member) => !primitiveTest(member, ''))
  if (!first || second) return Boolean(second)
  if (first.name) return members.length === 1 && module.isRecursive(first.name)
  const isRecursive = (shape: Shape) => shape.kind === 'ref' && module.isRecursive(shape.name)
  return members.length > 1 && findPath(first.shape, module.definitions, isRecursive) !== undefined
}

/** Statements that check the variable `name`. A few plain primitives are tested without a call. */
function checkInPlace(
  module: Module,
  shape: Shape,
  name: string,
  place: string,
  fail: (failure: string) => string,
): string[] {
  const members = module.members(shape)
  const tests = members.map(
    (member) => rulesOf(module, member, name).length === 0 && primitiveTest(member, name),
  )
  if (tests.length > 0 && tests.length <= 4 && tests.every(Boolean) && !mismatchMessage(members)) {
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

/** The body of the function that checks a single member. */
function checkOne(module: Module, member: Member, hint: string): string[] {
  const { shape } = member
  const refuse = `mismatch(value, ${expected([member])})`
  const rules = (name: string) =>
    rulesOf(module, member, name).map((rule) => `if (!(${rule.holds})) return ${rule.failure}`)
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
        `if (!isFile(value, '${shape.kind === 'file' ? 'File' : 'Blob'}')) return ${refuse}`,
        ...rules('value'),
        'return value',
      ]
    case 'custom': {
      const wire = checkerOf(module, shape.wire, `${shape.codec} wire`)
      return [`return toCustom(value, context, room, ${quote(shape.codec)}, ${wire}) ?? ${refuse}`]
    }
    case 'intersection':
      throw new TypeError(`An intersection must be merged before member gets a codec: ${hint}`)
  }
  const test = primitiveTest(member, 'value')
  if (test) {
    return [
      `if (${test.replace(' === ', ' !== ')}) return ${refuse}`,
      ...rules('value'),
      'return value',
    ]
  }
  const coercer = isDay(member) ? 'toDay' : (coercers[shape.kind] ?? 'toBigint')
  const isWrong =
    shape.kind === 'literal' ? `copy !== ${literal(shape.value)}` : 'copy === undefined'
  return [
    `const copy: any = ${coercer}(value, context)`,
    `if (${isWrong}) return ${refuse}`,
    ...rules('copy'),
    'return copy',
  ]
}
