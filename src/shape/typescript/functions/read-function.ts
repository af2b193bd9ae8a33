import ts from 'typescript'
import type { ErrorShape, Signature } from '../../contract.js'
import { findPath, membersOf } from '../../members.js'
import type { Shape } from '../../shape.js'
import { isConstraint } from '../jsdoc/constraint-tags.js'
import { commentOf } from '../jsdoc/comments.js'
import type { Export } from '../reader/exports.js'
import { commentOwner, listParameters, readParameters } from './read-parameters.js'
import { unionMembers, readWithout } from '../types/union.js'
import { never, type UseSite, type Reader } from '../reader/reader.js'
import { typeArguments } from '../reader/type-names.js'
import { reportUnresolved, isUnresolved, unresolvedRemedy } from '../reader/unresolved.js'

export function readFunction(
  reader: Reader,
  name: string,
  { symbol, node }: Export,
): Signature | undefined {
  const signature = findSignature(reader, name, { symbol, node })
  if (!signature) return undefined
  const owner =
    symbol.valueDeclaration && reader.isInProject(symbol.valueDeclaration)
      ? symbol.valueDeclaration
      : node
  const parameters = listParameters(reader, signature)
  const channel = parameters[0] && channelTypes(reader, parameters[0].type)
  const params = readParameters(reader, parameters.slice(channel ? 1 : 0), owner)
  const at = (path: string, part?: ts.Node) => reader.descend({ path, node, depth: 0 }, '', part)

  const { docs } = readComment(reader, commentOwner(owner))
  const common = { params, ...(docs && { docs }) }
  if (!channel) {
    const written =
      signature.declaration &&
      (signature.declaration.type ?? ts.getJSDocReturnType(signature.declaration))
    const site = at('result', written)
    const isBroken =
      written && reader.isInProject(written) && reportUnresolved(reader, written, site)
    return isBroken
      ? undefined
      : { ...readResult(reader, signature.getReturnType(), site), ...common }
  }
  const [incoming, result] = (['incoming', 'outgoing'] as const).map((key) => {
    const site = at(`${key} message`, parameters[0]!.node)
    return rejectFiles(reader, reader.read(channel[key], site), site)
  })
  for (const { name, shape } of params) rejectFiles(reader, shape, at(name))
  const errors = readErrors(reader, awaited(reader, signature.getReturnType()), at('result'))
  return { kind: 'channel', incoming, result: result!, errors, ...common }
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
    if (!isConstraint(name)) continue
    const remedy = 'Put it in a comment just before the parameter, or on its type.'
    reader.report(owner, `@${name} on a function would constrain nothing`, remedy, position)
  }
  return reader.annotationsOf(owner)
}

/** Looks up a property's type. A well-known symbol is named like `__@asyncIterator`. */
function propertyType({ checker }: Reader, type: ts.Type, name: string): ts.Type | undefined {
  const property = checker
    .getPropertiesOfType(type)
    .find((candidate) => candidate.name.replace(/(?<=^__@\w+)@\d+$/, '') === name)
  return property && checker.getTypeOfSymbol(property)
}

function channelTypes(reader: Reader, type: ts.Type) {
  const marker = propertyType(reader, type, '~channel')?.getNonNullableType()
  const incoming = marker && propertyType(reader, marker, 'in')
  const outgoing = marker && propertyType(reader, marker, 'out')
  return incoming && outgoing && { incoming, outgoing }
}

function awaited({ checker }: Reader, type: ts.Type): ts.Type {
  const result = checker.getAwaitedType(type) ?? type
  // The checker wraps a type parameter in `Awaited`, which hides its constraint.
  const isWrapped =
    result.flags & ts.TypeFlags.Conditional && result.aliasSymbol?.name === 'Awaited'
  return isWrapped ? result.aliasTypeArguments![0]! : result
}

