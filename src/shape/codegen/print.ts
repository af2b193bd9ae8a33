// Generates the fast path for results: functions that check a value while they print its JSON text.
// They return `undefined` for an unusual value, and the general path then prints it or rejects it.
import type { Member } from '../members.js'
import type { Shape } from '../shape.js'
import { hintFor } from './check.js'
import type { Module } from './module.js'
import { giveUp, type Printing, printList, printObject, printTuple } from './print-containers.js'
import { has, isDay, primitiveTest, rulesOf } from './rules.js'
import { block, concatenate, literal, type Piece, quote, read } from './source.js'
import { findTag } from './tags.js'

/** The test and the text of a primitive member, or `undefined` for any other. */
function scalar(module: Module, member: Member, name: string) {
  const { shape } = member
  const rules = rulesOf(module, member, name).map((rule) => rule.holds)
  const as = (test: string | undefined, ...pieces: Piece[]) => ({
    test: [test, ...rules].join(' && '),
    pieces,
  })
  const test = primitiveTest(member, name)
  switch (shape.kind) {
    case 'null':
      return as(test, 'null')
    case 'boolean':
      return as(test, { test: name, yes: 'true', no: 'false' })
    case 'number':
      return as(`Number.isFinite(${name})`, { code: `\`\${${name}}\`` })
    case 'string':
      return as(test, '"', { code: `printString(${name})` }, '"')
    case 'bigint':
      return as(`typeof ${name} === 'bigint'`, '"', { code: name }, '"')
    case 'literal': {
      const wire = typeof shape.value === 'bigint' ? String(shape.value) : shape.value
      return as(`${name} === ${literal(shape.value)}`, JSON.stringify(wire))
    }
    default:
      return undefined
  }
}

function printInPlace(module: Module, shape: Shape, name: string, place: string) {
  const members = module.members(shape)
  const inline = members.length === 1 && scalar(module, members[0]!, name)
  if (inline) return { lines: [`if (!(${inline.test})) ${giveUp}`], pieces: inline.pieces }
  const print = printerOf(module, shape, place)
  const room = Object.values(builtIn).includes(print) ? '' : ', room - 1'
  return {
    lines: [
      `const ${name}Text = ${print}(${name}${room})`,
      `if (${name}Text === undefined) ${giveUp}`,
    ],
    pieces: [{ code: recurses(module, shape) ? `flatten(${name}Text)` : `${name}Text` }],
  }
}

/** Through recursion, text can grow long without passing through a loop's `append`. */
function recurses(module: Module, shape: Shape): boolean {
  if (shape.kind === 'union') return shape.members.some((member) => recurses(module, member))
  return shape.kind === 'ref' && module.isRecursive(shape.name)
}

const builtIn: Record<string, string> = {
  date: 'printDate',
  day: 'printDay',
  url: 'printUrl',
  bytes: 'printBytes',
}

/** Returns the name of the function that prints a shape, and declares it if need be. */
export function printerOf(module: Module, shape: Shape, place: string): string {
  const members = module.members(shape)
  return printer(module, members, hintFor(shape, members, place))
}

function printer(module: Module, members: Member[], place: string): string {
  if (members.some((member) => member.shape.kind === 'unknown')) return 'printUnknown'
  const only = members.length === 1 ? members[0]! : undefined
  if (only && isDay(only)) return builtIn.day!
  if (only && builtIn[only.shape.kind]) return builtIn[only.shape.kind]!
  const hint = only?.name ?? place
  const parameters = { value: 'any', room: 'number' }
  return module.function(
    { verb: 'print', hint, key: module.keyOf(members), parameters, returns: 'string | undefined' },
    () => (only && printContainer(module, only, hint)) ?? printUnion(module, members, hint),
  )
}

function printContainer(module: Module, member: Member, hint: string): string[] | undefined {
  const { shape } = member
  if (has(member, 'uniqueItems')) return [giveUp]
  const printing: Printing = {
    module,
    member,
    hint,
    printInner: (inner, name, step) => printInPlace(module, inner, name, `${hint} ${step}`),
  }
  switch (shape.kind) {
    case 'object':
      return printObject(printing, shape)
    case 'tuple':
      return printTuple(printing, shape)
    case 'array':
    case 'set':
    case 'map':
      return printList(printing, shape)
    case 'custom': {
      const wire = printerOf(module, shape.wire, `${shape.codec} wire`)
      return [`return printWire(value, room, project[${quote(shape.codec)}], ${wire})`]
    }
    default:
      return undefined
  }
}

/** Only unions with constant marks get here: their members are of one kind, or are all plain JSON. */
function printUnion(module: Module, members: Member[], hint: string): string[] {
  const lines: string[] = []
  const others: Member[] = []
  for (const member of members) {
    const inline = scalar(module, member, 'value')
    if (inline) lines.push(`if (${inline.test}) return ${concatenate(inline.pieces)}`)
    else if (!['undefined', 'file', 'blob'].includes(member.shape.kind)) others.push(member)
  }
  const printOnly = ([only, ...more]: Member[]) => {
    if (!only || more.length > 0) return giveUp
    const print = printer(module, [only], `${hint} ${only.shape.kind}`)
    return `return ${print}(value${builtIn[only.shape.kind] ? '' : ', room'})`
  }
  const objects = others.filter((member) => member.shape.kind === 'object')
  const rest = others.filter((member) => !objects.includes(member))
  if (objects.length === 0) return [...lines, printOnly(rest)]

  lines.push(`if (!isRecord(value)) ${printOnly(rest)}`)
  const tag = findTag(module, objects)
  if (!tag) return [...lines, printOnly(objects)]
  const cases = [...tag.cases].map(([label, some]) => `case ${label}: ${printOnly(some)}`)
  return [...lines, ...block(`switch (${read('value', tag.name)})`, cases), giveUp]
}
