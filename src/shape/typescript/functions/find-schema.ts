// Follows an export to the `validated` call that it is made from: through variables, imports, wrappers
// such as `logged(validated(…))`, and the project's own factories such as `action(Schema, fn)`.
import ts from 'typescript'

/** An expression, and the arguments of the factory in whose body it stands. */
export interface BoundExpression {
  node: ts.Expression
  arguments: Map<ts.Symbol, BoundExpression>
}

/** An expression that wraps a `validated` function, at the top level of a module. */
export interface Wrapping {
  node: ts.Expression
  /** The variable that holds the wrapped function. Absent if the expression itself creates it. */
  inner?: ts.Expression | undefined
}

export interface SchemaUse {
  schema: BoundExpression
  wrappings: Wrapping[]
  /** Every wrapper passes the caller's first argument on, so the schema applies to that argument. */
  checksArgument: boolean
}

/** `inner` and `isWrapped` describe the expression that is being followed, up to its variable. */
interface Trail extends SchemaUse {
  inner?: ts.Expression | undefined
  isWrapped?: boolean
  /** A factory has created other `validated` functions too, so the latest may not be this one. */
  hasSiblings?: boolean
}

type Bindings = BoundExpression['arguments']

export function symbolAt(checker: ts.TypeChecker, name: ts.Node): ts.Symbol | undefined {
  const symbol = checker.getSymbolAtLocation(name)
  return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
}

export function exportedSymbol(program: ts.Program, file: string, exportName: string) {
  const checker = program.getTypeChecker()
  const source = program.getSourceFile(file)
  const module = source && checker.getSymbolAtLocation(source)
  const symbol = module && checker.tryGetMemberInModuleExports(exportName, module)
  return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
}

function withoutCasts(node: ts.Expression): ts.Expression {
  const isCast =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  return isCast ? withoutCasts(node.expression) : node
}

function initializerOf(declaration: ts.Node | undefined): ts.Expression | undefined {
  if (!declaration) return undefined
  if (ts.isExportAssignment(declaration)) return declaration.expression
  if (ts.isPropertyAssignment(declaration)) return declaration.initializer
  const isConstant =
    ts.isVariableDeclaration(declaration) &&
    ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const
  return isConstant ? declaration.initializer : undefined
}

/** Returns the expression that a function returns, if it has only one `return`. */
function returnedBy({ body }: ts.FunctionLikeDeclaration): ts.Expression | undefined {
  if (!body || !ts.isBlock(body)) return body
  const returns: ts.ReturnStatement[] = []
  const visit = (node: ts.Node): void => {
    if (ts.isReturnStatement(node)) returns.push(node)
    else if (!ts.isFunctionLike(node)) ts.forEachChild(node, visit)
  }
  visit(body)
  return returns.length === 1 ? returns[0]!.expression : undefined
}

const functionAround = (node: ts.Node) => ts.findAncestor(node.parent, ts.isFunctionLike)

/** Whether an expression is a name such as `users.create`, which can be evaluated again. */
function isDottedName(node: ts.Expression): boolean {
  return ts.isPropertyAccessExpression(node) ? isDottedName(node.expression) : ts.isIdentifier(node)
}

function isValidated(declaration: ts.Node): boolean {
  return (
    ts.isFunctionDeclaration(declaration) &&
    declaration.name?.text === 'validated' &&
    /\/protocol\/schemas\/validated(\.d)?\.ts$/.test(declaration.getSourceFile().fileName)
  )
}

/**
 * Whether a wrapper takes the same first argument as the function in it. Two strings may mean
 * different things, so a primitive counts only if the wrapper is generic in it.
 */
function passesArgumentOn(checker: ts.TypeChecker, call: ts.Node, wrapped: ts.Node): boolean {
  const [outer] = checker.getTypeAtLocation(call).getCallSignatures()
  const [inner] = checker.getTypeAtLocation(wrapped).getCallSignatures()
  if (!outer || !inner) return false
  const type = outer.getTypeParameterAtPosition(0)
  if (type !== inner.getTypeParameterAtPosition(0)) return false
  const declaration = outer.parameters[0]?.valueDeclaration
  const isGeneric =
    declaration &&
    checker.getTypeAtLocation(declaration) !== checker.getTypeOfSymbol(outer.parameters[0]!)
  return Boolean(isGeneric || type.getNonNullableType().flags & ts.TypeFlags.Object)
}

