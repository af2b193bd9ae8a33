import type * as t from '@babel/types'
import { fail, type Place } from '../diagnostics/build-error.js'
import { declaredBy, readBindings, readImportedNames, type ImportedName } from './bindings.js'
import { babelTypes, nameOf, placeOf, stringOf, unwrap } from './parse.js'

export interface ImportSite {
  specifier: string
  place: Place
  /** The offsets of the literal, with its quotes. */
  start: number
  end: number
  isType: boolean
  /** A declaration with no `with { … }` clause. */
  lacksAttributes: boolean
}

/** A call of something imported, with a string as its first argument. */
export interface StringCall {
  callee: Omit<ImportedName, 'isType'>
  value: string
  line: number
}

/** How a module depends on others. */
export interface Links {
  imports: ImportSite[]
  calls: StringCall[]
  /** Exports that are another module's, by exported name. */
  reExports: Map<string, StringCall['callee']>
  /** The specifiers of `export * from`. */
  stars: string[]
}

export function readLinks({ program }: t.File, file: string): Links {
  const links: Links = { imports: [], calls: [], reExports: new Map(), stars: [] }
  const imported = readImportedNames(program)
  const bindings = readBindings(program)
  const { VISITOR_KEYS } = babelTypes()
  const scopes: t.Node[] = []
  const isShadowed = (name: string) => scopes.some((scope) => namesOf(scope).includes(name))

  function initialOf(node: t.Node | undefined): t.Node | undefined {
    if (node?.type !== 'Identifier' || isShadowed(node.name)) return undefined
    const [binding] = bindings.get(node.name) ?? []
    const isConstant = binding?.holders.some(
      (holder) => 'kind' in holder && holder.kind === 'const',
    )
    if (!isConstant || binding?.node.type !== 'VariableDeclarator') return undefined
    return binding.node.id.type === 'Identifier' ? (binding.node.init ?? undefined) : undefined
  }

  function originOf(expression: t.Node): StringCall['callee'] | undefined {
    const node = unwrap(expression)
    if (node.type === 'Identifier')
      return isShadowed(node.name) ? undefined : imported.get(node.name)
    if (node.type !== 'MemberExpression' || node.computed) return undefined
    const namespace = originOf(node.object)
    if (namespace?.name !== '*' || node.property.type !== 'Identifier') return undefined
    return { specifier: namespace.specifier, name: node.property.name }
  }

  function addImport(literal: t.Node, isType: boolean, lacksAttributes = false): void {
    const specifier = stringOf(literal)
    const place = placeOf(file, literal)
    if (specifier !== undefined) {
      const { start, end } = unwrap(literal)
      links.imports.push({ specifier, place, start: start!, end: end!, isType, lacksAttributes })
    } else if (/^\.\.?\//.test(leadingText(literal))) {
      fail(
        place,
        'This path is worked out at run time, so its file cannot be copied to the backend.',
        'Import each file by a literal path.',
      )
    }
  }

  function addExports(node: t.ExportNamedDeclaration): void {
    for (const specifier of node.specifiers) {
      if (specifier.type !== 'ExportSpecifier') continue
      const origin = node.source
        ? { specifier: node.source.value, name: nameOf(specifier.local) }
        : originOf(specifier.local)
      if (origin) links.reExports.set(nameOf(specifier.exported), origin)
    }
    for (const [name, { node: declaration }] of node.declaration
      ? declaredBy(node.declaration)
      : []) {
      const origin =
        declaration.type === 'VariableDeclarator' && declaration.init && originOf(declaration.init)
      if (origin) links.reExports.set(name, origin)
    }
  }

  function read(node: t.Node): void {
    switch (node.type) {
      case 'ImportDeclaration':
        return addImport(node.source, isTypeDeclaration(node), !node.attributes?.length)
      case 'ExportAllDeclaration':
        links.stars.push(node.source.value)
        return addImport(node.source, node.exportKind === 'type')
      case 'ExportNamedDeclaration':
        if (node.source) addImport(node.source, isTypeDeclaration(node), !node.attributes?.length)
        return addExports(node)
      case 'ExportDefaultDeclaration': {
        const origin = originOf(node.declaration)
        if (origin) links.reExports.set('default', origin)
        return
      }
      case 'ImportExpression':
        return addImport(node.source, false)
      case 'TSImportType':
        return addImport(node.argument, true)
      case 'TSExternalModuleReference':
        return addImport(node.expression, false)
      case 'TSModuleDeclaration':
        if (stringOf(node.id)?.startsWith('.')) addImport(node.id, true)
        return
      case 'MemberExpression':
        return refuseBundlerMeta(unwrap(node.object), 'env', file)
      case 'CallExpression': {
        refuseBundlerMeta(node.callee, 'glob', file)
        const [first] = node.arguments
        if (first && node.callee.type === 'Identifier' && node.callee.name === 'require') {
          return isShadowed('require') ? undefined : addImport(first, false)
        }
        const value = stringOf(first) ?? stringOf(initialOf(first))
        const callee = value !== undefined && originOf(node.callee)
        if (callee) links.calls.push({ callee, value, line: node.loc!.start.line })
      }
    }
  }

  function visit(node: t.Node): void {
    read(node)
    const isScope = 'params' in node || node.type === 'BlockStatement'
    if (isScope) scopes.push(node)
    for (const key of VISITOR_KEYS[node.type] ?? []) {
      const child = (node as unknown as Record<string, t.Node | (t.Node | null)[] | null>)[key]
      if (Array.isArray(child)) child.forEach((item) => item && visit(item))
      else if (child) visit(child)
    }
    if (isScope) scopes.pop()
  }

  visit(program)
  return links
}

/** These work under Vite's dev server, and would then throw in production. */
function refuseBundlerMeta(node: t.Node, name: 'env' | 'glob', file: string): void {
  if (node.type !== 'MemberExpression' || unwrap(node.object).type !== 'MetaProperty') return
  if (node.property.type !== 'Identifier' || node.property.name !== name) return
  fail(
    placeOf(file, node),
    `import.meta.${name} needs a bundler, and this file runs on the backend.`,
    name === 'env'
      ? 'Use process.env. In a module that the page uses too, write import.meta.env?.NAME.'
      : 'Import each file by a literal path.',
  )
}

function isTypeDeclaration(node: t.ImportDeclaration | t.ExportNamedDeclaration): boolean {
  const isMarked = (part: object) =>
    ('importKind' in part && part.importKind === 'type') ||
    ('exportKind' in part && part.exportKind === 'type')
  return isMarked(node) || (node.specifiers.length > 0 && node.specifiers.every(isMarked))
}

/** The names that a function's parameters or a block's statements declare. */
function namesOf(scope: t.Node): string[] {
  if (scope.type === 'BlockStatement') {
    return scope.body.flatMap((statement) => declaredBy(statement).map(([name]) => name))
  }
  const { isFunction, getBindingIdentifiers } = babelTypes()
  return isFunction(scope)
    ? scope.params.flatMap((param) => Object.keys(getBindingIdentifiers(param)))
    : []
}

function leadingText(node: t.Node): string {
  if (node.type === 'TemplateLiteral') return node.quasis[0]!.value.raw
  return node.type === 'BinaryExpression' ? leadingText(node.left) : (stringOf(node) ?? '')
}
