import { constraintKinds, fits } from '../../members.js'
import { type Constraints, formatKinds, type Shape } from '../../shape.js'

/** A constraint that would check nothing, or that no value could meet. */
export interface Misfit {
  keyword: keyof Constraints
  cause: string
  remedy: string
}

const ranges = [
  ['minimum', 'maximum'],
  ['minLength', 'maxLength'],
  ['minItems', 'maxItems'],
  ['minProperties', 'maxProperties'],
] as const

/** The format that each kind has on the wire anyway. Stating it is harmless. */
const impliedFormats: Record<string, string> = { date: 'date-time', url: 'uri', bytes: 'byte' }

/** `members` are the alternatives of the constrained type, and `path` names it in messages. */
export function findMisfits(constraints: Constraints, members: Shape[], path: string): Misfit[] {
  const misfits: Misfit[] = []
  for (const keyword of Object.keys(constraints) as (keyof Constraints)[]) {
    const value = constraints[keyword]
    const isFitting = (shape: Shape) =>
      fits(keyword, shape, value) || (keyword === 'format' && impliedFormats[shape.kind] === value)
    if (members.length === 0 || members.some(isFitting)) continue
    const kinds = keyword === 'format' ? formatKinds(constraints.format!) : constraintKinds[keyword]
    misfits.push({
      keyword,
      cause: `@${keyword} does not fit the type of \`${path}\``,
      remedy: `Remove it: it is for ${kinds.join(', ')} types. To constrain the items of a list, put it on an alias of their type.`,
    })
  }
  for (const [low, high] of ranges) {
    if ((constraints[low] ?? -Infinity) <= (constraints[high] ?? Infinity)) continue
    const cause = `No value of \`${path}\` can meet both @${low} and @${high}`
    misfits.push({ keyword: low, cause, remedy: 'Correct one of them.' })
  }
  return misfits
}
