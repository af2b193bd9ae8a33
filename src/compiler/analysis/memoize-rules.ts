// Finds functions whose result `@memoize` could not keep, or that are evidently writes.
import type { FunctionShape } from '../../shape/contract.js'
import { findPath } from '../../shape/members.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import type { TagProblem } from './rest-rules.js'

const isFile = ({ kind }: Shape) => kind === 'file' || kind === 'blob'

export function* memoizeProblems(
  shape: FunctionShape,
  definitions: Definitions,
): Generator<TagProblem> {
  if (!shape.memoize || shape.kind !== 'call') return
  const subject = `"${shape.name}" has @memoize`
  const holdsFile = (root: Shape) => findPath(root, definitions, isFile) !== undefined

  const writeRoute = [shape.route, shape.rest].find(
    (route) => route && route.method !== 'GET' && route.method !== 'POST',
  )
  const signOfWrite =
    (shape.invalidates && 'has @invalidates') ||
    (shape.idempotent && 'is @idempotent') ||
    (writeRoute && `has a ${writeRoute.method} route`) ||
    (shape.result.kind === 'undefined' && shape.errors.length === 0 && 'returns nothing')
  if (signOfWrite) {
    yield [
      `${subject}, so most calls do not run it, but it ${signOfWrite}, as a write does.`,
      'Remove @memoize, or move the read into a function of its own.',
    ]
  }

  const takesFile = shape.params.some((parameter) => holdsFile(parameter.shape))
  if (shape.rawBody || takesFile) {
    yield [
      `${subject}, but takes a ${shape.rawBody?.type ?? 'file'}, which belongs to one request.`,
      'Remove @memoize, or pass the values that the result depends on.',
    ]
  }
  if (shape.returnsResponse || holdsFile(shape.result)) {
    yield [
      `${subject}, but returns a ${shape.returnsResponse ? 'Response' : 'file'}, which is not kept.`,
      'Remove @memoize, or return the data itself.',
    ]
  }
}
