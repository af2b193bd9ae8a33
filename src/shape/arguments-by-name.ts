import type { ParameterShape } from './contract.js'
import type { Shape } from './shape.js'

/** Returns the shape of the arguments as one object, keyed by parameter name. */
export function argumentsByName(params: ParameterShape[]): Shape {
  const properties = params.map(({ name, shape, optional, rest }) => {
    const mayBeEmpty = shape.kind !== 'tuple' || shape.items.every((item) => item.optional)
    // Unlike a property, an argument of type `unknown` may be left out.
    return { name, shape, optional: optional || (rest && mayBeEmpty) || shape.kind === 'unknown' }
  })
  return { kind: 'object', properties }
}
