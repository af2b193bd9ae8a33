// Finds code of the project that works when each module is a file, and would not in a bundle.
import type * as t from '@babel/types'
import type { Links } from '../compiler/syntax/imports.js'
import { importMetaKey, memberName, placeOf, stringOf } from '../compiler/syntax/parse.js'
import { walk } from '../compiler/syntax/walk.js'
import type { Diagnostic } from '../shape/diagnostic.js'

type Advice = Pick<Diagnostic, 'cause' | 'remedy'>

const computedImport: Advice = {
  cause: 'This import is worked out at run time, so its module is not in the bundle.',
  remedy: 'Import each module by a literal path, or install it beside the bundle.',
}
const ownRequire: Advice = {
  cause: 'What this `require` loads is not in the bundle.',
  remedy: 'Use `import`, or install those packages beside the bundle.',
}
const entryTest: Advice = {
  cause:
    'This asks whether the module is the one that was started, and a bundle changes the answer.',
  remedy: 'Move the code that it guards to an entry of its own, where it needs no such test.',
}
const viteFeature: Advice = {
  cause: 'Only Vite provides this, so it is undefined in the bundle.',
  remedy: 'Use process.env for settings, and `import` for modules.',
}
const documentByPath: Advice = {
  cause:
    'The docs page reads this document from the working directory, so it is not in the bundle.',
  remedy: "Deploy the file too, or name it with new URL('…', import.meta.url) to have it copied.",
}

export function findHazards(ast: t.File, links: Links, file: string, isEntry: boolean) {
  const warnings: Diagnostic[] = []
  const usesDocsPage = links.imports.some(({ specifier }) => specifier === 'shrpc/docs')
  walk(ast.program, (node, parent) => {
    const advice =
      usesDocsPage && isDocumentPath(node) ? documentByPath : adviceFor(node, parent, isEntry)
    if (advice) warnings.push({ ...placeOf(file, node), ...advice })
  })
  return warnings
}

function adviceFor(node: t.Node, parent: t.Node | undefined, isEntry: boolean): Advice | undefined {
  if (node.type === 'ImportExpression') return stringOf(node.source) ? undefined : computedImport
  if (node.type === 'CallExpression') {
    const name = node.callee.type === 'Identifier' ? node.callee.name : memberName(node.callee)
    const isRequire = node.callee.type === 'Identifier' && name === 'require'
    if (isRequire && !stringOf(node.arguments[0])) return computedImport
    return name === 'createRequire' ? ownRequire : undefined
  }
  const key = importMetaKey(node)
  if (key === 'env' || key === 'glob') return viteFeature
  if (isEntry) return isMember(node, 'require', 'main') ? entryTest : undefined
  const isScriptPath =
    isMember(node, 'process', 'argv') &&
    parent?.type === 'MemberExpression' &&
    parent.property.type === 'NumericLiteral' &&
    parent.property.value === 1
  return key === 'main' || isScriptPath ? entryTest : undefined
}

function isMember(node: t.Node, object: string, property: string): boolean {
  if (node.type !== 'MemberExpression' || memberName(node) !== property) return false
  return node.object.type === 'Identifier' && node.object.name === object
}

function isDocumentPath(node: t.Node): boolean {
  if (node.type !== 'ObjectProperty' || node.value.type !== 'StringLiteral') return false
  const isDocument = node.key.type === 'Identifier' && /^(open|async)api$/.test(node.key.name)
  return isDocument && /\.(json|ya?ml)$/i.test(node.value.value)
}
