// Finds the functions that cannot be served as their `@rest` and `@status` tags say.
import type { FunctionShape, Route } from '../../shape/contract.js'
import { findPath } from '../../shape/members.js'
import {
  bindRest,
  hasResult,
  queryKeysOf,
  takesOtherKeys,
  type QueryParameter,
} from '../../shape/rest-binding.js'
import type { Definitions, Shape } from '../../shape/shape.js'

export type TagProblem = [cause: string, remedy: string]

const isFile = ({ kind }: Shape) => kind === 'file' || kind === 'blob'

export function* restProblems(fn: FunctionShape, definitions: Definitions): Generator<TagProblem> {
  const { name, kind, rest, status } = fn
  if (!rest) {
    if (status === undefined) return
    yield ['@status has no effect without @rest.', 'Add `@rest METHOD /path`, or remove `@status`.']
  } else if (kind !== 'call') {
    const method = kind === 'channel' ? 'GET' : rest.method
    yield [
      `@rest does not apply to a ${kind}, which has no single reply.`,
      `Write \`@route ${method} ${rest.path}\`.`,
    ]
  } else {
    if ((status === 204 || status === 205) && hasResult(fn, definitions)) {
      yield [
        `A ${status} has no body, so the result of "${name}" would be lost.`,
        'Return nothing, or choose another `@status`.',
      ]
    }
    yield* queryProblems(bindRest(fn, rest, definitions).inQuery, rest, definitions)
  }
}

function* queryProblems(
  inQuery: QueryParameter[],
  { method }: Route,
  definitions: Definitions,
): Generator<TagProblem> {
  const owners = new Map<string, string>()
  for (const query of inQuery) {
    const { name, shape } = query.parameter
    if (findPath(shape, definitions, isFile) !== undefined) {
      yield [
        `\`${name}\` holds a file, and would come from the query.`,
        method === 'GET' || method === 'DELETE'
          ? 'Use POST, PUT or PATCH.'
          : 'The last object, array or file parameter is the body. Move the file into that one.',
      ]
    }
    for (const key of queryKeysOf(query)) {
      const owner = owners.get(key)
      owners.set(key, name)
      if (owner === undefined) continue
      yield [`The query key "${key}" belongs to both \`${owner}\` and \`${name}\`.`, 'Rename one.']
    }
  }
  const [first, second] = inQuery.filter(takesOtherKeys).map(({ parameter }) => parameter.name)
  if (second !== undefined) {
    yield [
      `Both \`${first}\` and \`${second}\` would take every undeclared key of the query.`,
      `Nest one in an object, as in \`query: { ${second}: … }\`, to send it as ?${second}[key]=value.`,
    ]
  }
}
