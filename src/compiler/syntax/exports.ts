// The one reader of a shared file's exports. The stub and the backend's table both come from it.
import type * as t from '@babel/types'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { collect, fail, throwIfAny, type Place } from '../diagnostics/build-error.js'
import { declaredBy, isTypeOnly, readBindings, readImportedNames } from './bindings.js'
import type { Binding } from './bindings.js'
import { readEnum, type EnumMembers } from './enums.js'
import { readFunctionForm, type FunctionForm, type FunctionNode } from './function-form.js'
import { nameOf, placeOf, unwrap } from './parse.js'
import { findTags, readTags, type Comment, type FunctionTags, type Tag } from './tags.js'

export interface FunctionExport {
  exportName: string
  /** The name at which the backend serves it. */
  name: string
  place: Place
  form: FunctionForm
  tags: FunctionTags
  /** The comments that `tags` were read from. */
  comments: Comment[]
}

export interface SharedExports {
  functions: FunctionExport[]
  enums: { exportName: string; members: EnumMembers }[]
  /** Every JSDoc comment with a `@guard`, wherever it stands. */
  guardComments: Comment[]
}

/** What an export refers to, as far as this file's syntax shows. */
type Target =
  | { kind: 'type' | 'value' }
  | { kind: 'enum'; declarations: t.TSEnumDeclaration[] }
  | { kind: 'function'; node?: FunctionNode; holders: t.Node[]; isRetyped: boolean }

const plainValue =
  /Literal$|^(Object|Array|Class|Binary|Unary|Update)Expression$|^(Class|TSModule)Declaration$|^JSX/

const isGuardTag = (tag: Tag) => tag.word === 'guard' && tag.opensLine

const moveValueRemedy =
  'A shared file exports only functions, types and enums. Move it to a plain module.'

