// Tags, names and routes that cannot be served as they are written.
import type { Route } from '../../shape/contract.js'
import type { Diagnostic } from '../../shape/diagnostic.js'
import type { Endpoint } from './endpoints.js'

type Fault = [cause: string, remedy: string]

const isPlaceholder = (segment: string) => segment.startsWith('{')
const segmentsOf = ({ path }: Route) => path.slice(1).split('/')
const print = ({ method, path }: Route) => `${method} ${path}`

export function checkServing(endpoints: Endpoint[]): Diagnostic[] {
  const diagnostics: Diagnostic[] = []
  const report = ({ place }: Endpoint, [cause, remedy]: Fault) =>
    diagnostics.push({ ...place, cause, remedy })
  const byName = new Map<string, Endpoint>()
  for (const endpoint of endpoints) {
    const { name } = endpoint.shape
    const first = byName.get(name)
    if (first) {
      const cause = `The name "${name}" is already taken by ${first.shape.source}.`
      report(endpoint, [cause, 'Rename one, or give it a `@name`.'])
    } else byName.set(name, endpoint)
    for (const fault of tagFaults(endpoint)) report(endpoint, fault)
  }

  const routed = new Map<string, { endpoint: Endpoint; segments: string[] }[]>()
  for (const endpoint of endpoints) {
    const { route, kind } = endpoint.shape
    if (!route) continue
    const clash = ({ shape }: Endpoint, what: string) =>
      report(endpoint, [
        `The route ${print(route)} clashes with ${what} of "${shape.name}" (${shape.source}).`,
        'Change one, so that every request has one function.',
      ])
    const namesake = byName.get(route.path.slice(1))
    const isAtName =
      route.method === 'POST' || (kind === 'channel' && namesake?.shape.kind === 'channel')
    if (namesake && namesake !== endpoint && isAtName) clash(namesake, 'the name')

    const segments = segmentsOf(route)
    const key = `${route.method} ${segments.length}`
    const rivals = routed.get(key) ?? []
    const rival = rivals.find((it) => isAmbiguous(segments, it.segments))?.endpoint
    if (rival) clash(rival, `the route ${print(rival.shape.route!)}`)
    rivals.push({ endpoint, segments })
    routed.set(key, rivals)
  }
  return diagnostics
}

/** Some path fits both, and neither is the more exact one, as `/users/me` is beside `/users/{id}`. */
function isAmbiguous(a: string[], b: string[]): boolean {
  const overlap = a.every((it, i) => it === b[i] || isPlaceholder(it) || isPlaceholder(b[i]!))
  const isMoreExact = (one: string[], other: string[]) =>
    one.some((it, i) => !isPlaceholder(it) && isPlaceholder(other[i]!))
  return overlap && isMoreExact(a, b) === isMoreExact(b, a)
}

function* tagFaults({ shape }: Endpoint): Generator<Fault> {
  const { name, kind, route } = shape
  if (shape.public && shape.guards) {
    yield [
      `"${name}" is @public, and has @guard ${shape.guards.join(' ')}.`,
      'Keep one of the two.',
    ]
  }
  for (const tag of kind === 'call' ? [] : (['cache', 'live'] as const)) {
    if (shape[tag] !== undefined) yield [`@${tag} does not apply to a ${kind}.`, 'Remove the tag.']
  }
  if (kind === 'call' && shape.cache !== undefined && route?.method !== 'GET') {
    yield ['@cache has no effect without a GET route.', `Add \`@route GET /${name}\`.`]
  }
  if (!route) return
  if (kind === 'channel' && route.method !== 'GET') {
    yield [`A channel opens with GET, not ${route.method}.`, `Write \`@route GET ${route.path}\`.`]
  }
  if (print(route) === 'POST /') yield ['POST / is where batches are sent.', 'Choose another path.']
  for (const placeholder of segmentsOf(route).filter(isPlaceholder)) {
    const parameter = shape.params.find((it) => `{${it.name}}` === placeholder)
    if (!parameter) {
      const names = shape.params.map((it) => it.name).join(', ') || 'none'
      yield [
        `${placeholder} is not a parameter of "${name}".`,
        `Name one of its parameters: ${names}.`,
      ]
    } else if (parameter.rest || parameter.optional) {
      const sort = parameter.rest ? 'a rest parameter' : 'optional'
      yield [
        `${placeholder} is ${sort}, and a path segment holds exactly one value.`,
        'Make it a required parameter, or take it out of the path.',
      ]
    }
  }
}
