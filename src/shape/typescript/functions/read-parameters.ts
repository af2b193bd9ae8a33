import ts from 'typescript'
import type { ParameterShape } from '../../contract.js'
import { membersOf } from '../../members.js'
import { commentOf } from '../jsdoc/comments.js'
import { readDeclared } from '../types/declared.js'
import type { Reader } from '../reader/reader.js'
import { arrayOf } from '../reader/checker-internals.js'
import { addDestructuredConstraints } from './destructured-constraints.js'
import { rejectSendOnly } from './directions.js'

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
export function listParameters(
  { checker }: Pick<Reader, 'checker'>,
  signature: ts.Signature,
): Parameter[] {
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
    if (elementFlags.slice(0, -1).some((flags) => flags & ts.ElementFlags.Variable)) return [whole]
    return checker
      .getTypeArguments(type as ts.TypeReference)
      .slice(0, elementFlags.length)
      .map((element, index) => {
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

export function readParameters(
  reader: Reader,
  parameters: Parameter[],
  owner: ts.Node,
  rawBodyPosition?: number,
): ParameterShape[] {
  const taken = new Set(parameters.map((parameter) => parameter.name))
  return parameters.flatMap((parameter, index) => {
    if (index === rawBodyPosition) return []
    const { type, node, optional, rest } = parameter
    const name = parameter.name ?? positionalName(index, taken)
    const site = reader.descend({ path: name, node: owner, depth: 0 }, '', node)
    let shape = readDeclared(reader, { type, declarations: node ? [node] : [], optional }, site)
    if (node && ts.isParameter(node))
      shape = addDestructuredConstraints(reader, shape, node.name, site)
    rejectSendOnly(reader, shape, site)
    const isUnknown = membersOf(shape, reader.definitions.drafts).some(
      (member) => member.shape.kind === 'unknown',
    )
    if (rest && isUnknown) shape = { kind: 'array', items: { kind: 'unknown' } }
    const docs = { ...parameterDocs(owner, name, node), ...shape.docs }
    return {
      name,
      shape: Object.keys(docs).length > 0 ? { ...shape, docs } : shape,
      ...(optional && { optional }),
      ...(rest && { rest }),
    }
  })
}

/** Names a destructured parameter `arg0`, `arg1` and so on, avoiding the other parameters' names. */
function positionalName(index: number, taken: Set<string | undefined>): string {
  let name = `arg${index}`
  while (taken.has(name)) name += '_'
  return name
}

/** The statement that a function's comment stands before. */
export function commentOwner(node: ts.Node): ts.Node {
  return ts.isVariableDeclaration(node) ? node.parent.parent : node
}

/** Reads a parameter's description from `@param`, and its default if that is a literal. */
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