export function readExports(ast: t.File, file: string, baseName: string): SharedExports {
  const bindings = readBindings(ast.program)
  const imports = readImportedNames(ast.program)
  const guardComments = (ast.comments ?? [])
    .map((comment) => toComment(comment, file))
    .filter((comment) => comment.text.startsWith('/**') && findTags(comment).some(isGuardTag))
  const found: SharedExports = { functions: [], enums: [], guardComments }
  const diagnostics: Diagnostic[] = []
  const seen = new Set<string>()

  function resolveTarget(node: t.Node, holders: t.Node[], isRetyped = false): Target {
    const inner = unwrap(node)
    const path = [...holders, node, inner]
    isRetyped ||= node.type === 'TSAsExpression' || node.type === 'TSTypeAssertion'
    switch (inner.type) {
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return { kind: 'function', node: inner, holders: path, isRetyped }
      case 'Identifier':
        if (imports.get(inner.name)?.isType) return { kind: 'type' }
        if (holders.includes(inner) || !bindings.has(inner.name)) break
        return resolveDeclarations(bindings.get(inner.name)!, path, isRetyped)
      case 'VariableDeclarator':
        if (inner.id.type !== 'Identifier' || !inner.init) break
        return resolveTarget(inner.init, path, isRetyped || Boolean(inner.id.typeAnnotation))
      case 'CallExpression':
        return {
          kind: 'function',
          holders: path,
          isRetyped,
          ...seeThroughValidated(inner, path, isRetyped),
        }
      case 'TSDeclareFunction':
        return fail(
          placeOf(file, inner),
          'This function has no body.',
          'Implement it, or remove it.',
        )
      default:
        if (isTypeOnly(inner)) return { kind: 'type' }
        if (plainValue.test(inner.type)) return { kind: 'value' }
    }
    return { kind: 'function', holders: path, isRetyped }
  }

  /** `validated(schema, fn)` has the parameters of `fn`, and is a stream if `fn` is. */
  function seeThroughValidated(call: t.CallExpression, holders: t.Node[], isRetyped: boolean) {
    const callee = call.callee.type === 'Identifier' ? imports.get(call.callee.name) : undefined
    const handler = call.arguments[1]
    if (callee?.specifier !== 'shrpc' || callee.name !== 'validated' || !handler) return undefined
    const target = resolveTarget(handler, holders, isRetyped)
    // A function that ignores its argument does not show it, and one that returns a stream need not.
    if (target.kind !== 'function' || !target.node?.async || !target.node.params[0])
      return undefined
    return { node: target.node, isRetyped: target.isRetyped }
  }

  function resolveDeclarations(all: Binding[], holders: t.Node[], isRetyped = false): Target {
    const values = all.filter(({ node }) => !isTypeOnly(node))
    const nodes = values.map(({ node }) => node)
    if (nodes.length === 0) return { kind: 'type' }
    if (nodes.every((node) => node.type === 'TSEnumDeclaration'))
      return { kind: 'enum', declarations: nodes }
    const body = nodes.find((node) => node.type !== 'TSDeclareFunction') ?? nodes[0]!
    const path = [...holders, ...values.flatMap((binding) => binding.holders)]
    return resolveTarget(body, path, isRetyped || nodes.length > 1)
  }

  function add(exportName: string, at: t.Node, find: () => Target): void {
    if (seen.has(exportName)) return
    const place = placeOf(file, at)
    const target = find()
    if (target.kind !== 'type') seen.add(exportName)
    if (target.kind === 'value') fail(place, `"${exportName}" is not a function.`, moveValueRemedy)
    if (target.kind === 'enum') {
      found.enums.push({ exportName, members: readEnum(target.declarations, file) })
    }
    if (target.kind !== 'function') return
    const comments = [
      ...new Set(target.holders.flatMap((holder) => holder.leadingComments ?? [])),
    ].map((comment) => toComment(comment, file))
    const tags = readTags(comments)
    const form = target.node
      ? readFunctionForm(target.node, {
          importedName: (local) => imports.get(local)?.name ?? local,
          isRetyped: target.isRetyped,
          hasChannelTag: Boolean(tags.channel),
          hasJsDocType: comments.some(({ text }) => /@(type|overload)\b/.test(text)),
        })
      : { opaque: true, stream: !tags.channel, channel: tags.channel }
    const name = tags.name ?? (exportName === 'default' ? baseName : `${baseName}/${exportName}`)
    found.functions.push({ exportName, name, place, form, tags, comments })
  }

  function readStatement(statement: t.Statement): void {
    refuseUnlisted(statement, file)
    if (statement.type === 'ExportDefaultDeclaration') {
      const all = ast.program.body
        .filter((other) => other.type === 'ExportDefaultDeclaration')
        .map((other) => ({ node: other.declaration, holders: [other] }))
      const [named] = declaredBy(statement.declaration)
      add('default', statement, () =>
        resolveDeclarations(named ? bindings.get(named[0])! : all, []),
      )
    }
    if (statement.type !== 'ExportNamedDeclaration') return
    for (const [name, { node }] of statement.declaration ? declaredBy(statement.declaration) : []) {
      if (!isTypeOnly(node)) add(name, node, () => resolveDeclarations(bindings.get(name)!, []))
    }
    for (const specifier of statement.exportKind === 'type' ? [] : statement.specifiers) {
      if (specifier.type !== 'ExportSpecifier' || specifier.exportKind === 'type') continue
      const holders = [statement, specifier]
      add(nameOf(specifier.exported), specifier, () =>
        statement.source
          ? { kind: 'function', holders, isRetyped: true }
          : resolveTarget(specifier.local, holders),
      )
    }
  }

  for (const statement of ast.program.body) collect(diagnostics, () => readStatement(statement))
  throwIfAny(diagnostics)
  return found
}

/** Refuses the forms of export whose names the file does not show. */
function refuseUnlisted(statement: t.Statement, file: string): void {
  const isStar =
    (statement.type === 'ExportAllDeclaration' && statement.exportKind !== 'type') ||
    (statement.type === 'ExportNamedDeclaration' &&
      statement.exportKind !== 'type' &&
      statement.specifiers.some((specifier) => specifier.type === 'ExportNamespaceSpecifier'))
  if (isStar) {
    const from = `from '${statement.source?.value}'`
    fail(
      placeOf(file, statement),
      '`export *` hides which functions become endpoints.',
      `Name each one: export { a, b } ${from}. For types alone: export type * ${from}.`,
    )
  }
  const isCommonJs =
    statement.type === 'TSExportAssignment' ||
    (statement.type === 'TSImportEqualsDeclaration' && statement.isExport) ||
    (statement.type === 'ExpressionStatement' &&
      statement.expression.type === 'AssignmentExpression' &&
      ['module', 'exports'].includes(rootName(statement.expression.left)))
  if (isCommonJs) {
    fail(placeOf(file, statement), 'A shared file cannot be CommonJS.', 'Use `export function`.')
  }
}

function rootName(node: t.Node): string {
  if (node.type !== 'MemberExpression') return ''
  return node.object.type === 'Identifier' ? node.object.name : rootName(node.object)
}

function toComment(comment: t.Comment, file: string): Comment {
  const text = comment.type === 'CommentBlock' ? `/*${comment.value}*/` : `//${comment.value}`
  return { ...placeOf(file, comment), text }
}
