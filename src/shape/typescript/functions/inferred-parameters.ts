// Finds parameters whose type is inferred from a schema, as in `z.infer<typeof Member>`. Such a type
// holds none of the schema's rules, so it accepts values that the schema forbids.
import ts from 'typescript'
import { symbolAt } from './find-schema.js'
import { wrappedFunctions } from './lost-constraints.js'
import { listParameters } from './read-parameters.js'

export interface InferredParameter {
  node: ts.ParameterDeclaration
  /** The schema's name, as the type has it. */
  schema: string
  /** Among the export's parameters. */
  position: number
}

const isInProject = (node: ts.Node) => !node.getSourceFile().fileName.includes('/node_modules/')

/** Returns the schema in `typeof Member`, or in ArkType's `typeof Member.infer`. */
function queriedSchema(checker: ts.TypeChecker, name: ts.EntityName): string | undefined {
  if (checker.getTypeAtLocation(name).getProperty('~standard')) return name.getText()
  return ts.isQualifiedName(name) ? queriedSchema(checker, name.left) : undefined
}

function isChannel(checker: ts.TypeChecker, node: ts.Node): node is ts.TypeReferenceNode {
  if (!ts.isTypeReferenceNode(node)) return false
  const isNamedChannel = symbolAt(checker, node.typeName)?.name === 'Channel'
  return isNamedChannel && Boolean(checker.getTypeAtLocation(node).getProperty('~channel'))
}

/** Searches a written type, and the aliases and interfaces that it names. */
function schemaBehind(checker: ts.TypeChecker, type: ts.Node): string | undefined {
  const seen = new Set<ts.Node>()

  function searchDeclarations(name: ts.Node): string | undefined {
    for (const declaration of symbolAt(checker, name)?.declarations ?? []) {
      const isType =
        ts.isTypeAliasDeclaration(declaration) ||
        ts.isInterfaceDeclaration(declaration) ||
        ts.isTypeParameterDeclaration(declaration) ||
        ts.isJSDocTypedefTag(declaration)
      const found = isType && isInProject(declaration) && search(declaration)
      if (found) return found
    }
    return undefined
  }

  function search(node: ts.Node): string | undefined {
    if (seen.has(node) || ts.isFunctionLike(node) !== ts.isIndexSignatureDeclaration(node)) return
    seen.add(node)
    if (ts.isTypeQueryNode(node)) return queriedSchema(checker, node.exprName)
    // The names of a type's keys have no rules.
    if (ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.KeyOfKeyword) return
    // What a channel sends is the backend's own, so only what it receives needs rules.
    if (isChannel(checker, node)) return node.typeArguments?.[0] && search(node.typeArguments[0])
    let name: ts.Node | undefined
    if (ts.isTypeReferenceNode(node)) name = node.typeName
    else if (ts.isExpressionWithTypeArguments(node)) name = node.expression
    else if (ts.isImportTypeNode(node)) name = node.qualifier
    return ts.forEachChild(node, search) ?? (name && searchDeclarations(name))
  }

  return search(type)
}

export function findInferredParameters(
  checker: ts.TypeChecker,
  exported: ts.Symbol,
): InferredParameter[] {
  const [signature] = checker.getTypeOfSymbol(exported).getCallSignatures()
  if (!signature) return []
  const lookup = { checker, isInProject, symbolAt: (name: ts.Node) => symbolAt(checker, name) }
  // A wrapper's `(input: Input) => …` keeps the type of the wrapped parameter, but not its declaration.
  const wrapped = wrappedFunctions(lookup, exported).flatMap(({ parameters }) => [...parameters])
  return listParameters(lookup, signature).flatMap(({ node: own, type }, position) => {
    const sameType = wrapped.filter((node) => checker.getTypeAtLocation(node) === type)
    for (const node of own && ts.isParameter(own) ? [own, ...sameType] : sameType) {
      const written = node.type ?? ts.getJSDocType(node)
      const schema = written && isInProject(node) && schemaBehind(checker, written)
      if (schema) return [{ node, schema, position }]
    }
    return []
  })
}
