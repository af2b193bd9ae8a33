import type { ParameterShape, Route } from '../../shape/contract.js'
import { mayBeAbsent, unionOf } from '../../shape/json-schema/inspect.js'
import type { Shape } from '../../shape/shape.js'
import { compareRest } from './compare-rest.js'
import { ShapeComparison, type Mismatch } from './compare-shapes.js'
import type { RecordedContract, RecordedFunction } from './recorded-contract.js'

/** A change that would break a page built against the old contract. */
export interface Break extends Mismatch {
  function: string
}

/** Lists the changes from `old` to `now` that would break a page built against `old`. */
export function findBreaks(old: RecordedContract, now: RecordedContract): Break[] {
  const sent = new ShapeComparison(old.definitions, now.definitions, 'in', old.hasOldReadings)
  const received = new ShapeComparison(now.definitions, old.definitions, 'out', old.hasOldReadings)
  const current = new Map(now.functions.map((fn) => [fn.name, fn]))

  const compareArguments = (before: RecordedFunction, after: RecordedFunction): Mismatch[] => {
    // Arguments go by position, and in a URL or to a route by name too.
    const isByName = before.route !== undefined || before.kind === 'channel'
    return pairParameters(before, after).flatMap(([was, is]): Mismatch[] => {
      if (!is) return [{ path: was!.name, message: 'was removed' }]
      if (was && was.name !== is.name) {
        const hasMoved = after.params.some((parameter) => parameter.name === was.name)
        if (hasMoved) return [{ path: was.name, message: 'has moved to another position' }]
        if (isByName) return [{ path: was.name, message: `was renamed to ${is.name}` }]
      }
      const isRequired = !is.optional && !mayBeAbsent(is.shape, now.definitions)
      if (!was) return isRequired ? [{ path: is.name, message: 'is new, and required' }] : []
      return sent.compare(valuesOf(was), valuesOf(is), is.name)
    })
  }

  const compareErrors = (before: RecordedFunction, after: RecordedFunction): Mismatch[] =>
    after.errors.flatMap(({ code, data = unknown }) => {
      const known = before.errors.filter((error) => error.code === code || error.code === undefined)
      const path = `error ${code ?? 'of any code'}`
      if (known.length === 0) return [{ path, message: 'may now be returned' }]
      return received.compare(
        data,
        unionOf(known.map((error) => error.data ?? unknown)),
        `${path}: data`,
      )
    })

  const compare = (before: RecordedFunction, after?: RecordedFunction): Mismatch[] => {
    if (!after) return ofWholeFunction('was removed or renamed')
    if (after.kind !== before.kind)
      return ofWholeFunction(`was a ${before.kind}, and is now a ${after.kind}`)
    // A deployed client ignores the result of a function that returned nothing.
    const isIgnored = before.kind === 'call' && before.result.kind === 'undefined'
    return [
      ...compareServing(before, after),
      ...compareRest(
        { fn: before, definitions: old.definitions },
        { fn: after, definitions: now.definitions },
      ),
      ...compareArguments(before, after),
      ...(before.incoming && after.incoming
        ? sent.compare(before.incoming, after.incoming, 'incoming')
        : []),
      ...(isIgnored ? [] : received.compare(after.result, before.result, 'result')),
      ...compareErrors(before, after),
    ]
  }

  return old.functions.flatMap((before) => {
    const mismatches = compare(before, current.get(before.name))
    const distinct = new Map(
      mismatches.map((mismatch) => [`${mismatch.path} ${mismatch.message}`, mismatch]),
    )
    return [...distinct.values()].map((mismatch) => ({ function: before.name, ...mismatch }))
  })
}

const unknown: Shape = { kind: 'unknown' }
const ofWholeFunction = (message: string): Mismatch[] => [{ path: '', message }]
const printRoute = (route?: Route) => (route ? `${route.method} ${route.path}` : 'no route')
const printRawBody = ({ rawBody }: RecordedFunction) =>
  rawBody ? `a ${rawBody.type} as argument ${rawBody.position + 1}` : 'no Request or FormData'

/** Compares what a deployed stub has built in. A new route breaks nothing: the name still works. */
function compareServing(before: RecordedFunction, after: RecordedFunction): Mismatch[] {
  const messages: string[] = []
  const [oldRoute, newRoute] = [printRoute(before.route), printRoute(after.route)]
  if (before.route && oldRoute !== newRoute) {
    messages.push(`had the route ${oldRoute}, and now has ${newRoute}`)
  }
  if (before.idempotent && !after.idempotent) {
    messages.push('is no longer @idempotent, and pages still retry it')
  }
  if (before.live && !after.live) messages.push('is no longer @live')
  const [oldRaw, newRaw] = [printRawBody(before), printRawBody(after)]
  if (oldRaw !== newRaw) messages.push(`took ${oldRaw}, and now takes ${newRaw}`)
  if (before.returnsResponse !== after.returnsResponse) {
    messages.push(
      after.returnsResponse ? 'may now return a Response' : 'no longer returns a Response',
    )
  }
  return messages.flatMap(ofWholeFunction)
}

function valuesOf({ shape, optional }: ParameterShape): Shape {
  return optional ? { kind: 'union', members: [shape, { kind: 'undefined' }] } : shape
}

type Pair = [was: ParameterShape | undefined, is: ParameterShape | undefined]

/** Pairs the old and the new parameter at each position. A rest parameter fills all later ones. */
function pairParameters(before: RecordedFunction, after: RecordedFunction): Pair[] {
  const [oldParams, newParams] = [spreadTuples(before.params), spreadTuples(after.params)]
  const at = (params: ParameterShape[], index: number) =>
    params[index] ?? (params.at(-1)?.rest ? params.at(-1) : undefined)
  // An old rest parameter reaches one position past the end of the new list.
  const length = Math.max(oldParams.length, newParams.length + (oldParams.at(-1)?.rest ? 1 : 0))
  return Array.from({ length }, (_, index): Pair => {
    const [was, is] = [at(oldParams, index), at(newParams, index)]
    // A rest parameter may be left out as a whole, but none of its items is `undefined`.
    if (!was || !is) return [was, is?.rest ? { ...is, optional: true } : is]
    if (was.rest && is.rest) return [was, is]
    if (was.rest) return [{ ...itemOf(was), optional: true }, is]
    if (is.rest) return [{ ...was, optional: false }, itemOf(is)]
    return [was, is]
  })
}

/** Turns a rest parameter that is a plain tuple into the parameters that it stands for. */
function spreadTuples(params: ParameterShape[]): ParameterShape[] {
  return params.flatMap(({ shape, ...parameter }) => {
    if (!parameter.rest || shape.kind !== 'tuple' || shape.rest) return { ...parameter, shape }
    return shape.items.map((item, index) => ({ ...item, name: `${parameter.name}[${index}]` }))
  })
}

function itemOf(parameter: ParameterShape): ParameterShape {
  const { shape, rest } = parameter
  return rest && shape.kind === 'array' ? { ...parameter, shape: shape.items } : parameter
}
