import ts from 'typescript'
import type { Signature } from '../../contract.js'
import { call } from '../inferred/steps.js'
import { commentOf } from '../jsdoc/comments.js'
import { isConstraint } from '../jsdoc/constraint-tags.js'
import type { Export } from '../reader/exports.js'
import type { Reader } from '../reader/reader.js'
import {
  isUnresolved,
  reportUnresolved,
  unresolvedRemedy,
  writtenType,
} from '../reader/unresolved.js'
import { rejectUntraced, withWrittenType } from '../types/empty-object.js'
import { rejectFiles, rejectSendOnly } from './directions.js'
import { reportLostConstraints } from './lost-constraints.js'
import { commentOwner, listParameters, readParameters } from './read-parameters.js'
import { rejectSecrets } from './secrets.js'
import { awaited, propertyType, readErrors, readResult } from './read-result.js'
import { findRawBody } from './web-types.js'

/** Reads one export's signature. What cannot be read is reported, with the function's name. */
export function readFunction(
  reader: Reader,
  name: string,
  exported: Export,
): Signature | undefined {
  const signature = findSignature(reader, name, exported)
  if (!signature) return undefined
  reader.currentFunction = { name, node: exported.node, reported: new Set() }
  reader.functionCount++
  const result = readSignature(reader, signature, exported)
  if (result) {
    rejectSecrets(reader, result, exported.node)
    const site = { path: 'result', node: exported.node, depth: 0 }
    rejectUntraced(reader, result.result, site)
    for (const { data } of result.errors)
      if (data) rejectUntraced(reader, data, { ...site, path: 'error.data' })
  }
  reader.checkConstraints()
  reader.currentFunction = undefined
  return result
}

function readSignature(
  reader: Reader,
  signature: ts.Signature,
  { symbol, node }: Export,
): Signature | undefined {
  const { valueDeclaration } = symbol
  const owner = valueDeclaration && reader.isInProject(valueDeclaration) ? valueDeclaration : node
  const parameters = listParameters(reader, signature)
  reportLostConstraints(
    reader,
    symbol,
    parameters.map((parameter) => parameter.node),
  )
  const channel = parameters[0] && channelTypes(reader, parameters[0].type)
  const rawBody = channel ? undefined : findRawBody(reader, parameters)
  const params = readParameters(reader, parameters.slice(channel ? 1 : 0), owner, rawBody?.position)
  const { docs } = readComment(reader, commentOwner(owner))
  const common = { params, ...(rawBody && { rawBody }), ...(docs && { docs }) }

  const siteOf = (path: string, part?: ts.Node) =>
    reader.descend({ path, node, depth: 0 }, '', part)
  const { declaration } = signature
  const written = declaration && (declaration.type ?? ts.getJSDocReturnType(declaration))
  const origin = { symbol, steps: [call] }
  const resultSite = withWrittenType(
    reader,
    { ...siteOf('result', written), isResult: true, isBracesInferred: !written, origin },
    written,
  )
  if (!channel) {
    const isBroken =
      written && reader.isInProject(written) && reportUnresolved(reader, written, resultSite)
    if (isBroken) return undefined
    return { ...readResult(reader, signature.getReturnType(), resultSite), ...common }
  }

  const channelNode = parameters[0]!.node
  const readMessage = (direction: 'incoming' | 'outgoing') => {
    const site = withWrittenType(
      reader,
      siteOf(`${direction} message`, channelNode),
      writtenType(channelNode),
    )
    const shape = reader.read(channel[direction], site)
    rejectSendOnly(reader, shape, site)
    return rejectFiles(reader, shape, site)
  }
  const incoming = readMessage('incoming')
  const result = readMessage('outgoing')
  for (const { name, shape } of params) rejectFiles(reader, shape, siteOf(name))
  const errors = readErrors(reader, awaited(reader, signature.getReturnType()), resultSite)
  return { kind: 'channel', incoming, result, errors, ...common }
}

function findSignature(
  reader: Reader,
  name: string,
  { symbol, node }: Export,
): ts.Signature | undefined {
  const type = reader.checker.getTypeOfSymbol(symbol)
  const signatures = type.getCallSignatures()
  const subject = name === 'default' ? 'The default export' : `The export \`${name}\``
  if (signatures.length === 1) return signatures[0]
  if (isUnresolved(type))
    reader.report(node, `${subject} has a type that does not resolve`, unresolvedRemedy)
  else if (type.flags & ts.TypeFlags.Any) {
    const remedy = 'Give it a function type. If it is not a function, move it to a plain module.'
    reader.report(
      node,
      `${subject} has the type \`any\`, so its arguments cannot be checked`,
      remedy,
    )
  } else if (signatures.length > 1) {
    reader.report(
      node,
      `${subject} has overloads`,
      'Give it one signature, with unions or optional parameters.',
    )
  } else {
    reader.report(
      node,
      `${subject} is not a function`,
      'Move it to a plain module: a .shr file exports only functions, types and enums.',
    )
  }
  return undefined
}

function readComment(reader: Reader, owner: ts.Node) {
  for (const { name, position } of commentOf(owner).tags) {
    if (!isConstraint(name) || name === 'message') continue
    const remedy = 'Put it in a comment just before the parameter, or on its type.'
    reader.report(owner, `@${name} on a function would constrain nothing`, remedy, position)
  }
  return reader.annotationsOf(owner)
}

function channelTypes(reader: Reader, type: ts.Type) {
  const marker = propertyType(reader, type, '~channel')?.getNonNullableType()
  const incoming = marker && propertyType(reader, marker, 'in')
  const outgoing = marker && propertyType(reader, marker, 'out')
  return incoming && outgoing && { incoming, outgoing }
}
