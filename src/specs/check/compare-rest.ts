// The changes that break the clients of a `@rest` route, beyond those to its types.
import type { Route } from '../../shape/contract.js'
import {
  bindRest,
  hasResult,
  queryKeysOf,
  successStatuses,
  takesOtherKeys,
} from '../../shape/rest-binding.js'
import type { Definitions } from '../../shape/shape.js'
import type { RecordedFunction } from './recorded-contract.js'
import type { Mismatch } from './compare-shapes.js'

/** A function, and the named types of its contract. */
export interface Version {
  fn: RecordedFunction
  definitions: Definitions
}

const print = ({ method, path }: Route) => `${method} ${path}`

/** No client sees the name of a placeholder. */
const outlineOf = (route: Route) => print(route).replace(/\{[^}]*\}/g, '{}')

/** Says where a request holds each parameter, in the parameters' order. */
function placesOf({ fn, definitions }: Version, rest: Route): string[] {
  const { body, inQuery } = bindRest(fn, rest, definitions)
  return fn.params.map((parameter) => {
    if (parameter === body) return 'the body'
    const query = inQuery.find((candidate) => candidate.parameter === parameter)
    if (query) return query.objects ? "the query's keys" : `the query key ${parameter.name}`
    return `segment ${rest.path.split('/').indexOf(`{${parameter.name}}`)} of the path`
  })
}

/** A key that an object no longer declares is ignored, so a client's filter would stop filtering. */
function* compareQueryKeys(before: Version, after: Version): Generator<Mismatch> {
  const queryOf = ({ fn, definitions }: Version) => bindRest(fn, fn.rest!, definitions).inQuery
  const newQuery = queryOf(after)
  if (newQuery.some(takesOtherKeys)) return
  const newKeys = new Set(newQuery.flatMap(queryKeysOf))
  for (const old of queryOf(before)) {
    const successor = after.fn.params[before.fn.params.indexOf(old.parameter)]
    // A parameter that has moved or gone is reported as a whole.
    const isStillKeys = newQuery.some(
      ({ parameter, objects }) => parameter === successor && objects,
    )
    if (!old.objects || !isStillKeys) continue
    for (const key of queryKeysOf(old).filter((key) => !newKeys.has(key))) {
      yield { path: `${old.parameter.name}.${key}`, message: 'is no longer a query key' }
    }
  }
}

function statusOf({ fn, definitions }: Version): number {
  const { status, emptyStatus } = successStatuses(fn, definitions)
  return hasResult(fn, definitions) ? status : emptyStatus
}

function* compareErrorStatuses(before: RecordedFunction, after: RecordedFunction) {
  for (const { code, status } of after.errors) {
    const known = before.errors.filter((error) => error.code === code).map((error) => error.status)
    if (known.length === 0 || known.includes(status)) continue
    const message = `had the status ${known.join(' or ')}, and now has ${status}`
    yield { path: `error ${code ?? 'of any code'}`, message }
  }
}

export function* compareRest(before: Version, after: Version): Generator<Mismatch> {
  const [oldRoute, newRoute] = [before.fn.rest, after.fn.rest]
  const byName = `POST /${before.fn.name}`
  const isAtName = (route?: Route) => route !== undefined && print(route) === byName
  if (isAtName(newRoute) && !isAtName(oldRoute)) {
    yield { path: '', message: `now answers ${byName} as plain REST, where pages still call it` }
  }
  if (!oldRoute) return
  if (!newRoute || outlineOf(oldRoute) !== outlineOf(newRoute)) {
    const now = newRoute ? print(newRoute) : 'none'
    yield { path: '', message: `had the REST route ${print(oldRoute)}, and now has ${now}` }
    return
  }

  const [oldStatus, newStatus] = [statusOf(before), statusOf(after)]
  if (oldStatus !== newStatus) {
    yield { path: '', message: `answered with ${oldStatus}, and now answers with ${newStatus}` }
  }
  const newPlaces = placesOf(after, newRoute)
  for (const [index, oldPlace] of placesOf(before, oldRoute).entries()) {
    const newPlace = newPlaces[index]
    if (newPlace === undefined || newPlace === oldPlace) continue
    yield {
      path: before.fn.params[index]!.name,
      message: `was ${oldPlace}, and is now ${newPlace}`,
    }
  }
  yield* compareQueryKeys(before, after)
  yield* compareErrorStatuses(before.fn, after.fn)
}
