// Finds code that only a bundler can run. Such code works under Vite's dev server, and would then
// throw in production, where Node runs the copy.
import type * as t from '@babel/types'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { fail } from '../diagnostics/build-error.js'
import { importMetaKey, isImportMeta, placeOf, stringOf, unwrap } from './parse.js'
import { walk } from './walk.js'

const remedies: Record<string, string> = {
  env: 'Use process.env. In a module that the page uses too, write import.meta.env?.NAME.',
  glob: 'Import each file by a literal path.',
}

/** The convention for constants that a bundler's `define` replaces, such as `__APP_VERSION__`. */
const definedConstant = /^__[A-Z][A-Z\d_]*__$/

/** Fails on `import.meta.env` and `import.meta.glob`. Returns warnings of `define` constants. */
export function checkBundlerFeatures(
  { program }: t.File,
  text: string,
  file: string,
): Diagnostic[] {
  if (!/import\s*\.\s*meta|__[A-Z]/.test(text)) return []
  /** Variables set to `import.meta.env`. They are allowed if every use is guarded. */
  const envVariables = new Map<string, t.Node>()
  const unguarded = new Set<string>()
  const globalConstants = new Map<string, t.Node>()
  const guarded = new Set<string>()
  const exported = new Set<t.Node>()

  function refuse(node: t.Node, key: string): never {
    const cause = `import.meta.${key} needs a bundler, and this file runs on the backend.`
    return fail(placeOf(file, node), cause, remedies[key]!)
  }

  function checkMember(node: t.Node, key: string, parent: t.Node | undefined): void {
    if (!Object.hasOwn(remedies, key) || isGuarded(node, parent)) return
    const isVariable = parent?.type === 'VariableDeclarator' && !exported.has(parent)
    if (key !== 'env' || !isVariable || parent.id.type !== 'Identifier') refuse(node, key)
    envVariables.set(parent.id.name, node)
  }

  function checkDestructuring({ properties }: t.ObjectPattern): void {
    for (const property of properties) {
      if (property.type !== 'ObjectProperty') continue
      const { key, value } = property
      const name = key.type === 'Identifier' ? key.name : stringOf(key)
      const hasDefault = value.type === 'AssignmentPattern'
      if (name && Object.hasOwn(remedies, name) && !hasDefault) refuse(property, name)
    }
  }

  walk(program, (node, parent, scope) => {
    const key = importMetaKey(node)
    if (key) checkMember(node, key, parent)
    if (node.type === 'VariableDeclaration' && parent?.type === 'ExportNamedDeclaration') {
      for (const declarator of node.declarations) exported.add(declarator)
    }
    if (node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern') {
      if (node.init && isImportMeta(node.init)) checkDestructuring(node.id)
    }
    if (node.type !== 'Identifier' || !isValueReference(node, parent!)) return
    if (isGuarded(node, parent)) guarded.add(node.name)
    else unguarded.add(node.name)
    if (!definedConstant.test(node.name)) return
    const isAmbient = new RegExp(`declare\\s+\\w+\\s+${node.name}`).test(text)
    if (isAmbient || scope.isGlobal(node.name)) globalConstants.set(node.name, node)
  })

  for (const [name, node] of envVariables) if (unguarded.has(name)) refuse(node, 'env')
  return [...globalConstants]
    .filter(([name]) => !guarded.has(name))
    .map(([name, node]) => ({
      ...placeOf(file, node),
      cause: `${name} looks like a constant that a bundler defines, and this file runs on the backend.`,
      remedy: `Use process.env, or test for it first: typeof ${name} !== 'undefined'.`,
    }))
}

/** Whether an expression is used in a way that allows for it being `undefined`. */
function isGuarded(node: t.Node, parent: t.Node | undefined): boolean {
  switch (parent?.type) {
    case 'OptionalMemberExpression':
    case 'OptionalCallExpression':
      return parent.optional
    case 'UnaryExpression':
      return parent.operator === 'typeof' || parent.operator === '!'
    case 'LogicalExpression':
      return unwrap(parent.left) === node
    case 'IfStatement':
    case 'ConditionalExpression':
      return unwrap(parent.test) === node
    case 'BinaryExpression':
      return [parent.left, parent.right].some(isNullish)
    default:
      return false
  }
}

function isNullish(node: t.Node): boolean {
  return node.type === 'NullLiteral' || (node.type === 'Identifier' && node.name === 'undefined')
}

function isValueReference(node: t.Identifier, parent: t.Node): boolean {
  if (parent.type.startsWith('TS')) return false

  const isName = ['id', 'key', 'property'].some((key) => Reflect.get(parent, key) === node)
  return !isName || Reflect.get(parent, 'computed') === true
}
