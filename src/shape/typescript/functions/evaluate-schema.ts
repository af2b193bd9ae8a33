// Builds a schema from its source, so that documents can ask it for its rules. Importing its module
// would also run whatever else is there, such as opening a database. So each declaration is
// evaluated alone, the first time that running code uses its name. The body of a refinement or a
// transform never runs, and what only such a body uses is never loaded.
import { createRequire } from 'node:module'
import { compileFunction } from 'node:vm'
import ts from 'typescript'
import type { BoundExpression } from './find-schema.js'

type Bindings = BoundExpression['arguments']

const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Preserve }

/** Returns the code that declares a name, without `export`. */
function declarationCode(declaration: ts.Node): string {
  const variable = ts.isBindingElement(declaration)
    ? ts.walkUpBindingElementsAndPatterns(declaration)
    : declaration
  if (ts.isVariableDeclaration(variable) && variable.initializer) {
    return `const ${variable.getText()}`
  }
  const standsAlone =
    ts.isFunctionDeclaration(declaration) ||
    ts.isClassDeclaration(declaration) ||
    ts.isEnumDeclaration(declaration)
  if (!standsAlone) throw new Error(`\`${declaration.getText().slice(0, 40)}\` has no value`)
  return declaration.getText().replace(/^(export\s+)?(default\s+)?/, '')
}

/** Throws if the schema's code does, or if it needs something that cannot be evaluated alone. */
export function evaluateSchema(checker: ts.TypeChecker, schema: BoundExpression): unknown {
  const values = new Map<ts.Symbol, unknown>()

  /** Runs code in which each free name is looked up from `place`, and returns the variable `name`. */
  function run(code: string, name: string, place: ts.Node, bindings: Bindings): unknown {
    function find(key: string | symbol): ts.Symbol | undefined {
      if (typeof key !== 'string') return undefined
      return checker.resolveName(key, place, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, true)
    }
    const scope = new Proxy(
      {},
      {
        has: (_target, key) => find(key) !== undefined,
        get(_target, key) {
          const symbol = find(key)
          return symbol && valueOf(checker.getExportSymbolOfSymbol(symbol), bindings)
        },
      },
    )
    const body = `with (scope) { return (() => { ${ts.transpile(code, compilerOptions)}\nreturn ${name} })() }`
    return compileFunction(body, ['scope'])(scope)
  }

  function evaluate({ node, arguments: bindings }: BoundExpression): unknown {
    return run(`const __value = (${node.getText()})`, '__value', node, bindings)
  }

  function valueOf(symbol: ts.Symbol, bindings: Bindings = new Map()): unknown {
    const argument = bindings.get(symbol)
    if (argument) return evaluate(argument)
    if (!values.has(symbol)) values.set(symbol, load(symbol, bindings))
    return values.get(symbol)
  }

  function load(symbol: ts.Symbol, bindings: Bindings): unknown {
    if (symbol.flags & ts.SymbolFlags.Alias) return loadImport(symbol)
    const declaration = symbol.declarations?.find(isImplementation) ?? symbol.valueDeclaration!
    if (ts.isSourceFile(declaration)) return namespaceOf(symbol)
    if (ts.isExportAssignment(declaration)) {
      return evaluate({ node: declaration.expression, arguments: bindings })
    }
    const name = ts.getNameOfDeclaration(declaration)?.getText() ?? symbol.name
    return run(declarationCode(declaration), name, declaration, bindings)
  }

  function namespaceOf(module: ts.Symbol): object {
    function get(_target: object, key: string | symbol): unknown {
      const member = checker.tryGetMemberInModuleExports(String(key), module)
      return member && valueOf(member)
    }
    return new Proxy({}, { get })
  }

  /** Follows an import within the project, or loads a package or a JSON file as Node does. */
  function loadImport(alias: ts.Symbol): unknown {
    const declaration = alias.declarations![0]!
    const statement = ts.findAncestor(
      declaration,
      (node) => ts.isImportDeclaration(node) || ts.isExportDeclaration(node),
    )
    const specifier = statement?.moduleSpecifier
    if (!specifier || isProjectModule(checker.getSymbolAtLocation(specifier))) {
      return valueOf(checker.getImmediateAliasedSymbol(alias)!)
    }
    const require = createRequire(declaration.getSourceFile().fileName)
    const loaded = require((specifier as ts.StringLiteral).text) as Record<string, unknown>
    if (ts.isImportClause(declaration)) return loaded.default ?? loaded
    const isNamed = ts.isImportSpecifier(declaration) || ts.isExportSpecifier(declaration)
    return isNamed ? loaded[(declaration.propertyName ?? declaration.name).text] : loaded
  }

  return evaluate(schema)
}

/** Of a function's overloads, only the last has a body. */
function isImplementation(declaration: ts.Declaration): boolean {
  return ts.isFunctionDeclaration(declaration) && declaration.body !== undefined
}

function isProjectModule(module: ts.Symbol | undefined): boolean {
  const file = module?.valueDeclaration
  if (!file || !ts.isSourceFile(file) || file.isDeclarationFile) return false
  return !/\/node_modules\/|\.json$/.test(file.fileName)
}
