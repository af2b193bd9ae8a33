import { DocumentError, isRecord, Node } from '../../shape/json-schema/node.js'
import { withoutMessages } from '../../shape/json-schema/inspect.js'
import type { Constraints, Shape } from '../../shape/shape.js'
import { readDocument } from '../document.js'
import type { RecordedFunction, RecordedContract } from './recorded-contract.js'

/** The format's version. Raise it when an older shrpc would misread the file, and keep reading every earlier version. */
const version = 2

/** What version 2 adds. A contract without these is written as version 1, which any shrpc can read. */
const version2Constraints = ['maxSize', 'accept']
const version2Fields = ['rest', 'rawBody', 'returnsResponse'] as const

/**
 * Which reading of TypeScript the file records. A file without this key has revision 1, whose mistakes
 * old-readings.ts lists. Any shrpc that reads version 1 can open a file of either revision.
 */
const revision = 2

const recordedFields = [
  ...(['name', 'kind', 'route', 'rest', 'status', 'idempotent', 'live'] as const),
  ...(['params', 'rawBody', 'incoming', 'result', 'returnsResponse', 'errors'] as const),
]

/** Fields of a shape that are no part of the contract. */
const unrecordedFields = ['docs', 'merged', 'secret']

/** Prints the file without comments or source lines, so it changes only when the contract does. */
export function printContractFile({ functions, definitions }: RecordedContract): string {
  const recorded = functions.map((fn) =>
    Object.fromEntries(recordedFields.map((field) => [field, fn[field]])),
  )
  const sorted = Object.entries(definitions).sort(([a], [b]) => (a < b ? -1 : 1))
  const file = {
    version: functions.some((fn) => version2Fields.some((field) => fn[field])) ? 2 : 1,
    revision,
    functions: recorded,
    definitions: Object.fromEntries(sorted),
  }
  function replace(this: unknown, key: string, value: unknown) {
    if (unrecordedFields.includes(key) && this !== file.definitions) return undefined
    if (key === 'constraints' && value && this !== file.definitions) {
      const rules = withoutMessages(value as Constraints)
      if (version2Constraints.some((keyword) => keyword in rules)) file.version = 2
      return Object.keys(rules).length > 0 ? rules : undefined
    }
    return typeof value === 'bigint' ? { bigint: `${value}` } : value
  }
  // The first pass finds the version that the contract needs.
  const printed = JSON.parse(JSON.stringify(file, replace)) as object
  return `${JSON.stringify({ ...printed, version: file.version }, null, 2)}\n`
}

export function readContractFile(path: string): RecordedContract {
  const value = readDocument(path)
  const root = new Node(value, { path, value })
  const stated = root.at('version').value
  if (typeof stated === 'number' && stated > version) {
    throw new DocumentError(
      `${path}: The file has version ${stated}, and this shrpc reads up to ${version}. Upgrade shrpc.`,
    )
  }
  if ((stated !== 1 && stated !== 2) || !root.has('functions')) {
    throw new DocumentError(
      `${path}: This is not a contract file. Write one with shrpc check --update.`,
    )
  }

  const check = (node: Node): void => checkShape(node, root.at('definitions'))
  root.at('definitions').entries().forEach(check)
  for (const fn of root.at('functions').items()) {
    expectType(fn.at('name'), 'string')
    if (!/^(call|stream|channel)$/.test(`${fn.at('kind').value}`))
      fn.at('kind').fail(`This is damaged. ${remedy}`)
    for (const tag of ['route', 'rest'].filter((key) => fn.has(key)))
      for (const key of ['method', 'path']) expectType(fn.at(tag).at(key), 'string')
    for (const parameter of expectType(fn.at('params'), 'object').items())
      checkNamed(parameter, check)
    for (const error of expectType(fn.at('errors'), 'object').items())
      if (error.has('data')) check(error.at('data'))
    if (fn.has('incoming')) check(fn.at('incoming'))
    check(fn.at('result'))
  }
  const { functions, definitions = {} } = value as {
    functions: RecordedFunction[]
    definitions?: Record<string, Shape>
  }
  return { functions, definitions, hasOldReadings: !root.has('revision') }
}

function expectType(node: Node, type: 'string' | 'object'): Node {
  return typeof node.value === type && node.value !== null
    ? node
    : node.fail(`This is missing or damaged. ${remedy}`)
}

const remedy = 'Restore the file from version control.'
const leafKinds =
  'unknown never undefined null boolean number bigint string date url bytes file blob'

function checkNamed(node: Node, check: (shape: Node) => void): void {
  expectType(node.at('name'), 'string')
  check(node.at('shape'))
}

/** Refuses what is not a shape, and restores each `bigint` in place. */
function checkShape(node: Node, definitions: Node): void {
  const check = (child: Node) => checkShape(child, definitions)
  const list = (key: string) => expectType(node.at(key), 'object').items()
  const kind = expectType(node.at('kind'), 'string').text!
  const parts: Record<string, () => Node[]> = {
    array: () => [node.at('items')],
    set: () => [node.at('items')],
    map: () => [node.at('key'), node.at('value')],
    custom: () => [node.at('wire')],
    union: () => list('members'),
    tuple: () => [
      ...list('items').map((item) => item.at('shape')),
      ...(node.has('rest') ? [node.at('rest')] : []),
      ...node.at('trailing').items(),
    ],
    object: () =>
      node
        .at('indexes')
        .items()
        .flatMap((index) => [index.at('key'), index.at('value')]),
  }
  if (kind === 'object') for (const property of list('properties')) checkNamed(property, check)
  if (Object.hasOwn(parts, kind)) parts[kind]!().forEach(check)
  else if (kind === 'ref') {
    if (!definitions.has(`${node.at('name').value}`))
      node.fail(`This type is not defined. ${remedy}`)
  } else if (kind === 'literal') {
    const shape = node.value as { value: unknown }
    const digits = `${node.at('value').at('bigint').value}`
    if (isRecord(shape.value) && /^-?\d+$/.test(digits)) shape.value = BigInt(digits)
    if (shape.value === undefined || typeof shape.value === 'object')
      node.fail(`This is damaged. ${remedy}`)
  } else if (!leafKinds.split(' ').includes(kind)) node.fail(`There is no kind ${kind}. ${remedy}`)
}