/** Returns the types that an async iterable yields and returns, or `undefined` for another type. */
function iteratedTypes(reader: Reader, type: ts.Type) {
  const resultOf = (owner: ts.Type | undefined, method: string) =>
    owner && propertyType(reader, owner, method)?.getCallSignatures()[0]?.getReturnType()
  const step = resultOf(resultOf(type, '__@asyncIterator'), 'next')
  if (!step) return undefined
  const values = (isDone: boolean) =>
    unionMembers(awaited(reader, step))
      .filter(
        (member) =>
          (propertyType(reader, member, 'done') === reader.checker.getTrueType()) === isDone,
      )
      .flatMap((member) => propertyType(reader, member, 'value') ?? [])
  return { yielded: values(false), returned: values(true) }
}

function readResult(
  reader: Reader,
  returned: ts.Type,
  site: UseSite,
): Pick<Signature, 'kind' | 'result' | 'errors'> {
  const type = awaited(reader, returned)
  const isError = (member: ts.Type) => errorArguments(reader, member)
  const errors = readErrors(reader, type, site)
  const streams = unionMembers(type)
    .filter((member) => !isError(member))
    .map((member) => iteratedTypes(reader, member))
  if (streams.length > 0 && streams.every((stream) => stream !== undefined)) {
    const members = streams
      .flatMap((stream) => stream.yielded)
      .map((item) => reader.read(item, site))
    const result: Shape = members.length > 1 ? { kind: 'union', members } : (members[0] ?? never)
    errors.push(
      ...streams
        .flatMap((stream) => stream.returned)
        .flatMap((value) => readErrors(reader, value, site)),
    )
    return { kind: 'stream', result: rejectFiles(reader, result, site), errors }
  }
  if (streams.some(Boolean)) {
    reader.reportType(site, 'is sometimes a stream and sometimes not', 'Make it two functions.')
    return { kind: 'call', result: never, errors }
  }
  const result = readWithout(reader, type, site, isError)
  for (const { shape } of membersOf(result, reader.definitions.drafts)) {
    if (!isFile(shape)) rejectFiles(reader, shape, site)
  }
  return { kind: 'call', result, errors }
}

const isFile = ({ kind }: Shape) => kind === 'file' || kind === 'blob'

function rejectFiles(reader: Reader, shape: Shape, site: UseSite): Shape {
  const path = findPath(shape, reader.definitions.drafts, isFile)
  if (path === undefined) return shape
  const remedy =
    "A file can be in the arguments of a call, or be a call's whole result. Elsewhere, use a Uint8Array."
  return reader.reportType(
    { ...site, path: site.path + path },
    'is a file, which cannot travel here',
    remedy,
  )
}

/** The types of `code`, `data` and `status`, for a `ShrError` or a subclass of it. */
function errorArguments(reader: Reader, type: ts.Type): (ts.Type | undefined)[] | undefined {
  const isShrError = (candidate: ts.Type): boolean => {
    const declared = (candidate as Partial<ts.TypeReference>).target ?? candidate
    if (!declared.isClassOrInterface()) return false
    const isBase =
      candidate.symbol.name === 'ShrError' && typeArguments(reader, candidate).length === 3
    return isBase || reader.checker.getBaseTypes(declared).some(isShrError)
  }
  return isShrError(type)
    ? ['code', 'data', 'status'].map((name) => propertyType(reader, type, name))
    : undefined
}

function readErrors(reader: Reader, type: ts.Type, outer: UseSite): ErrorShape[] {
  const errors = unionMembers(type).flatMap((part) => {
    const [code, dataType, status] = errorArguments(reader, part) ?? []
    if (!code || !dataType || !status) return []
    const site = reader.descend(outer, '.data')
    const data = rejectFiles(reader, reader.read(dataType, site), site)
    const statuses = unionMembers(status).map((member) =>
      member.isNumberLiteral() ? member.value : 400,
    )
    return unionMembers(code).flatMap((member) =>
      statuses.map((status) => ({
        ...(member.isStringLiteral() && { code: member.value }),
        status,
        ...(data.kind !== 'unknown' && { data }),
      })),
    )
  })
  return errors.sort(
    (a, b) => (a.code ?? '').localeCompare(b.code ?? '', 'en') || a.status - b.status,
  )
}
