import ts from 'typescript'
import type { ParameterShape } from '../../contract.js'
import { membersOf } from '../../members.js'
import { commentOf } from '../jsdoc/comments.js'
import { readDeclared } from '../types/declared.js'
import type { Reader } from '../types/reader-context.js'
import { typeArguments } from '../types/type-names.js'

export interface Parameter {
  /** Missing for a destructured one. */
  name: string | undefined
  type: ts.Type
  node: ts.Node | undefined
  optional: boolean
  rest: boolean
}

function nameOf(node: ts.Node | undefined): string | undefined {
  const name = node && ts.getNameOfDeclaration(node as ts.Declaration)
  return name && ts.isIdentifier(name) ? name.text : undefined
}

/** A wrapper's `...args` is a tuple of the wrapped function's parameters, which is spread out here. */
export function listParameters(reader: Reader, signature: ts.Signature): Parameter[] {
  const { checker } = reader
  return signature.parameters.flatMap((symbol): Parameter[] => {
    const node = symbol.valueDeclaration
    const type = checker.getTypeOfSymbol(symbol)
    const declared = node && ts.isParameter(node) ? node : undefined
    const rest = Boolean(declared && ts.isRestParameter(declared))
    const optional =
      !rest && Boolean(declared && (declared.initializer || checker.isOptionalParameter(declared)))
    const whole = { name: node ? nameOf(node) : symbol.name, type, node, optional, rest }
    if (!rest || !checker.isTupleType(type)) return [whole]

    const { elementFlags, labeledElementDeclarations } = (type as ts.TupleTypeReference).target
    if (elementFlags.slice(0, -1).some((it) => it & ts.ElementFlags.Variable)) return [whole]
    return typeArguments(reader, type).map((element, index) => {
      const label = labeledElementDeclarations?.[index]
      const flags = elementFlags[index]!
      return {
        name: nameOf(label),
        type: flags & ts.ElementFlags.Rest ? arrayOf(checker, element) : element,
        node: label,
        optional: Boolean(flags & ts.ElementFlags.Optional),
        rest: Boolean(flags & ts.ElementFlags.Variable),
      }
    })
  })
}

function arrayOf(checker: ts.TypeChecker, item: ts.Type): ts.Type {
  return (checker as unknown as { createArrayType(item: ts.Type): ts.Type }).createArrayType(item)
}

export function readParameters(
  reader: Reader,
  parameters: Parameter[],
  owner: ts.Node,
): ParameterShape[] {
  const taken = new Set(parameters.map((it) => it.name))
  return parameters.map(({ name, type, node, optional, rest }, index) => {
    if (!name) for (name = `arg${index}`; taken.has(name);) name += '_'
    const place = reader.inside({ path: name, node: owner, depth: 0 }, '', node)
    let shape = readDeclared(reader, { type, declarations: node ? [node] : [], optional }, place)
    const isOpenEnded = membersOf(shape, reader.definitions.drafts).some(
      (it) => it.shape.kind === 'unknown',
    )
    if (rest && isOpenEnded) shape = { kind: 'array', items: { kind: 'unknown' } }
    const docs = { ...parameterDocs(owner, name, node), ...shape.docs }
    return {
      name,
      shape: Object.keys(docs).length > 0 ? { ...shape, docs } : shape,
      ...(optional && { optional }),
      ...(rest && { rest }),
    }
  })
}

/** The statement that a function's comment stands before. */
export function commentOwner(node: ts.Node): ts.Node {
  return ts.isVariableDeclaration(node) ? node.parent.parent : node
}

/** What the function's `@param` tag says, and a default that is a plain literal. */
function parameterDocs(owner: ts.Node, name: string, node: ts.Node | undefined) {
  const description = commentOf(commentOwner(owner))
    .tags.filter((tag) => tag.name === 'param')
    .map((tag) => /^(?:\{.*\}\s*)?\[?([\w$]+)(?:=[^\]]*)?\]?\s+(?:- )?([^]+)/.exec(tag.text))
    .find((match) => match?.[1] === name)?.[2]
  const value =
    node && ts.isParameter(node) && node.initializer ? literalOf(node.initializer) : undefined
  return { ...(description && { description }), ...(value !== undefined && { default: value }) }
}

function literalOf(node: ts.Expression): unknown {
  if (ts.isStringLiteralLike(node)) return node.text
  if (ts.isNumericLiteral(node)) return Number(node.text)
  if (node.kind === ts.SyntaxKind.TrueKeyword) return true
  return node.kind === ts.SyntaxKind.FalseKeyword ? false : undefined
}
