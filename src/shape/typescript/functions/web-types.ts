// Recognises the web's `Request`, `Response` and `FormData`, which stand for HTTP itself and have no shape.
import type ts from 'typescript'
import type { RawBody } from '../../../protocol/function-table.js'
import type { Reader } from '../reader/reader.js'
import { builtInName } from '../reader/type-names.js'
import type { Parameter } from './read-parameters.js'

/** Without the DOM's types, Node's `Response.json()` returns the class from this package. */
const isFromUndici = ({ symbol }: ts.Type) =>
  symbol?.declarations?.some((node) => node.getSourceFile().fileName.includes('/undici-types/'))

function webName(reader: Reader, type: ts.Type): string | undefined {
  return builtInName(reader, type) ?? (isFromUndici(type) ? type.symbol.name : undefined)
}

/** Also true of a subclass, such as `NextResponse`. */
export function isResponse(reader: Reader, type: ts.Type): boolean {
  if (webName(reader, type) === 'Response') return true
  const declared = (type as Partial<ts.TypeReference>).target ?? type
  if (!declared.isClassOrInterface()) return false
  return reader.checker.getBaseTypes(declared).some((base) => isResponse(reader, base))
}

/** Finds the parameter that takes the request or its form. A second one is reported as unable to travel. */
export function findRawBody(reader: Reader, parameters: Parameter[]): RawBody | undefined {
  for (const [position, parameter] of parameters.entries()) {
    const type = webName(reader, parameter.type.getNonNullableType())
    if (type !== 'Request' && type !== 'FormData') continue
    return { type, name: parameter.name ?? `arg${position}`, position }
  }
  return undefined
}
