import ts from 'typescript'
import type { ErrorShape, Signature } from '../../contract.js'
import { membersOf } from '../../members.js'
import type { Shape } from '../../shape.js'
import { never, type Reader, type UseSite } from '../reader/reader.js'
import { typeArguments } from '../reader/type-names.js'
import { unionMembers } from '../reader/type-tests.js'
import { readWithout } from '../types/union.js'
import { isFile, rejectFiles, rejectSendOnly } from './directions.js'
import { isResponse } from './web-types.js'

/** Looks up a property's type. A well-known symbol is named like `__@asyncIterator`. */
export function propertyType(
  { checker }: Reader,
  type: ts.Type,
  name: string,
): ts.Type | undefined {
  const property = checker
    .getPropertiesOfType(type)
    .find((candidate) => candidate.name.replace(/(?<=^__@\w+)@\d+$/, '') === name)
  return property && checker.getTypeOfSymbol(property)
}

export function awaited({ checker }: Reader, type: ts.Type): ts.Type {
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

/** Splits a return type into its `ShrError`s, and either a call's result or a stream's values. */
export function readResult(
  reader: Reader,
  returned: ts.Type,
  site: UseSite,
): Pick<Signature, 'kind' | 'result' | 'errors' | 'returnsResponse'> {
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
  const responses = unionMembers(type).filter((member) => isResponse(reader, member))
  const isLeftOut = (member: ts.Type) => isError(member) || responses.includes(member)
  const result = readWithout(reader, type, site, isLeftOut)
  for (const { shape } of membersOf(result, reader.definitions.drafts)) {
    if (!isFile(shape)) rejectFiles(reader, shape, site)
  }
  return { kind: 'call', result, errors, ...(responses.length > 0 && { returnsResponse: true }) }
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

export function readErrors(reader: Reader, type: ts.Type, outer: UseSite): ErrorShape[] {
  const errors = unionMembers(type).flatMap((part) => {
    const [code, dataType, status] = errorArguments(reader, part) ?? []
    if (!code || !dataType || !status) return []
    const site = reader.descend(outer, '.data')
    const data = rejectFiles(reader, reader.read(dataType, site), site)
    rejectSendOnly(reader, data, site)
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
