import ts from 'typescript'
import type { ErrorShape, Signature } from '../../contract.js'
import { findPath, membersOf } from '../../members.js'
import type { Shape } from '../../shape.js'
import { isConstraint } from '../jsdoc/annotations.js'
import { commentOf } from '../jsdoc/comments.js'
import type { Export } from '../exports.js'
import { commentOwner, listParameters, readParameters } from './read-parameters.js'
import { partsOf, readWithout } from '../types/union.js'
import { never, type Place, type Reader } from '../types/reader-context.js'
import { typeArguments } from '../types/type-names.js'
import { hasUnresolved, isUnresolved, unresolvedRemedy } from '../types/unresolved.js'

export function readFunction(
  reader: Reader,
  name: string,
  { symbol, node }: Export,
): Signature | undefined {
  const signature = findSignature(reader, name, { symbol, node })
  if (!signature) return undefined
  const owner =
    symbol.valueDeclaration && reader.isOwn(symbol.valueDeclaration)
      ? symbol.valueDeclaration
      : node
  const parameters = listParameters(reader, signature)
  const channel = parameters[0] && channelTypes(reader, parameters[0].type)
  const params = readParameters(reader, parameters.slice(channel ? 1 : 0), owner)
  const at = (path: string, part?: ts.Node) => reader.inside({ path, node, depth: 0 }, '', part)

  const { docs } = readComment(reader, commentOwner(owner))
  const common = { params, ...(docs && { docs }) }
  if (!channel) {
    const written =
      signature.declaration &&
      (signature.declaration.type ?? ts.getJSDocReturnType(signature.declaration))
    const place = at('result', written)
    const isBroken = written && reader.isOwn(written) && hasUnresolved(reader, written, place)
    return isBroken
      ? undefined
      : { ...readResult(reader, signature.getReturnType(), place), ...common }
  }
  const [incoming, result] = (['incoming', 'outgoing'] as const).map((key) => {
    const place = at(`${key} message`, parameters[0]!.node)
    return withoutFiles(reader, reader.read(channel[key], place), place)
  })
  for (const { name, shape } of params) withoutFiles(reader, shape, at(name))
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

function propertyType({ checker }: Reader, type: ts.Type, name: string): ts.Type | undefined {
  const property = checker
    .getPropertiesOfType(type)
    .find((it) => it.name.replace(/(?<=^__@\w+)@\d+$/, '') === name)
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

/** What an async iterable yields, and what it returns at its end. */
function iteratedTypes(reader: Reader, type: ts.Type) {
  const resultOf = (owner: ts.Type | undefined, method: string) =>
    owner && propertyType(reader, owner, method)?.getCallSignatures()[0]?.getReturnType()
  const step = resultOf(resultOf(type, '__@asyncIterator'), 'next')
  if (!step) return undefined
  const values = (isDone: boolean) =>
    partsOf(awaited(reader, step))
      .filter(
        (it) => (propertyType(reader, it, 'done') === reader.checker.getTrueType()) === isDone,
      )
      .flatMap((it) => propertyType(reader, it, 'value') ?? [])
  return { yielded: values(false), returned: values(true) }
}

function readResult(
  reader: Reader,
  returned: ts.Type,
  place: Place,
): Pick<Signature, 'kind' | 'result' | 'errors'> {
  const type = awaited(reader, returned)
  const isError = (it: ts.Type) => errorArguments(reader, it)
  const errors = readErrors(reader, type, place)
  const streams = partsOf(type)
    .filter((it) => !isError(it))
    .map((it) => iteratedTypes(reader, it))
  if (streams.length > 0 && streams.every((it) => it !== undefined)) {
    const members = streams.flatMap((it) => it.yielded).map((it) => reader.read(it, place))
    const result: Shape = members.length > 1 ? { kind: 'union', members } : (members[0] ?? never)
    errors.push(
      ...streams.flatMap((it) => it.returned).flatMap((it) => readErrors(reader, it, place)),
    )
    return { kind: 'stream', result: withoutFiles(reader, result, place), errors }
  }
  if (streams.some(Boolean)) {
    reader.refuse(place, 'is sometimes a stream and sometimes not', 'Make it two functions.')
    return { kind: 'call', result: never, errors }
  }
  const result = readWithout(reader, type, place, isError)
  for (const { shape } of membersOf(result, reader.definitions.drafts)) {
    if (!isFile(shape)) withoutFiles(reader, shape, place)
  }
  return { kind: 'call', result, errors }
}

const isFile = ({ kind }: Shape) => kind === 'file' || kind === 'blob'

function withoutFiles(reader: Reader, shape: Shape, place: Place): Shape {
  const path = findPath(shape, reader.definitions.drafts, isFile)
  if (path === undefined) return shape
  const remedy =
    "A file can be in the arguments of a call, or be a call's whole result. Elsewhere, use a Uint8Array."
  return reader.refuse(
    { ...place, path: place.path + path },
    'is a file, which cannot travel here',
    remedy,
  )
}

/** The types of `code`, `data` and `status`, for a `ShrError` or a subclass of it. */
function errorArguments(reader: Reader, type: ts.Type): (ts.Type | undefined)[] | undefined {
  const isShrError = (it: ts.Type): boolean => {
    const declared = (it as Partial<ts.TypeReference>).target ?? it
    if (!declared.isClassOrInterface()) return false
    const isBase = it.symbol.name === 'ShrError' && typeArguments(reader, it).length === 3
    return isBase || reader.checker.getBaseTypes(declared).some(isShrError)
  }
  return isShrError(type)
    ? ['code', 'data', 'status'].map((it) => propertyType(reader, type, it))
    : undefined
}

function readErrors(reader: Reader, type: ts.Type, outer: Place): ErrorShape[] {
  const errors = partsOf(type).flatMap((part) => {
    const [code, dataType, status] = errorArguments(reader, part) ?? []
    if (!code || !dataType || !status) return []
    const place = reader.inside(outer, '.data')
    const data = withoutFiles(reader, reader.read(dataType, place), place)
    const statuses = partsOf(status).map((it) => (it.isNumberLiteral() ? it.value : 400))
    return partsOf(code).flatMap((it) =>
      statuses.map((status) => ({
        ...(it.isStringLiteral() && { code: it.value }),
        status,
        ...(data.kind !== 'unknown' && { data }),
      })),
    )
  })
  return errors.sort(
    (a, b) => (a.code ?? '').localeCompare(b.code ?? '', 'en') || a.status - b.status,
  )
}
