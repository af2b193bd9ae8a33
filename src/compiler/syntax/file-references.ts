// Finds paths that a module builds from its own location, such as `new URL('./a.txt', import.meta.url)`
// and `join(import.meta.dirname, 'a.txt')`. The module's copy has another location, so the files
// must be copied with it.
import { posix } from 'node:path'
import type * as t from '@babel/types'
import type { Place } from '../diagnostics/build-error.js'
import {
  babelTypes,
  concatenatedParts,
  isImportMeta,
  memberName,
  partText,
  placeOf,
  stringOf,
  unwrap,
} from './parse.js'
import { walk, type Scope } from './walk.js'

export interface FileReference {
  place: Place
  /** The literal start of the path, relative to the module's folder. */
  prefix: string
  /** The literal end of a path whose middle is computed at run time. Absent for a literal path. */
  suffix?: string
  /** The source text that spells `prefix`, if any does. */
  literal?: { start: number; end: number; isInTemplate: boolean }
  /** A `url` is percent-encoded. An `appended` path follows the folder's, so it starts with `/`. */
  syntax: 'url' | 'path' | 'appended'
}

/** A quick test, to save parsing. */
export function mayReferToFiles(text: string): boolean {
  return /import\s*\.\s*meta|__dirname|__filename|require\.resolve/.test(text)
}

export function readFileReferences(
  { program }: t.File,
  text: string,
  file: string,
): FileReference[] {
  if (!mayReferToFiles(text)) return []
  const references: FileReference[] = []
  /** The nodes inside expressions that have been dealt with start before this offset. */
  let handledUntil = 0

  walk(program, (node, parent, scope) => {
    if (node.start! < handledUntil) return
    // The uses of a top-level `const here = import.meta.dirname` are followed instead.
    const isAlias =
      node.type === 'VariableDeclarator' &&
      (node.id.type === 'ObjectPattern' ? boundNames(node.id) : [node.id]).some(
        (name) => scope.constantValue(name) && isOwnFolder(name, scope),
      )
    if (isAlias || isWebWorker(node, scope)) {
      handledUntil = node.end!
      return
    }
    const isPropertyName =
      parent &&
      !Reflect.get(parent, 'computed') &&
      ['key', 'property', 'id'].some((key) => Reflect.get(parent, key) === node)
    const path = isPropertyName ? undefined : readPath(node, scope)
    if (!path) return
    references.push({ place: placeOf(file, node), ...path })
    handledUntil = node.end!
  })
  return references
}

type Path = Omit<FileReference, 'place'>

function readPath(node: t.Node, scope: Scope): Path | undefined {
  if (isOwnFolder(node, scope)) return { prefix: '.', syntax: 'path' }
  // Inside a function, the uses of `const { dirname } = import.meta` are not followed.
  if (node.type === 'VariableDeclarator' && node.init && isOwnMeta(node.init, scope)) {
    const { id } = node
    const takesFolder = id.type === 'ObjectPattern' && id.properties.some(isDirnameProperty)
    return takesFolder ? { prefix: '.', syntax: 'path' } : undefined
  }
  if (node.type === 'TemplateLiteral' || node.type === 'BinaryExpression') {
    const [first, ...rest] = concatenatedParts(node)
    if (!first || first === node || !isOwnFolder(first, scope)) return undefined
    const path = pathFromParts(rest, 'appended')
    return { ...path, prefix: `.${path.prefix || '/'}` }
  }
  if (node.type !== 'NewExpression' && node.type !== 'CallExpression') return undefined
  const [first, ...rest] = node.arguments
  if (!first) return undefined
  const name = calleeName(node)
  if (name === 'URL' && rest[0] && isOwnFile(rest[0], scope)) {
    const path = pathFromParts(concatenatedParts(first), 'url')
    const isAbsolute = /^([a-z][\w+.-]*:|\/)/i.test(path.prefix)
    return isAbsolute ? undefined : path
  }
  if (name !== 'join' && name !== 'resolve') return undefined
  if (isOwnFolder(first, scope)) return pathFromSegments(rest)
  const { callee } = node
  const isRequireResolve =
    callee.type === 'MemberExpression' &&
    callee.object.type === 'Identifier' &&
    callee.object.name === 'require'
  if (!isRequireResolve && !metaKey(simplify(callee, scope), scope)) return undefined
  const path = pathFromParts(concatenatedParts(first), isRequireResolve ? 'path' : 'url')
  return path.prefix.startsWith('.') ? path : undefined
}

