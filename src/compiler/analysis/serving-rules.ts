// Finds duplicate names, clashing routes, and tags that contradict each other or the function.
import type { FunctionShape, Route } from '../../shape/contract.js'
import type { Diagnostic } from '../../shape/diagnostic.js'
import type { Definitions } from '../../shape/shape.js'
import { restIsAtName } from '../syntax/tags.js'
import type { Endpoint } from './endpoints.js'
import { memoizeProblems } from './memoize-rules.js'
import { restProblems, type TagProblem } from './rest-rules.js'

const isPlaceholder = (segment: string) => segment.startsWith('{')
const segmentsOf = ({ path }: Route) => path.slice(1).split('/')
const print = ({ method, path }: Route) => `${method} ${path}`
const routesOf = ({ route, rest }: FunctionShape) =>
  [route, rest].filter((own) => own !== undefined)

export function checkServing(endpoints: Endpoint[], definitions: Definitions): Diagnostic[] {
  const diagnostics: Diagnostic[] = []
  const report = ({ place }: Endpoint, [cause, remedy]: TagProblem) =>
    diagnostics.push({ ...place, cause, remedy })
  const byName = new Map<string, Endpoint>()
  for (const endpoint of endpoints) {
    const { name } = endpoint.shape
    const first = byName.get(name)
    if (first) {
      const cause = `The name "${name}" is already taken by ${first.shape.source}.`
      report(endpoint, [cause, 'Rename one, or give it a `@name`.'])
    } else byName.set(name, endpoint)
    for (const problem of tagProblems(endpoint)) report(endpoint, problem)
    for (const problem of memoizeProblems(endpoint.shape, definitions)) report(endpoint, problem)
    for (const problem of restProblems(endpoint.shape, definitions)) report(endpoint, problem)
  }

  const routed = new Map<string, { endpoint: Endpoint; route: Route }[]>()
  const routes = endpoints.flatMap((endpoint) =>
    routesOf(endpoint.shape).map((route) => ({ endpoint, route })),
  )
  for (const { endpoint, route } of routes) {
    const clash = ({ shape }: Endpoint, what: string) =>
      report(endpoint, [
        `The route ${print(route)} clashes with ${what} of "${shape.name}" (${shape.source}).`,
        'Change one, so that every request has one function.',
      ])
    const named = byName.get(route.path.slice(1))
    const usesSameMethod =
      route.method === 'POST' ||
      (route.method === 'GET' &&
        named?.shape.kind === 'channel' &&
        (endpoint.shape.kind === 'channel' || route === endpoint.shape.rest))
    if (named && named !== endpoint && usesSameMethod) clash(named, 'the name')

    const segments = segmentsOf(route)
    const key = `${route.method} ${segments.length}`
    const sameLength = routed.get(key) ?? []
    const ambiguous = sameLength.find((other) => isAmbiguous(segments, segmentsOf(other.route)))
    if (ambiguous) clash(ambiguous.endpoint, `the route ${print(ambiguous.route)}`)
    sameLength.push({ endpoint, route })
    routed.set(key, sameLength)
  }
  return diagnostics
}

/** Whether a path matches both routes with neither more specific, as `/users/me` is than `/users/{id}`. */
function isAmbiguous(a: string[], b: string[]): boolean {
  const overlap = a.every(
    (segment, i) => segment === b[i] || isPlaceholder(segment) || isPlaceholder(b[i]!),
  )
  const isMoreSpecific = (one: string[], other: string[]) =>
    one.some((segment, i) => !isPlaceholder(segment) && isPlaceholder(other[i]!))
  return overlap && isMoreSpecific(a, b) === isMoreSpecific(b, a)
}

function* tagProblems({ shape }: Endpoint): Generator<TagProblem> {
  const { name, kind, route } = shape
  if (shape.public && shape.guards) {
    yield [
      `"${name}" is @public, and has @guard ${shape.guards.join(' ')}.`,
      'Keep one of the two.',
    ]
  }
  for (const tag of kind === 'call' ? [] : (['cache', 'live', 'invalidates', 'memoize'] as const)) {
    if (shape[tag] !== undefined) yield [`@${tag} does not apply to a ${kind}.`, 'Remove the tag.']
  }
  if (shape.live && shape.invalidates) {
    yield [
      `"${name}" is @live, so it is a read that runs again by itself, and it has @invalidates.`,
      'Move the write into a function of its own.',
    ]
  }
  const hasGetRoute = routesOf(shape).some(({ method }) => method === 'GET')
  if (kind === 'call' && shape.cache !== undefined && !hasGetRoute) {
    yield ['@cache has no effect without a GET route.', `Add \`@route GET /${name}\`.`]
  }
  if (route && restIsAtName(name, shape)) {
    yield [
      `\`$\` falls back from a @route to POST /${name}, which is this function's @rest route.`,
      'Remove `@route`, or give the function another `@name`.',
    ]
  }
  if (kind === 'channel' && route && route.method !== 'GET') {
    yield [`A channel opens with GET, not ${route.method}.`, `Write \`@route GET ${route.path}\`.`]
  }
  for (const own of routesOf(shape)) yield* pathProblems(shape, own)
}

function* pathProblems(shape: FunctionShape, route: Route): Generator<TagProblem> {
  const { name } = shape
  if (print(route) === 'POST /') yield ['POST / is where batches are sent.', 'Choose another path.']
  for (const placeholder of segmentsOf(route).filter(isPlaceholder)) {
    const parameter = shape.params.find((param) => `{${param.name}}` === placeholder)
    if (!parameter) {
      const names = shape.params.map((param) => param.name).join(', ') || 'none'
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
