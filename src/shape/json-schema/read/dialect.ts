// One reader serves every draft. Where it applies a keyword that the file's own draft ignores, it warns.
import type { Node, Warn } from '../node.js'
import { assertions, combinators } from './keywords.js'

/** `draft-07` also stands for earlier drafts, Swagger 2.0, OpenAPI 3.0 and AsyncAPI. */
export type Dialect = 'draft-07' | '2019-09' | '2020-12'

const laterKeywords: Record<Dialect, string[]> = {
  'draft-07': ['prefixItems', 'unevaluatedItems', 'unevaluatedProperties'],
  '2019-09': ['prefixItems'],
  '2020-12': [],
}

/** Returns the draft that the nearest `$schema` at or above a node names. */
export function declaredDialect(node: Node): Dialect | undefined {
  const uri = node.at('$schema').text
  if (uri === undefined) return node.parent && declaredDialect(node.parent)
  if (/draft-0\d/.test(uri)) return 'draft-07'
  return uri.includes('2019-09') ? '2019-09' : '2020-12'
}

/** Warns of each keyword that the types apply, though the schema's dialect would ignore it. */
export function warnOfIgnoredKeywords(
  schema: Node,
  target: Node | undefined,
  defaultDialect: Dialect,
  warn: Warn,
): void {
  const declared = declaredDialect(schema)
  const dialect = declared ?? defaultDialect
  for (const member of schema.entries()) {
    const { key } = member
    if (laterKeywords[dialect].includes(key) || (declared && key === 'nullable')) {
      warn(member, `The keyword ${key} is applied, though this version of the format lacks it.`)
    } else if (dialect === 'draft-07' && target && changesReference(member, target)) {
      warn(member, `The keyword ${key} is applied, though this version ignores it beside $ref.`)
    }
  }
}

function changesReference({ key, value, parent }: Node, target: Node): boolean {
  if (key === 'type') return value !== target.at('type').value
  if (key === '$id') return parent!.parent !== undefined
  return assertions.has(key) || combinators.includes(key)
}
