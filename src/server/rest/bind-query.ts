// Shares out a `@rest` request's query among the parameters, as shape/rest-binding.ts has decided.
import type { FunctionEntry, RestRoute } from '../../protocol/function-table.js'
import type { InUrl } from '../arguments/decode-arguments.js'
import type { Texts } from '../arguments/text-arguments.js'
import { badRequest } from '../errors.js'

/** Returns `tags` for `tags[]`, and `where` for `where[name]` or `where.name`. */
const rootOf = (key: string) => key.split(/[[.]/, 1)[0]!

/** Returns the parameter that a query key belongs to, and whether the key is one of its properties. */
export function ownerOfKey({ params }: FunctionEntry, rest: RestRoute, key: string) {
  const root = rootOf(key)
  const declaring =
    rest.queryObjects.find(({ keys }) => keys.includes(key)) ??
    rest.queryObjects.find(({ keys }) => keys.includes(root))
  if (declaring) return { name: declaring.name, isProperty: true }

  const open = rest.queryObjects.find(({ takesOtherKeys }) => takesOtherKeys)
  const isElsewhere = root === rest.body || rest.path.includes(`{${root}}`)
  const isNamed = !isElsewhere && params.some(({ name }) => name === root)
  if (isNamed && open?.name !== key) return { name: root, isProperty: false }
  return open && key !== '' ? { name: open.name, isProperty: true } : undefined
}

export function bindQuery(
  entry: FunctionEntry,
  rest: RestRoute,
  query: Texts = new Map(),
  pathParams: Map<string, string> = new Map(),
): InUrl {
  const texts: Texts = new Map()
  const fields = new Map<string, Texts>()
  const sentByName = new Set<string>()
  for (const [key, values] of query) {
    const owner = ownerOfKey(entry, rest, key)
    if (owner?.isProperty) {
      if (!fields.has(owner.name)) fields.set(owner.name, new Map())
      fields.get(owner.name)!.set(key, values)
    } else if (owner) {
      texts.set(key, values)
      sentByName.add(owner.name)
    }
  }
  for (const name of sentByName) {
    if (!fields.has(name)) continue
    throw badRequest(`Send the properties of ${name} as keys of the query, without ${name} itself`)
  }
  // A required object with no keys is `{}`, so that a problem names the key that is missing.
  for (const { name } of rest.queryObjects) {
    const isOptional = entry.params.some((param) => param.name === name && param.optional)
    if (!isOptional && !fields.has(name) && !sentByName.has(name)) fields.set(name, new Map())
  }
  for (const [name, text] of pathParams) texts.set(name, [text])
  return { texts, fields, bodyParam: rest.body }
}