export function findSchema(checker: ts.TypeChecker, exported: ts.Symbol): SchemaUse | undefined {
  const following = new Set<ts.Node>()

  function follow(expression: ts.Expression | undefined, bindings: Bindings): Trail | undefined {
    if (!expression || following.has(expression)) return undefined
    following.add(expression)
    const node = withoutCasts(expression)
    let trail: Trail | undefined
    if (ts.isCallExpression(node)) trail = followCall(node, bindings)
    else if (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node)) {
      trail = followName(node, bindings)
    }
    following.delete(expression)
    return trail
  }

  function followName(name: ts.Expression, bindings: Bindings): Trail | undefined {
    const symbol = symbolAt(checker, name)
    const initializer = initializerOf(symbol?.valueDeclaration)
    const factory = initializer && functionAround(initializer)
    if (factory && ts.isIdentifier(name) && factory === functionAround(name)) {
      return follow(initializer, bindings)
    }
    const trail: Trail | undefined = factory
      ? follow(initializer, bindings)
      : followVariable(initializer)
    if (!trail) return undefined
    // A name in a factory's body is not in scope where the factory is called.
    const isReachable = isDottedName(name) && !functionAround(name)
    // A wrapper in a factory's object, as in `{ create: logged(validated(…)) }`, has no schema recorded.
    const checksArgument = trail.checksArgument && isReachable && !trail.isWrapped
    return { ...trail, inner: name, checksArgument }
  }

  function followVariable(initializer: ts.Expression | undefined): SchemaUse | undefined {
    const trail = follow(initializer, new Map())
    if (!trail) return undefined
    const { inner, isWrapped, hasSiblings, ...use } = trail
    if (!isWrapped) return use
    return {
      ...use,
      wrappings: [...use.wrappings, { node: initializer!, inner }],
      checksArgument: use.checksArgument && (inner !== undefined || !hasSiblings),
    }
  }

  /** Counts the calls that create a `validated` function, and do not only wrap one. */
  function countCreated(node: ts.Node, bindings: Bindings): number {
    if (ts.isFunctionLike(node)) return 0
    const isCreation =
      ts.isCallExpression(node) &&
      follow(node, bindings) &&
      !node.arguments.some((argument) => follow(argument, bindings))
    let count = isCreation ? 1 : 0
    ts.forEachChild(node, (child) => void (count += countCreated(child, bindings)))
    return count
  }

  /** With two validated functions, as in a wrapper with a fallback, either schema may be the one. */
  function holdsSchema(node: ts.Node, bindings: Bindings): boolean {
    if (ts.isFunctionLike(node)) return false
    if (ts.isExpression(node) && follow(node, bindings)) return true
    return ts.forEachChild(node, (child) => holdsSchema(child, bindings)) ?? false
  }

  function followCall(call: ts.CallExpression, bindings: Bindings): Trail | undefined {
    const callee = checker.getResolvedSignature(call)?.declaration
    const bind = (node: ts.Expression): BoundExpression => ({ node, arguments: bindings })
    if (callee && isValidated(callee) && call.arguments[0]) {
      return { schema: bind(call.arguments[0]), wrappings: [], checksArgument: true }
    }

    const wrapped = call.arguments.flatMap((node) => {
      const trail = follow(node, bindings)
      return trail ? [{ node, trail }] : []
    })
    if (wrapped[0]) {
      const { node, trail } = wrapped[0]
      const isAlone = call.arguments.every(
        (other) => other === node || !holdsSchema(other, bindings),
      )
      const isPassedOn = isAlone && passesArgumentOn(checker, call, node)
      return { ...trail, isWrapped: true, checksArgument: trail.checksArgument && isPassedOn }
    }

    if (!callee || !('body' in callee)) return undefined
    const parameters: Bindings = new Map()
    for (const [index, { name }] of callee.parameters.entries()) {
      const symbol = checker.getSymbolAtLocation(name)
      const argument = call.arguments[index]
      if (symbol && argument) parameters.set(symbol, bind(argument))
    }
    const trail = follow(returnedBy(callee), parameters)
    const hasSiblings = trail && countCreated(callee.body!, parameters) > 1
    return hasSiblings ? { ...trail, hasSiblings } : trail
  }

  return followVariable(initializerOf(exported.valueDeclaration))
}
