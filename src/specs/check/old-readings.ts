// A contract file of revision 1 records some types wrongly. Pages were compiled against the real types,
// so correcting the record is no break. These functions recognise the wrong records.
import type { Member } from '../../shape/members.js'
import type { Shape } from '../../shape/shape.js'

/** Revision 1 recorded any type that it did not understand as an object with no keys. */
function isKeyless(shape: Shape): shape is Shape & { kind: 'object' } {
  return shape.kind === 'object' && shape.properties.length === 0 && !shape.indexes?.length
}

const isNullish = ({ shape }: Member) => shape.kind === 'null' || shape.kind === 'undefined'

/**
 * Removes the impossible members of an intersection such as `Shape & { kind: 'a' }`, which no page can
 * send. Each was recorded as a keyless object beside the real members.
 */
export function withoutImpossibleMembers(sent: Member[]): Member[] {
  const real = sent.filter(({ shape }) => !isKeyless(shape) || shape.open)
  return real.every(isNullish) ? sent : real
}

/**
 * Whether a page's type for a result is `{}`, as for `row.settings ?? {}`. TypeScript lets that hold any
 * value but `null` and `undefined`. The type `object` is recorded alike, but beside an array.
 */
export function expectsAnyValue(allowed: Member[]): boolean {
  const hasArray = allowed.some(({ shape }) => shape.kind === 'array')
  return allowed.some(({ shape }) => isKeyless(shape) && !(shape.open && hasArray))
}

export function onlyNullish(members: Member[]): Member[] {
  return members.filter(isNullish)
}
