import * as runtime from '../../protocol/validation/index.js'
import type { Contract, FunctionShape } from '../contract.js'
import type { Shape } from '../shape.js'
import { checkerOf } from './check.js'
import { copierOf } from './copy.js'
import { fieldTypeOf } from './field-types.js'
import { constantMarks, varying } from './marks.js'
import { Module } from './module.js'
import { printerOf } from './print.js'
import { block, indent, mentions, propertyKey, quote } from './source.js'

export interface CodecOptions {
  /** How the generated module imports the project's codecs. Needed when the contract has some. */
  codecsImport?: string
}

/** Prints a TypeScript module that exports `codecs`: each function's `FunctionCodecs`, by name. */
export function printCodecs(contract: Contract, { codecsImport }: CodecOptions = {}): string {
  const module = new Module(contract.definitions)
  const hasCodecs = Object.keys(contract.codecs).length > 0
  if (hasCodecs && !codecsImport) throw new TypeError('A contract with codecs needs `codecsImport`')
  const writer = { module, shared: hasCodecs ? ['codecs: custom'] : [] }

  const entries = contract.functions.flatMap((fn) =>
    block(`${propertyKey(fn.name)}:`, printFunction(writer, fn), '},'),
  )
  const custom = hasCodecs ? printCustom(writer, contract) : []
  const table = block('export const codecs: Record<string, FunctionCodecs> =', entries)
  const body = [module.print(), custom.join('\n'), table.join('\n')].filter(Boolean).join('\n\n')
  return [
    '/* eslint-disable */',
    ...legend,
    printImports(body),
    ...(hasCodecs ? [`import * as project from ${quote(codecsImport!)}`] : []),
    `\n${body}\n`,
  ].join('\n')
}

const legend = [
  "// Validators, generated from the shared functions' types.",
  '// check…: validates a value and returns its declared parts, or a Failure that says what is wrong.',
  '// copy… and print…: fast paths for arguments and results. They return undefined to defer to check….',
  '// fields…: describes a type to the reader of queries and forms.',
  '// `room` is the levels of nesting left. `budget` counts the memory that a request takes.',
]

interface Writer {
  module: Module
  /** The options that every decoder and encoder gets. */
  shared: string[]
}

function printImports(body: string): string {
  const types = ['Budget', 'CheckedCodec', 'Context', 'FieldType', 'FunctionCodecs'].filter(
    (name) => mentions(body, name),
  )
  const values = Object.keys(runtime).filter((name) => mentions(body, name))
  const names = [...types.map((name) => `type ${name}`), ...values.sort()]
  return block(
    'import',
    names.map((name) => `${name},`),
    "} from 'shrpc/codec'",
  ).join('\n')
}

function printCustom(writer: Writer, { codecs }: Contract): string[] {
  return [
    'const custom: Record<string, CheckedCodec> = {}',
    ...Object.entries(codecs).map(([name, wire]) => {
      const decode = printDecoder(writer, wire, `${name} wire`)
      return `custom[${quote(name)}] = { codec: project[${quote(name)}], decodeWire: ${decode} }`
    }),
  ]
}

function call(name: string, check: string, options: string[]): string {
  return `${name}(${check}${options.length > 0 ? `, { ${options.join(', ')} }` : ''})`
}

function printDecoder({ module, shared }: Writer, shape: Shape, place: string, optional = false) {
  const check = checkerOf(module, shape, place)
  const copy = copierOf(module, shape, place)
  const options = [...(copy ? [`copy: ${copy}`] : []), ...(optional ? ['optional: true'] : [])]
  return call('decoder', check, [...options, ...shared])
}

function printEncoder({ module, shared }: Writer, shape: Shape, place: string): string {
  if (shape.kind === 'undefined') return 'encodeNothing'
  const check = checkerOf(module, shape, place)
  const marks = constantMarks(module, shape)
  if (marks === varying) return call('encoder', check, shared)
  const revive = marks ? [`revive: ${quote(JSON.stringify(marks))}`] : []
  return call('encoder', check, [`print: ${printerOf(module, shape, place)}`, ...revive, ...shared])
}

function printFunction(writer: Writer, shape: FunctionShape): string[] {
  const { module, shared } = writer
  const { name, result, incoming } = shape
  const params = shape.params.map(({ name: parameter, shape: type, optional, rest }) => {
    const decode = printDecoder(writer, type, `${name} ${parameter}`, optional)
    const flags = `${optional ? ', optional: true' : ''}${rest ? ', rest: true' : ''}`
    const fields = fieldTypeOf(module, type, `${name} ${parameter}`)
    return `{ name: ${quote(parameter)}, decode: ${decode}, fields: ${fields}${flags} },`
  })
  const errors = [...errorData(shape)].map(
    ([code, data]) => `${propertyKey(code)}: ${printEncoder(writer, data, `${name} ${code}`)},`,
  )
  const members = module.members(result)
  const returnsFile = members.some(
    (member) => member.shape.kind === 'file' || member.shape.kind === 'blob',
  )
  return [
    ...(params.length > 0 ? ['params: [', ...indent(params), '],'] : ['params: [],']),
    `encode: ${printEncoder(writer, result, `${name} result`)},`,
    ...(incoming ? [`decodeMessage: ${printDecoder(writer, incoming, `${name} message`)},`] : []),
    ...(errors.length > 0 ? block('errors:', errors, '},') : []),
    ...(returnsFile ? ['returnsFile: true,'] : []),
    ...(shape.returnsResponse ? ['returnsResponse: true,'] : []),
    ...(shape.rawBody ? [`rawBody: ${JSON.stringify(shape.rawBody)},`] : []),
    ...(shape.kind === 'stream' && isTaggedByType(module, result) ? ['namedEvents: true,'] : []),
    ...shared.map((option) => `${option},`),
  ]
}

/** Errors that share a code share an encoder. */
function errorData({ errors }: FunctionShape): Map<string, Shape> {
  const byCode = new Map<string, Shape>()
  for (const { code, data = { kind: 'unknown' } as Shape } of errors) {
    if (code === undefined) continue
    const other = byCode.get(code)
    byCode.set(code, other ? { kind: 'union', members: [other, data] } : data)
  }
  return byCode
}

/** Whether every member has a required `type` of string literals, which can name an SSE event. */
function isTaggedByType(module: Module, result: Shape): boolean {
  const isName = (shape: Shape) => shape.kind === 'literal' && typeof shape.value === 'string'
  const members = module.members(result)
  return (
    members.length > 0 &&
    members.every(({ shape }) => {
      const type =
        shape.kind === 'object' && shape.properties.find((property) => property.name === 'type')
      return (
        type && !type.optional && module.members(type.shape).every((member) => isName(member.shape))
      )
    })
  )
}
