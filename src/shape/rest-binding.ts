// Where a `@rest` request holds each parameter. The backend's table, OpenAPI, the build's checks and
// `shrpc check` all start from `bindRest`, so they cannot disagree.
import type { RestRoute } from '../protocol/function-table.js'
import type { FunctionShape, ParameterShape, Route } from './contract.js'
import { membersOf } from './members.js'
import type { Definitions, Shape } from './shape.js'

type RestFunction = Pick<FunctionShape, 'params' | 'result' | 'status'>
export type ObjectShape = Extract<Shape, { kind: 'object' }>

export interface QueryParameter {
  parameter: ParameterShape
  /** Set for an object, whose properties are the query's keys: one shape for each member of its union. */
  objects?: ObjectShape[]
}

export interface RestBinding {
  inPath: ParameterShape[]
  body: ParameterShape | undefined
  inQuery: QueryParameter[]
}

const bodyMethods = ['POST', 'PUT', 'PATCH']
const bodyKinds = ['object', 'array', 'tuple', 'set', 'map', 'bytes', 'file', 'blob']

/** Returns the members of a type as they are on the wire, without `null` and `undefined`. */
export function wireMembersOf(shape: Shape, definitions: Definitions): Shape[] {
  return membersOf(shape, definitions).flatMap(({ shape: member }) => {
    if (member.kind === 'custom') return wireMembersOf(member.wire, definitions)
    return member.kind === 'null' || member.kind === 'undefined' ? [] : member
  })
}

function findBody(params: ParameterShape[], definitions: Definitions) {
  const lastOfKind = (kinds: string[]) =>
    params.findLast(({ shape }) =>
      wireMembersOf(shape, definitions).some((member) => kinds.includes(member.kind)),
    )
  return lastOfKind(bodyKinds) ?? lastOfKind(['unknown'])
}

function toQueryParameter(parameter: ParameterShape, definitions: Definitions): QueryParameter {
  const members = wireMembersOf(parameter.shape, definitions)
  const objects = members.filter((member) => member.kind === 'object')
  const isObject = objects.length > 0 && objects.length === members.length
  return isObject ? { parameter, objects } : { parameter }
}

export function bindRest(
  { params }: RestFunction,
  { method, path }: Route,
  definitions: Definitions,
): RestBinding {
  const inPath = params.filter(({ name }) => path.includes(`{${name}}`))
  const others = params.filter((parameter) => !inPath.includes(parameter))
  const body = bodyMethods.includes(method) ? findBody(others, definitions) : undefined
  const inQuery = others
    .filter((parameter) => parameter !== body)
    .map((parameter) => toQueryParameter(parameter, definitions))
  return { inPath, body, inQuery }
}

/** Returns the query keys that a parameter declares. */
export function queryKeysOf({ parameter, objects }: QueryParameter): string[] {
  if (!objects) return [parameter.name]
  return [...new Set(objects.flatMap(({ properties }) => properties.map(({ name }) => name)))]
}

/** Whether a parameter also takes the keys that nothing declares, as a `Record` does. */
export function takesOtherKeys({ objects = [] }: QueryParameter): boolean {
  return objects.some(({ indexes = [], open }) => open || indexes.length > 0)
}

/** Whether the function can return anything but `undefined`. */
export function hasResult({ result }: RestFunction, definitions: Definitions): boolean {
  return membersOf(result, definitions).some(({ shape }) => shape.kind !== 'undefined')
}

/** Returns the status of a success with a result, and of one without. */
export function successStatuses(fn: RestFunction, definitions: Definitions) {
  const emptyStatus = hasResult(fn, definitions) ? 204 : (fn.status ?? 204)
  return { status: fn.status ?? 200, emptyStatus }
}

/** Returns what the backend needs to serve a function's `@rest` route, if it has one. */
export function toRestRoute(fn: FunctionShape, definitions: Definitions): RestRoute | undefined {
  if (!fn.rest) return undefined
  const { body } = bindRest(fn, fn.rest, definitions)
  return { ...fn.rest, ...successStatuses(fn, definitions), body: body?.name }
}
