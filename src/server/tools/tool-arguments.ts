// Checks a tool's arguments. Other calls drop an undeclared key, so that old pages keep working. A model
// has just read the schema, so its undeclared key is a mistake: `dry_run` for `dryRun` must not run.
import type { Problem } from '../../protocol/errors.js'
import type { FieldType, ObjectFieldType } from '../../protocol/field-type.js'
import type { Parameter } from '../../protocol/function-table.js'
import { bindInputs } from '../arguments/bind-inputs.js'
import { decodeArguments } from '../arguments/decode-arguments.js'
import { having, membersOf, propertyType, type Members } from '../arguments/fields/field-types.js'
import { isPlainObject } from '../arguments/undeclared-keys.js'
import type { CallScope } from '../call/call-scope.js'
import { invalidArguments } from '../errors.js'

const maxProblems = 20
const maxKeyLength = 100

function pathTo(path: string, key: string): string {
  const name = key.slice(0, maxKeyLength)
  if (!/^[\w$]+$/.test(name)) return `${path}[${JSON.stringify(name)}]`
  return path === '' ? name : `${path}.${name}`
}

/** Whether a value is another member of the union, by a discriminant such as `kind: 'circle'`. */
function isRuledOut({ properties }: ObjectFieldType, value: Record<string, unknown>): boolean {
  return Object.entries(properties).some(([key, type]) => {
    const members = membersOf(type)
    const literals = having(members, 'literal').map(({ literal }) => literal as unknown)
    return literals.length === members.length && !literals.includes(value[key])
  })
}

/** Returns the types that the item at `index` of a list may have. A `Map` is a list of pairs. */
function itemTypes(members: Members, index: number): FieldType[] {
  const ofLists = having(members, 'items').map(({ tuple, items }) => tuple?.[index] ?? items)
  const ofMaps = having(members, 'entry').map(({ entry }) => ({ tuple: entry, items: [] }))
  return [...ofLists, ...ofMaps]
}

/** Adds the path of each undeclared key in `value` to `paths`. The decoder has bounded its depth. */
function findUndeclared(value: unknown, type: FieldType, path: string, paths: string[]): void {
  if (typeof value !== 'object' || value === null || paths.length >= maxProblems) return
  const members = [...new Set(membersOf(type))]
  if (members.includes('unknown')) return
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) {
      if (typeof item !== 'object') continue
      findUndeclared(item, itemTypes(members, index), `${path}[${index}]`, paths)
    }
  }
  if (!isPlainObject(value)) return
  const objects = having(members, 'properties').filter((object) => !isRuledOut(object, value))
  if (objects.length === 0) return
  for (const [key, inner] of Object.entries(value)) {
    const types = objects
      .map((object) => propertyType(object, key) ?? object.others)
      .filter((candidate) => candidate !== undefined)
    if (types.length > 0) findUndeclared(inner, types, pathTo(path, key), paths)
    else if (paths.length < maxProblems) paths.push(pathTo(path, key))
  }
}

/** Returns the paths, as they were sent, of the keys that the function would not get. */
function undeclaredPaths(params: readonly Parameter[], sent: Record<string, unknown>): string[] {
  const paths: string[] = []
  const unbound = new Set(Object.keys(sent))
  const inputs = bindInputs(params, sent, { allowsLooseKeys: true })
  for (const [{ name, fields = 'unknown' }, { json }] of inputs) {
    // An object's properties may have been sent flat, beside the other parameters.
    const isFlat = sent[name] !== json
    for (const key of isFlat ? Object.keys(json as object) : [name]) unbound.delete(key)
    findUndeclared(json, fields, isFlat ? '' : name, paths)
  }
  return [...unbound]
    .slice(0, maxProblems)
    .map((key) => pathTo('', key))
    .concat(paths)
}

export function decodeToolArguments(call: CallScope, sent: Record<string, unknown>): unknown[] {
  const { params } = call.entry
  const args = decodeArguments(call, sent, undefined)
  // Some clients add a placeholder argument to a tool that takes none.
  if (params.length === 0) return args
  const problems = undeclaredPaths(params, sent).map((path): Problem => ({
    path,
    rule: 'strict',
    message: "is not in the tool's input schema",
  }))
  if (problems.length > 0) throw invalidArguments(problems)
  return args
}
