import type { Contract, FunctionShape, ParameterShape, Route } from '../../shape/contract.js'
import { mayBeAbsent, unionOf } from '../../shape/json-schema/inspect.js'
import type { Shape } from '../../shape/shape.js'
import { ShapeComparison, type Misfit } from './compare-shapes.js'

export type Promised = Omit<FunctionShape, 'source'>

/** What a contract file holds. */
export interface Promises extends Pick<Contract, 'definitions'> {
  functions: Promised[]
}

/** A change that would break a page built against the old contract. */
export interface Break extends Misfit {
  function: string
}

export function findBreaks(old: Promises, now: Promises): Break[] {
  const sent = new ShapeComparison(old.definitions, now.definitions, 'in')
  const received = new ShapeComparison(now.definitions, old.definitions, 'out')
  const current = new Map(now.functions.map((it) => [it.name, it]))

  const compareArguments = (before: Promised, after: Promised): Misfit[] => {
    // Arguments go by position, and in a URL or to a route by name too.
    const isByName = before.route !== undefined || before.kind === 'channel'
    return pairParameters(before, after).flatMap(([was, is]): Misfit[] => {
      if (!is) return [{ path: was!.name, message: 'was removed' }]
      if (was && was.name !== is.name) {
        const hasMoved = after.params.some((it) => it.name === was.name)
        if (hasMoved) return [{ path: was.name, message: 'has moved to another position' }]
        if (isByName) return [{ path: was.name, message: `was renamed to ${is.name}` }]
      }
      const isRequired = !is.optional && !mayBeAbsent(is.shape, now.definitions)
      if (!was) return isRequired ? [{ path: is.name, message: 'is new, and required' }] : []
      return sent.compare(valuesOf(was), valuesOf(is), is.name)
    })
  }

  const compareErrors = (before: Promised, after: Promised): Misfit[] =>
    after.errors.flatMap(({ code, data = unknown }) => {
      const known = before.errors.filter((it) => it.code === code || it.code === undefined)
      const path = `error ${code ?? 'of any code'}`
      if (known.length === 0) return [{ path, message: 'may now be returned' }]
      return received.compare(data, unionOf(known.map((it) => it.data ?? unknown)), `${path}: data`)
    })

  const compare = (before: Promised, after?: Promised): Misfit[] => {
    if (!after) return whole('was removed or renamed')
    if (after.kind !== before.kind) return whole(`was a ${before.kind}, and is now a ${after.kind}`)
    // A page that was promised nothing reads nothing.
    const isIgnored = before.kind === 'call' && before.result.kind === 'undefined'
    return [
      ...compareServing(before, after),
      ...compareArguments(before, after),
      ...(before.incoming && after.incoming
        ? sent.compare(before.incoming, after.incoming, 'incoming')
        : []),
      ...(isIgnored ? [] : received.compare(after.result, before.result, 'result')),
      ...compareErrors(before, after),
    ]
  }

  return old.functions.flatMap((before) => {
    const misfits = compare(before, current.get(before.name))
    const distinct = new Map(misfits.map((it) => [`${it.path} ${it.message}`, it]))
    return [...distinct.values()].map((it) => ({ function: before.name, ...it }))
  })
}

const unknown: Shape = { kind: 'unknown' }
const whole = (message: string): Misfit[] => [{ path: '', message }]
const show = (route?: Route) => (route ? `${route.method} ${route.path}` : 'no route')

/** What a deployed stub has built in. A new route breaks nothing, since the name still works. */
function compareServing(before: Promised, after: Promised): Misfit[] {
  return [
    before.route &&
      show(before.route) !== show(after.route) &&
      `had the route ${show(before.route)}, and now has ${show(after.route)}`,
    before.idempotent && !after.idempotent && 'is no longer @idempotent, and pages still retry it',
    before.live && !after.live && 'is no longer @live',
  ].flatMap((it) => (it ? whole(it) : []))
}

function valuesOf({ shape, optional }: ParameterShape): Shape {
  return optional ? { kind: 'union', members: [shape, { kind: 'undefined' }] } : shape
}

type Pair = [was: ParameterShape | undefined, is: ParameterShape | undefined]

function pairParameters(before: Promised, after: Promised): Pair[] {
  const [was, is] = [spread(before.params), spread(after.params)]
  const at = (params: ParameterShape[], index: number) =>
    params[index] ?? (params.at(-1)?.rest ? params.at(-1) : undefined)
  const length = Math.max(was.length, is.length + (was.at(-1)?.rest ? 1 : 0))
  return Array.from({ length }, (_, index) => {
    const [a, b] = [at(was, index), at(is, index)]
    // A rest parameter may be left out as a whole, but none of its items is `undefined`.
    if (!a || !b) return [a, b?.rest ? { ...b, optional: true } : b]
    if (a.rest && b.rest) return [a, b]
    return [
      a.rest ? { ...itemOf(a), optional: true } : b.rest ? { ...a, optional: false } : a,
      itemOf(b),
    ]
  })
}

/** Turns a rest parameter that is a plain tuple into the parameters that it stands for. */
function spread(params: ParameterShape[]): ParameterShape[] {
  return params.flatMap(({ shape, ...it }) => {
    if (!it.rest || shape.kind !== 'tuple' || shape.rest) return { ...it, shape }
    return shape.items.map((item, index) => ({ ...item, name: `${it.name}[${index}]` }))
  })
}

function itemOf(parameter: ParameterShape): ParameterShape {
  const { shape, rest } = parameter
  return rest && shape.kind === 'array' ? { ...parameter, shape: shape.items } : parameter
}
