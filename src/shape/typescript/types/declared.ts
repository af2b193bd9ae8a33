import ts from 'typescript'
import type { Shape } from '../../shape.js'
import { isAlias, isMarked } from '../jsdoc/annotated-aliases.js'
import { addLookedUpConstraints } from '../jsdoc/looked-up-constraints.js'
import { anyKeys, isEmptyLiteral, withWrittenType } from './empty-object.js'
import { readOptional } from './union.js'
import { never, type UseSite, type Reader } from '../reader/reader.js'
import { reportUnresolved, writtenType } from '../reader/unresolved.js'

export interface Declared {
  type: ts.Type
  declarations: readonly ts.Node[]
  optional?: boolean
  /** The declarations are those of the property that this one was mapped from. */
  isMapped?: boolean
}

/** Reads the type of a property or a parameter, with what its comments say. */
export function readDeclared(reader: Reader, declared: Declared, outer: UseSite): Shape {
  const { type, declarations } = declared
  const [node] = declarations
  const written = writtenType(node)
  const site = withWrittenType(reader, outer, written)
  if (node && reader.isInProject(node) && reportUnresolved(reader, written, site)) return never
  if (node && !written && isImplicitAny(reader, node, type)) {
    return reader.reportType(
      site,
      'has an implicit `any` type',
      'Give it a type. To take any data, write `unknown`.',
    )
  }
  const value = readValue(reader, declared, site)
  const shape = addLookedUpConstraints(reader, value, written, site)
  const aliased = reader.annotate(shape, erasedAliases(reader, written, value), site)
  const isChanged =
    declared.isMapped && !(written && isSame(reader.checker.getTypeFromTypeNode(written), type))
  if (!isChanged) return reader.annotate(aliased, declarations, site)
  const docs = node && reader.annotationsOf(node).docs
  return reader.addFittingConstraints(docs ? { ...shape, docs } : shape, declarations)
}

function readValue(
  reader: Reader,
  { type, declarations: [node], optional }: Declared,
  site: UseSite,
): Shape {
  // A parameter `options = {}` takes any object.
  const isUntyped = node && ts.isParameter(node) && !writtenType(node)
  if (isUntyped && isEmptyLiteral(reader.checker, type.getNonNullableType())) return anyKeys
  return optional ? readOptional(reader, type, site) : reader.read(type, site)
}

const isSame = (a: ts.Type, b: ts.Type) => a.getNonNullableType() === b.getNonNullableType()

/** Returns the alias of a primitive that a declaration names. One with only docs has no marker. */
function erasedAliases(reader: Reader, written: ts.TypeNode | undefined, shape: Shape): ts.Node[] {
  const isNamed = written && ts.isTypeReferenceNode(written)
  if (!isNamed || shape.kind === 'ref' || shape.constraints) return []
  const declarations = reader.symbolAt(written.typeName)?.declarations ?? []
  const isErased = !reader.checker.getTypeFromTypeNode(written).aliasSymbol
  return isErased
    ? declarations.filter(
        (declaration) =>
          isAlias(declaration) && (!isMarked(declaration) || shape.kind === 'unknown'),
      )
    : []
}

function isImplicitAny(reader: Reader, node: ts.Node, type: ts.Type): boolean {
  const { checker } = reader
  if (!ts.isParameter(node) && !ts.isPropertySignature(node) && !ts.isPropertyDeclaration(node))
    return false
  // A parameter may get a written `any` from the type that its function is assigned to.
  if (ts.isParameter(node) && ts.isExpression(node.parent)) {
    const context = checker.getContextualType(node.parent)?.getCallSignatures()[0]
    const index = node.parent.parameters.indexOf(node)
    const contextual = context?.parameters[index]?.valueDeclaration
    if (
      contextual &&
      contextual !== node &&
      !(contextual as ts.ParameterDeclaration).dotDotDotToken &&
      writtenType(contextual)
    )
      return false
  }
  // The items of a default of `[]` are `never`.
  const isAny = (candidate: ts.Type) =>
    Boolean(candidate.flags & (ts.TypeFlags.Any | ts.TypeFlags.Never))
  const isList = checker.isArrayType(type) || checker.isTupleType(type)
  if (isList) return checker.getTypeArguments(type as ts.TypeReference).some(isAny)
  const isPattern = ts.isParameter(node) && ts.isObjectBindingPattern(node.name)
  return (
    isAny(type) ||
    (isPattern &&
      type
        .getProperties()
        .some(
          (property) =>
            isAny(checker.getTypeOfSymbol(property)) && !writtenType(property.valueDeclaration),
        ))
  )
}
