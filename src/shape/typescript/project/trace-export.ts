// Follows an export through re-exports and wrappers in other files, and collects their comments.
// The stub is built from one file's syntax, so it cannot see them.
import ts from 'typescript'

export interface TracedComment {
  file: string
  line: number
  column: number
  /** With its delimiters. */
  text: string
  /** Documents something that went into the export, such as a wrapped function, not the export. */
  isIndirect: boolean
}

export interface TracedExport {
  kind: 'missing' | 'type' | 'enum' | 'value'
  /** The comments on everything that the export re-exports, renames or wraps, nearest first. */
  comments: TracedComment[]
}

export function traceExport(program: ts.Program, file: string, exportName: string): TracedExport {
  const checker = program.getTypeChecker()
  const source = program.getSourceFile(file)
  const module = source && checker.getSymbolAtLocation(source)
  const exported = module && checker.tryGetMemberInModuleExports(exportName, module)
  if (!exported) return { kind: 'missing', comments: [] }

  const comments = new Map<string, TracedComment>()
  const seen = new Set<ts.Symbol>()
  const isOutsideLib = (node: ts.Node) => !program.isSourceFileDefaultLibrary(node.getSourceFile())

  function addComments(node: ts.Node, isIndirect: boolean): void {
    const home = node.getSourceFile()
    if (home.fileName.includes('/node_modules/') || ts.isSourceFile(node)) return
    const ranges = [
      ...(ts.getTrailingCommentRanges(home.text, node.pos) ?? []),
      ...(ts.getLeadingCommentRanges(home.text, node.pos) ?? []),
    ]
    for (const { pos, end } of ranges) {
      const key = `${home.fileName}:${pos}`
      const { line, character } = home.getLineAndCharacterOfPosition(pos)
      const place = { file: home.fileName, line: line + 1, column: character + 1 }
      if (!comments.has(key))
        comments.set(key, { ...place, text: home.text.slice(pos, end), isIndirect })
    }
    if (node.parent && sharesComments(node)) addComments(node.parent, isIndirect)
  }

  function visitSymbol(symbol: ts.Symbol | undefined, isIndirect: boolean): void {
    if (!symbol || seen.has(symbol)) return
    seen.add(symbol)
    for (const declaration of (symbol.declarations ?? []).filter(isOutsideLib)) {
      addComments(declaration, isIndirect)
      if (ts.isShorthandPropertyAssignment(declaration)) {
        visitSymbol(checker.getShorthandAssignmentValueSymbol(declaration), isIndirect)
      } else if (ts.isExportAssignment(declaration)) {
        visitExpression(declaration.expression, isIndirect)
      } else if (ts.isBindingElement(declaration)) {
        const key = (declaration.propertyName ?? declaration.name).getText()
        visitSymbol(checker.getTypeAtLocation(declaration.parent).getProperty(key), isIndirect)
      } else if (ts.hasOnlyExpressionInitializer(declaration) && declaration.initializer) {
        visitExpression(declaration.initializer, isIndirect)
      }
    }
    if (symbol.flags & ts.SymbolFlags.Alias) {
      visitSymbol(checker.getImmediateAliasedSymbol(symbol), isIndirect)
    }
  }

  function visitExpression(node: ts.Node, isIndirect: boolean): void {
    if (ts.isTypeNode(node)) return
    addComments(node, isIndirect)
    // What a function's body calls is a plain call, to which no tag applies.
    if (ts.isFunctionLike(node)) return
    if (ts.isIdentifier(node)) return visitSymbol(checker.getSymbolAtLocation(node), isIndirect)
    if (ts.isPropertyAccessExpression(node)) {
      visitSymbol(checker.getSymbolAtLocation(node), isIndirect)
      const isMethod = ['bind', 'call', 'apply'].includes(node.name.text)
      if (isMethod || !ts.isIdentifier(node.expression)) visitExpression(node.expression, true)
      return
    }
    if (ts.isElementAccessExpression(node) && ts.isStringLiteralLike(node.argumentExpression)) {
      return visitSymbol(checker.getSymbolAtLocation(node.argumentExpression), isIndirect)
    }
    const isCast =
      ts.isParenthesizedExpression(node) ||
      ts.isAssertionExpression(node) ||
      ts.isSatisfiesExpression(node) ||
      ts.isNonNullExpression(node)
    ts.forEachChild(node, (child) => visitExpression(child, isIndirect || !isCast))
  }

  visitSymbol(exported, false)
  const target =
    exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
  if (checker.isUnknownSymbol(target)) return { kind: 'missing', comments: [] }
  if (target.flags & ts.SymbolFlags.Enum) return { kind: 'enum', comments: [] }
  if (!(target.flags & ts.SymbolFlags.Value)) return { kind: 'type', comments: [] }
  // A factory's result is documented where the factory writes it.
  for (const { declaration } of checker.getTypeOfSymbol(target).getCallSignatures()) {
    if (declaration && isOutsideLib(declaration)) addComments(declaration, true)
  }
  return { kind: 'value', comments: [...comments.values()] }
}

/** A comment before the parent documents this node too, as one before `const` does its variable. */
function sharesComments({ parent }: ts.Node): boolean {
  return (
    ts.isVariableDeclaration(parent) ||
    ts.isVariableDeclarationList(parent) ||
    ts.isVariableStatement(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isNamedExports(parent) ||
    ts.isExportDeclaration(parent) ||
    ts.isReturnStatement(parent)
  )
}
