import type * as t from '@babel/types'
import type { Place } from '../diagnostics/build-error.js'
import { declaredBy, type ImportedName } from './bindings.js'
import { concatenatedParts, nameOf, partText, placeOf, stringOf, unwrap } from './parse.js'
import { walk, type Scope } from './walk.js'

export interface ImportSite {
  specifier: string
  place: Place
  /** The offsets of the literal, with its quotes. */
  start: number
  end: number
  isType: boolean
  form: 'declaration' | 'dynamic' | 'require'
  /** The import could take `with { … }` attributes, and has none. */
  lacksAttributes: boolean
}

/** An `import()` or a `require()` whose specifier is not a literal. */
export interface ComputedImport {
  /** The text that the specifier is known to start with. */
  prefix: string
  place: Place
}

/** A call of something imported, whose first argument is a string, or a name that may hold one. */
export interface StringCall {
  callee: Omit<ImportedName, 'isType'>
  /** The string, if this module's text shows it. */
  value: string | undefined
  line: number
  /** The offset of the first argument. */
  start: number
}

/** How a module depends on others. */
export interface Links {
  imports: ImportSite[]
  computedImports: ComputedImport[]
  calls: StringCall[]
  /** Exports that are another module's, by exported name. */
  reExports: Map<string, StringCall['callee']>
  /** The specifiers of `export * from`. */
  stars: string[]
  /** The first JSX and the first decorator, whose meaning depends on a tsconfig. */
  jsx?: Place
  decorator?: Place
}

type SiteOptions = Partial<Pick<ImportSite, 'isType' | 'form' | 'lacksAttributes'>>

export function readLinks({ program }: t.File, file: string): Links {
  const links: Links = {
    imports: [],
    computedImports: [],
    calls: [],
    reExports: new Map(),
    stars: [],
  }

  function addImport(source: t.Node, scope: Scope, options: SiteOptions = {}): void {
    const specifier = stringOf(source)
    const place = placeOf(file, source)
    if (specifier === undefined) {
      const [first] = concatenatedParts(scope.constantValue(source) ?? source)
      const prefix = partText(first) ?? stringOf(scope.constantValue(first))
      if (prefix) links.computedImports.push({ prefix, place })
      return
    }
    const { start, end } = unwrap(source)
    const { isType = false, form = 'declaration', lacksAttributes = false } = options
    links.imports.push({
      specifier,
      place,
      start: start!,
      end: end!,
      isType,
      form,
      lacksAttributes,
    })
  }

  function addReExports(node: t.ExportNamedDeclaration, scope: Scope): void {
    for (const specifier of node.specifiers) {
      if (specifier.type !== 'ExportSpecifier') continue
      const origin = node.source
        ? { specifier: node.source.value, name: nameOf(specifier.local) }
        : scope.importOf(specifier.local)
      if (origin) links.reExports.set(nameOf(specifier.exported), origin)
    }
    for (const [name, binding] of node.declaration ? declaredBy(node.declaration) : []) {
      const value = binding.node.type === 'VariableDeclarator' && binding.node.init
      const origin = value && scope.importOf(value)
      if (origin) links.reExports.set(name, origin)
    }
  }

  function addCall(node: t.CallExpression, scope: Scope): void {
    const [first] = node.arguments
    if (first && node.callee.type === 'Identifier' && node.callee.name === 'require') {
      if (!scope.isShadowed('require')) addImport(first, scope, { form: 'require' })
      return
    }
    const value = stringOf(first) ?? stringOf(scope.constantValue(first))
    const isName = first?.type === 'Identifier' || first?.type === 'MemberExpression'
    const callee = (value !== undefined || isName) && scope.importOf(node.callee)
    if (callee)
      links.calls.push({ callee, value, line: node.loc!.start.line, start: first!.start! })
  }

  walk(program, (node, _parent, scope) => {
    switch (node.type) {
      case 'ImportDeclaration':
        return addImport(node.source, scope, declarationOptions(node))
      case 'ExportAllDeclaration':
        links.stars.push(node.source.value)
        return addImport(node.source, scope, { isType: node.exportKind === 'type' })
      case 'ExportNamedDeclaration':
        if (node.source) addImport(node.source, scope, declarationOptions(node))
        return addReExports(node, scope)
      case 'ExportDefaultDeclaration': {
        const origin = scope.importOf(node.declaration)
        if (origin) links.reExports.set('default', origin)
        return
      }
      case 'ImportExpression': {
        const lacksAttributes = !node.options && unwrap(node.source) === node.source
        return addImport(node.source, scope, { form: 'dynamic', lacksAttributes })
      }
      case 'TSImportType':
        return addImport(node.argument, scope, { isType: true })
      case 'TSExternalModuleReference':
        return addImport(node.expression, scope, { form: 'require' })
      case 'TSModuleDeclaration':
        if (stringOf(node.id)?.startsWith('.')) addImport(node.id, scope, { isType: true })
        return
      case 'CallExpression':
        return addCall(node, scope)
      case 'JSXElement':
      case 'JSXFragment':
        links.jsx ??= placeOf(file, node)
        return
      case 'Decorator':
        links.decorator ??= placeOf(file, node)
    }
  })
  return links
}

function declarationOptions(node: t.ImportDeclaration | t.ExportNamedDeclaration): SiteOptions {
  const isMarkedAsType = (part: object) =>
    ('importKind' in part && part.importKind === 'type') ||
    ('exportKind' in part && part.exportKind === 'type')
  const hasOnlyTypes = node.specifiers.length > 0 && node.specifiers.every(isMarkedAsType)
  return { isType: isMarkedAsType(node) || hasOnlyTypes, lacksAttributes: !node.attributes?.length }
}