function pathFromParts(parts: t.Node[], syntax: Path['syntax']): Path {
  const [first] = parts
  const prefix = partText(first)
  const isLiteral = prefix !== undefined && parts.length === 1
  const suffix = isLiteral ? undefined : (partText(parts.at(-1)) ?? '')
  if (prefix === undefined) return { prefix: '', suffix, syntax }
  const isInTemplate = first!.type === 'TemplateElement'
  return {
    prefix,
    suffix,
    syntax,
    literal: { start: first!.start!, end: first!.end!, isInTemplate },
  }
}

/** Reads the arguments of `path.join`, after the module's folder. */
function pathFromSegments(segments: t.Node[]): Path {
  const firstComputed = segments.findIndex((segment) => stringOf(segment) === undefined)
  const literals = firstComputed < 0 ? segments : segments.slice(0, firstComputed)
  if (literals.length === 0) return pathFromParts(segments.flatMap(concatenatedParts), 'path')
  const prefix = posix.join('.', ...literals.map((segment) => stringOf(segment)!))
  const literal = { start: literals[0]!.start!, end: literals.at(-1)!.end!, isInTemplate: false }
  if (firstComputed < 0) return { prefix, literal, syntax: 'path' }
  const suffix = partText(concatenatedParts(segments.at(-1)!).at(-1)) ?? ''
  return { prefix: posix.join(prefix, '/'), suffix, literal, syntax: 'path' }
}

function calleeName({ callee }: t.CallExpression | t.NewExpression): string | undefined {
  return callee.type === 'Identifier' ? callee.name : memberName(callee)
}

/** Returns the first argument of a call to a function of this name. */
function argumentOf(node: t.Node, name: string): t.Node | undefined {
  return node.type === 'CallExpression' && calleeName(node) === name ? node.arguments[0] : undefined
}

/** Sees through casts, `fileURLToPath` and top-level constants, which cannot nest without limit. */
function simplify(expression: t.Node, scope: Scope): t.Node {
  let node = unwrap(expression)
  for (let depth = 0; depth < 8; depth++) {
    node = unwrap(scope.constantValue(node) ?? argumentOf(node, 'fileURLToPath') ?? node)
  }
  return node
}

function isGlobal(node: t.Node, name: string, scope: Scope): boolean {
  return node.type === 'Identifier' && node.name === name && scope.isGlobal(name)
}

const isOwnMeta = (expression: t.Node, scope: Scope) => isImportMeta(simplify(expression, scope))

/** Returns `url` for `import.meta.url`, also where a constant holds `import.meta`. */
function metaKey(node: t.Node, scope: Scope): string | undefined {
  const key = memberName(node)
  return key && isOwnMeta((node as t.MemberExpression).object, scope) ? key : undefined
}

const boundNames = (pattern: t.ObjectPattern) =>
  Object.values(babelTypes().getBindingIdentifiers(pattern))

function isDirnameProperty(property: t.ObjectProperty | t.RestElement): boolean {
  if (property.type !== 'ObjectProperty') return false
  const { key } = property
  return (key.type === 'Identifier' ? key.name : stringOf(key)) === 'dirname'
}

function isOwnFile(expression: t.Node, scope: Scope): boolean {
  const node = simplify(expression, scope)
  const key = metaKey(node, scope)
  return key === 'url' || key === 'filename' || isGlobal(node, '__filename', scope)
}

function isOwnFolder(expression: t.Node, scope: Scope): boolean {
  const node = simplify(expression, scope)
  if (metaKey(node, scope) === 'dirname' || isGlobal(node, '__dirname', scope)) return true
  const child = argumentOf(node, 'dirname')
  if (child) return isOwnFile(child, scope)
  if (node.type !== 'NewExpression' || calleeName(node) !== 'URL') return false
  const [path, base] = node.arguments
  return /^\.\/?$/.test(stringOf(path) ?? '') && base !== undefined && isOwnFile(base, scope)
}

/** The global `Worker` is the browser's, in a module that both sides use. Node's is imported. */
function isWebWorker(node: t.Node, scope: Scope): boolean {
  if (node.type !== 'NewExpression') return false
  return isGlobal(node.callee, 'Worker', scope) || isGlobal(node.callee, 'SharedWorker', scope)
}
