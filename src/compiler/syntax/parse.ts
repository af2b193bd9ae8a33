import { createRequire } from 'node:module'
import type * as Babel from '@babel/core'
import type * as t from '@babel/types'
import { fail, type Place } from '../diagnostics/build-error.js'

// Babel is loaded on first use: a build with nothing changed never pays for it.
const load = createRequire(import.meta.url)
let core: typeof Babel | undefined
let types: typeof t | undefined

export function babelTypes(): typeof t {
  types ??= load('@babel/types') as typeof t
  return types
}

type Plugins = NonNullable<Babel.ParserOptions['plugins']>

function syntaxOf(file: string, decorators: 'decorators-legacy' | 'decorators'): Plugins {
  const plugins: Plugins = [decorators, 'decoratorAutoAccessors', 'explicitResourceManagement']
  if (/\.([cm]?ts|tsx)$/i.test(file))
    plugins.push(['typescript', { dts: /\.d\.[cm]?ts$/.test(file) }])
  if (!/\.[cm]?ts$/i.test(file)) plugins.push('jsx')
  return plugins
}

export function parse(text: string, file: string): t.File {
  core ??= load('@babel/core') as typeof Babel
  const { parseSync } = core
  const attempt = (plugins: Plugins) =>
    parseSync(text, {
      configFile: false,
      babelrc: false,
      browserslistConfigFile: false,
      highlightCode: false,
      sourceType: /\.c[jt]s$/.test(file) ? 'unambiguous' : 'module',
      parserOpts: { plugins, createImportExpressions: true, allowUndeclaredExports: true },
    }) as t.File
  try {
    return attempt(syntaxOf(file, 'decorators-legacy'))
  } catch (error) {
    const { loc, message } = error as Error & { loc?: { line: number; column: number } }
    if (!loc) throw error
    try {
      // TypeScript takes both generations of decorators, and Babel one at a time.
      return attempt(syntaxOf(file, 'decorators'))
    } catch {
      const reason = message.split('\n')[0]!.replace(/^unknown( file)?: |\.? \(\d+:\d+\):?$/g, '')
      const place = { file, line: loc.line, column: loc.column + 1 }
      return fail(place, `Syntax error: ${reason}.`, 'Correct the syntax.')
    }
  }
}

export function placeOf(file: string, { loc }: t.Node | t.Comment): Place {
  return { file, line: loc?.start.line, column: loc ? loc.start.column + 1 : undefined }
}

export function nameOf(node: t.Identifier | t.StringLiteral): string {
  return node.type === 'Identifier' ? node.name : node.value
}

/** The expression inside casts and parentheses. */
export function unwrap(node: t.Node): t.Node {
  switch (node.type) {
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
    case 'ParenthesizedExpression':
      return unwrap(node.expression)
    default:
      return node
  }
}

/** The value of a string literal, or of a template literal without substitutions. */
export function stringOf(node: t.Node | null | undefined): string | undefined {
  const inner = node && unwrap(node)
  if (inner?.type === 'StringLiteral') return inner.value
  if (inner?.type !== 'TemplateLiteral' || inner.expressions.length > 0) return undefined
  return inner.quasis[0]!.value.cooked ?? undefined
}

/** Returns `b` for `a.b`, `a?.b` and `a['b']`. */
export function memberName(node: t.Node): string | undefined {
  if (node.type !== 'MemberExpression' && node.type !== 'OptionalMemberExpression') return undefined
  if (node.computed) return stringOf(node.property)
  return node.property.type === 'Identifier' ? node.property.name : undefined
}

export function isImportMeta(expression: t.Node): boolean {
  const node = unwrap(expression)
  return node.type === 'MetaProperty' && node.meta.name === 'import'
}

/** Returns `url` for `import.meta.url`. */
export function importMetaKey(node: t.Node): string | undefined {
  const key = memberName(node)
  return key && isImportMeta((node as t.MemberExpression).object) ? key : undefined
}

/** Splits a template literal or a `+` chain into its non-empty text and its other expressions. */
export function concatenatedParts(expression: t.Node): t.Node[] {
  const node = unwrap(expression)
  if (node.type === 'BinaryExpression' && node.operator === '+') {
    return [...concatenatedParts(node.left), ...concatenatedParts(node.right)]
  }
  if (node.type !== 'TemplateLiteral') return [node]
  return node.quasis.flatMap((quasi, index) => [
    ...(quasi.value.raw ? [quasi] : []),
    ...node.expressions.slice(index, index + 1),
  ])
}

/** Returns the text of one of `concatenatedParts`, or `undefined` if it is computed at run time. */
export function partText(part: t.Node | undefined): string | undefined {
  return part?.type === 'TemplateElement' ? part.value.cooked : stringOf(part)
}
